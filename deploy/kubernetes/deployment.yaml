apiVersion: apps/v1
kind: Deployment
metadata:
  name: platformd
  labels: {app.kubernetes.io/name: platformd}
spec:
  # Replicas share the stations through Kafka, and need no disk.
  replicas: 2
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels: {app.kubernetes.io/name: platformd}
  template:
    metadata:
      labels: {app.kubernetes.io/name: platformd}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8080"
    spec:
      automountServiceAccountToken: false
      # Kubernetes would otherwise put PLATFORMD_* variables of its own beside the settings.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: platformd}
      containers:
        - name: platformd
          image: platformd
          envFrom:
            - configMapRef: {name: platformd-settings}
          ports:
            - {name: http, containerPort: 8080}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          # It stays healthy while Kafka is down, since a restart would not help.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          # Patient enough to sit out a hand-over of stations between replicas.
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 3
            failureThreshold: 4
          resources:
            requests: {cpu: 250m, memory: 384Mi}
            # Two threads plan at once. A lower CPU limit would pause them in mid-solve.
            limits: {cpu: "2", memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: stations, mountPath: /etc/platformd/stations, readOnly: true}
            - {name: secrets, mountPath: /etc/platformd/secrets, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: stations
          configMap: {name: platformd-stations}
        - name: secrets
          secret: {secretName: platformd, defaultMode: 288} # 0440
        - name: tmp
          emptyDir: {medium: Memory, sizeLimit: 64Mi}
