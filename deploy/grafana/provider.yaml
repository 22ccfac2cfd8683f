apiVersion: 1
providers:
  - name: platformd
    type: file
    options:
      path: /etc/grafana/dashboards
