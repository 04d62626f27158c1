# Agents for one job of a coordinator. docs/deploy.md has the steps, and what to change.
apiVersion: batch/v1
kind: Job
metadata:
  name: arcusbench-agents
spec:
  completionMode: Indexed
  completions: 3                # both are the coordinator's --agents
  parallelism: 3
  backoffLimitPerIndex: 0       # no retries, and one agent's failure does not end the others
  activeDeadlineSeconds: 7200   # agents that get no work do not hold their cores for ever
  template:
    metadata:
      labels:
        app.kubernetes.io/name: arcusbench
        app.kubernetes.io/component: agent
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution: # a machine, and its network card, for each
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels:
                  app.kubernetes.io/name: arcusbench
                  app.kubernetes.io/component: agent
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: agent
          image: arcusbench
          args:
            - agent
            - --fleet=zookeeper:2181/arcusbench
            - --fleet-auth-file=/secret/auth
            - --name=agent-$(INDEX)
            - --allow=10.0.0.0/8
            - --out=/results
            - --once
          env:
            - name: INDEX
              valueFrom:
                fieldRef:
                  fieldPath: metadata.annotations['batch.kubernetes.io/job-completion-index']
          resources:            # equal and whole, so guaranteed: a core for each of --threads, and one more
            requests: {cpu: "2", memory: 1Gi}
            limits: {cpu: "2", memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: results, mountPath: /results}
            - {name: secret, mountPath: /secret, readOnly: true}
      volumes:
        - name: results
          emptyDir: {}
        - name: secret
          secret: {secretName: arcusbench-fleet, defaultMode: 0440}
