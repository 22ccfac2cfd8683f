global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  # Name each replica, and no load balancer: only a station's owner reports its plan.
  - job_name: platformd
    static_configs:
      - targets: ["platformd:8080"]
