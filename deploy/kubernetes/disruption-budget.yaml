apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: platformd
  labels: {app.kubernetes.io/name: platformd}
spec:
  maxUnavailable: 1
  # A Kafka outage makes every pod unready, which must not block the draining of a node.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: platformd}
