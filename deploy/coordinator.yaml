# The coordinator of agents.yaml, for when it cannot run outside the cluster.
# Its summary is in its log. The whole result is saved in a claim, which outlasts it.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: arcusbench-results
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 1Gi}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: arcusbench-coordinator
spec:
  backoffLimit: 0
  template:
    metadata:
      labels:
        app.kubernetes.io/name: arcusbench
        app.kubernetes.io/component: coordinator
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: coordinator
          image: arcusbench
          args:
            - run
            - social
            - --zk=zookeeper:2181
            - --service=demo
            - --rate=60k
            - --duration=5m
            - --agents=3
            - --agent-wait=5m
            - --fleet=zookeeper:2181/arcusbench
            - --fleet-auth-file=/secret/auth
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: results, mountPath: /results}
            - {name: secret, mountPath: /secret, readOnly: true}
      volumes:
        - name: results
          persistentVolumeClaim: {claimName: arcusbench-results}
        - name: secret
          secret: {secretName: arcusbench-fleet, defaultMode: 0440}
