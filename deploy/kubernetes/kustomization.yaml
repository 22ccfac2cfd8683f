# Needs the ConfigMap platformd-stations and the Secret platformd: see docs/deploy.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [deployment.yaml, service.yaml, disruption-budget.yaml]

images:
  - name: platformd
    newName: platformd # where you pushed it
    newTag: 0.1.0

# The generated name follows the content, so a change here rolls the pods.
configMapGenerator:
  - name: platformd-settings
    literals:
      - PLATFORMD_KAFKA=kafka:9093
      - PLATFORMD_KAFKA_TLS=true
      - PLATFORMD_KAFKA_SASL_MECHANISM=SCRAM-SHA-512
      - PLATFORMD_KAFKA_SASL_USERNAME=platformd
      - PLATFORMD_KAFKA_SASL_PASSWORD_FILE=/etc/platformd/secrets/kafka-password
      - PLATFORMD_TOKEN_FILE=/etc/platformd/secrets/token
      # For displays, add read-token to the Secret, and:
      # - PLATFORMD_READ_TOKEN_FILE=/etc/platformd/secrets/read-token
      - PLATFORMD_LOG_FORMAT=json
