# A whole system on one machine, to try and to copy from:
#   docker compose -f deploy/compose.yaml up --build
# Its one broker has no replicas and no login, so every port stays on loopback.
name: platformd

x-platformd: &platformd
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  volumes:
    - ${STATION_DIR:-../daemon/platformd/demo}:/etc/platformd/stations:ro
  depends_on:
    kafka:
      condition: service_healthy

services:
  platformd:
    <<: *platformd
    environment:
      PLATFORMD_KAFKA: kafka:19092
      # Without a token the page shows plans and tries what-ifs, but cannot apply them.
      PLATFORMD_TOKEN: ${PLATFORMD_TOKEN:-}
      PLATFORMD_READ_TOKEN: ${PLATFORMD_READ_TOKEN:-}
    ports: ["127.0.0.1:8080:8080"]
    mem_limit: 1g

  feed:
    <<: *platformd
    command: [simulate, /etc/platformd/stations/station.toml]
    environment:
      PLATFORMD_KAFKA: kafka:19092
    healthcheck:
      disable: true

  kafka:
    image: apache/kafka:4.1.2
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INSIDE://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      # platformd creates its topics, with the settings that they need.
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      # The defaults of these three need several brokers.
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, bash, -c, "exec 3<>/dev/tcp/127.0.0.1/19092"]
      interval: 3s
      retries: 40
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    restart: unless-stopped

  grafana:
    image: grafana/grafana:12.1.0
    environment:
      # Anyone may look and nobody can log in, so the default password opens nothing.
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_AUTH_BASIC_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/platformd.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/prometheus.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/platformd.yaml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/platformd.json:ro
    restart: unless-stopped

volumes:
  kafka:
  prometheus:
