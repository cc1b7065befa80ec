# kubectl apply -k deploy, once the secret "stave" exists: see docs/operation.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - kubernetes/replicas.yaml
  - kubernetes/proxy.yaml
  - kubernetes/disruption.yaml
configMapGenerator:
  - name: stave-proxy
    files: [haproxy.cfg]
images:
  - name: stave
    newName: stave  # Where you pushed the image.
    newTag: 0.2.0
