# Solve a graph on Kubernetes, with KubeRay 1.6 or later: kubectl apply -f jobs/rayjob.yaml
#
# It expects a ReadWriteMany volume claim, dgmds-data, that holds the edges in edges/ and a wheel
# of dgmds (`pip wheel --no-deps .`). Pods install that wheel, so the image needs only Ray. With an
# image from jobs/Dockerfile, drop runtimeEnvYAML: pods then neither install nor compile anything.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: dgmds-solve
spec:
  entrypoint: >-
    python -m dgmds.cli.job solve /data/edges/ -o /data/answer/
    --blocks 4 --threads 8 --checkpoint /data/checkpoints
  runtimeEnvYAML: |
    pip:
      - /data/dgmds-0.1.0-py3-none-any.whl[encoder,vectors]
  # If the head is lost, a new cluster runs the same command, which resumes from the checkpoint.
  backoffLimit: 2
  shutdownAfterJobFinishes: true
  # This mode submits once the pods are up. SidecarMode starts the job before its workers.
  submissionMode: K8sJobMode
  rayClusterSpec:
    rayVersion: "2.61.0"
    # The run asks for --blocks times --threads CPUs, and waits while the autoscaler adds pods.
    enableInTreeAutoscaling: true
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
        minReplicas: 0
        maxReplicas: 16
        rayStartParams: {}
        template:
          spec:
            restartPolicy: Never # the autoscaler replaces a lost pod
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
