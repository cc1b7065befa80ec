# The address that clients use. The proxy keeps no state, so any number of them can run.
apiVersion: v1
kind: Service
metadata:
  name: stave
spec:
  selector: {app.kubernetes.io/name: stave-proxy}
  ports:
    - {name: grpc, port: 7878}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: stave-proxy
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: stave-proxy}
  template:
    metadata:
      labels: {app.kubernetes.io/name: stave-proxy}
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 99
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: haproxy
          image: haproxy:2.6
          args: [-f, /etc/haproxy/haproxy.cfg]
          env:
            - name: NAMESPACE
              valueFrom: {fieldRef: {fieldPath: metadata.namespace}}
            - {name: STAVE_BIND, value: ":7878"}
            - {name: STAVE_TLS, value: /etc/tls}
            - {name: STAVE_NAME, value: stave}
            - {name: STAVE_PREFIX, value: stave-}
            - {name: STAVE_SUFFIX, value: ".stave-replicas.$(NAMESPACE).svc.cluster.local:7878"}
          readinessProbe: {tcpSocket: {port: 7878}}
          # The service takes a moment to stop sending connections to a pod that is ending.
          lifecycle: {preStop: {exec: {command: [sleep, "5"]}}}
          resources:
            requests: {cpu: 100m, memory: 256Mi}
          securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
          volumeMounts:
            - {name: configuration, mountPath: /etc/haproxy}
            - {name: tls, mountPath: /etc/tls}
      volumes:
        - name: configuration
          configMap: {name: stave-proxy}
        - name: tls
          secret:
            secretName: stave
            items:  # All but the tokens.
              - {key: tls.crt, path: tls.crt}
              - {key: tls.key, path: tls.key}
              - {key: ca.crt, path: ca.crt}
