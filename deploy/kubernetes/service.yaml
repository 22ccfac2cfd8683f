apiVersion: v1
kind: Service
metadata:
  name: platformd
  labels: {app.kubernetes.io/name: platformd}
spec:
  # Any replica answers for any station.
  selector: {app.kubernetes.io/name: platformd}
  ports:
    - {name: http, port: 8080, targetPort: http}
