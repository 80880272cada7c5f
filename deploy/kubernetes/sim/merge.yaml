# Joins the parts that shards.yaml wrote. The table goes to the log, and CSV files and plots to the volume.
apiVersion: batch/v1
kind: Job
metadata:
  name: ccnd-sim-merge
spec:
  backoffLimit: 0
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: merge
          image: localhost/ccnd # where you pushed the image
          imagePullPolicy: IfNotPresent
          args: [sim, merge, /results/parts, --out, /results/merged]
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {cpu: "1", memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: results, mountPath: /results}
      volumes:
        - name: results
          persistentVolumeClaim: {claimName: ccnd-sim}
