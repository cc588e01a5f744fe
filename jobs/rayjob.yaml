# Solve a graph on Kubernetes, with KubeRay 1.6 or later: kubectl apply -f jobs/rayjob.yaml
#
# It expects a ReadWriteMany volume claim, dgmds-data, that holds the shards in graph/ and a wheel
# of dgmds (`pip wheel --no-deps .`). Pods install that wheel, so the image needs only Ray.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: dgmds-solve
spec:
  entrypoint: >-
    python -m dgmds.cli.job solve /data/graph -o /data/chosen.txt --checkpoint /data/checkpoints
  runtimeEnvYAML: |
    pip:
      - /data/dgmds-0.1.0-py3-none-any.whl
  # If the head is lost, a new cluster runs the same command, which resumes from the checkpoint.
  backoffLimit: 2
  shutdownAfterJobFinishes: true
  # The submitter runs beside the head, so the job's log is that pod's log.
  submissionMode: SidecarMode
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions:
      mode: token
    headGroupSpec:
      rayStartParams:
        num-cpus: "0" # the head runs only the coordinator
        disable-usage-stats: "true"
      template:
        spec:
          restartPolicy: Never
          containers:
            - name: ray-head
              image: rayproject/ray:2.61.0-py311
              resources:
                requests: { cpu: "2", memory: 8Gi }
                limits: { cpu: "2", memory: 8Gi }
              volumeMounts:
                - { name: data, mountPath: /data }
          volumes:
            - name: data
              persistentVolumeClaim: { claimName: dgmds-data }
    workerGroupSpecs:
      - groupName: blocks
        replicas: 4
        minReplicas: 4
        maxReplicas: 4
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: ray-worker
                image: rayproject/ray:2.61.0-py311
                resources:
                  requests: { cpu: "8", memory: 32Gi }
                  limits: { cpu: "8", memory: 32Gi }
                volumeMounts:
                  - { name: data, mountPath: /data }
            volumes:
              - name: data
                persistentVolumeClaim: { claimName: dgmds-data }
