# The servers. Each has a lasting name, which starts its sessions' ids, and its own volume.
apiVersion: v1
kind: Service
metadata:
  name: stave-replicas
spec:
  clusterIP: None
  # A replica keeps its address while it drains, so that its watchers hear of the last step.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: stave}
  ports:
    - {name: grpc, port: 7878}
    - {name: metrics, port: 9464}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: stave
spec:
  replicas: 3
  serviceName: stave-replicas
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: stave}
  template:
    metadata:
      labels: {app.kubernetes.io/name: stave}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9464"}
    spec:
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: server
          image: stave
          env:
            - name: POD
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
          command: [stave-server]
          args:
            - --listen=0.0.0.0:7878
            - --health=0.0.0.0:7879
            - --metrics=0.0.0.0:9464
            - --data=/data
            - --threads=4
            - --drain-seconds=30
            - --tls-cert=/etc/stave/tls.crt
            - --tls-key=/etc/stave/tls.key
            - --tokens=/etc/stave/tokens
            - --peer-ca=/etc/stave/ca.crt
            - --replica=$(POD)
            - --peers=stave-0.stave-replicas:7878
            - --peers=stave-1.stave-replicas:7878
            - --peers=stave-2.stave-replicas:7878
          ports:
            - {name: grpc, containerPort: 7878}
            - {name: metrics, containerPort: 9464}
          # Kubernetes' probes do not speak TLS, so health has a port of its own.
          startupProbe: {grpc: {port: 7879}, periodSeconds: 2, failureThreshold: 150}
          readinessProbe: {grpc: {port: 7879}, periodSeconds: 5, timeoutSeconds: 3}
          livenessProbe: {grpc: {port: 7879}, periodSeconds: 20, timeoutSeconds: 10}
          # The server takes its memory budget from this limit.
          resources:
            requests: {cpu: "4", memory: 8Gi}
            limits: {memory: 8Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: secrets, mountPath: /etc/stave, readOnly: true}
      volumes:
        - name: secrets
          secret: {secretName: stave}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
