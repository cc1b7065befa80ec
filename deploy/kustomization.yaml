# kubectl apply -k deploy, once the secret "stave" exists: see docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - kubernetes/replicas.yaml
  - kubernetes/proxy.yaml
configMapGenerator:
  - name: stave-proxy
    files: [haproxy.cfg]
images:
  - name: stave
    newName: stave  # Where you pushed the image.
    newTag: 0.1.0
