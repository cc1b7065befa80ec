# The draining of nodes takes one replica and one proxy at a time.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: stave
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: stave}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: stave-proxy
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: stave-proxy}
