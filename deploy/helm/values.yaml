# Three things have no default: image.repository, kafka.brokers, and http.existingSecret (or http.noAuth).
# The chart creates no Secret; it mounts the ones named here. docs/deploy.md is the manual.

image:
  # No image is published: build the Dockerfile and push it to a repository of your own.
  repository: ""
  # Default: the chart's appVersion.
  tag: ""
  # sha256:..., used in place of the tag.
  digest: ""
  pullPolicy: IfNotPresent
# As in a pod: [{name: ...}].
imagePullSecrets: []

nameOverride: ""
fullnameOverride: ""
# Put on every object, and on the pods.
commonLabels: {}

# Nodes beyond kafka.partitions get no part of the journal.
replicaCount: 3
# How many other nodes follow each partition, ready to take it over. Each copy costs about as much
# CPU, disk and cache as its owner's. With 0, the partitions of a lost node are rebuilt from the journal.
standbys: 1

kafka:
  # [host:port, ...]
  brokers: []
  # Prefix of the topics and name of the consumer group. Releases that share brokers need different ones.
  topicPrefix: lineabase
  # Partitions of the topics that are created. The journal's count can never change: a node refuses
  # to start if this differs from it. 0 accepts the journal's count, and creates topics with 6.
  partitions: 6
  # Replicas of the topics that are created. 0 means 3, or as many as there are brokers.
  replicationFactor: 0
  # How long the group waits for a silent node. The brokers refuse less than their group.min.session.timeout.ms.
  sessionTimeoutSeconds: 10
  tls:
    # With neither Secret below, trusts the public authorities. Either Secret turns TLS on by itself.
    enabled: false
    ca:
      existingSecret: ""
      key: ca.crt
    # Mutual TLS. A renewed certificate is used without a restart.
    client:
      existingSecret: ""
      certKey: tls.crt
      keyKey: tls.key
  sasl:
    # plain, scram-sha-256, scram-sha-512 or oauthbearer
    mechanism: ""
    user: ""
    existingSecret: ""
    passwordKey: password
    # For oauthbearer, whose user is the client's id and whose password is its secret.
    tokenUrl: ""
    tokenCa:
      existingSecret: ""
      key: ca.crt
    scope: ""
    # [KEY=VALUE, ...]
    extensions: []

# A Confluent schema registry. With one, Avro is written in its framing.
schemaRegistry:
  url: ""
  user: ""
  existingSecret: ""
  passwordKey: password
  ca:
    existingSecret: ""
    key: ca.crt

# A ConfigMap of the other .avsc schemas that producers use in single-object encoding.
writerSchemas:
  existingConfigMap: ""

# Existing topics to read too, with their field names and units: the list under "inputs" in docs/databases.md.
inputs: []

# avro or json
outputFormat: avro
# 1 writes every result in the first release's schemas, without the newer fields. 0 does so only for results that use none.
outputSchema: 0

# docs/notifications.md is the manual. For a URL that holds a password, set LINEABASE_WEBHOOK or LINEABASE_ALERTMANAGER from a Secret in extraEnv.
notifications:
  # Where people open the page, for the links. Default: the sending pod's address within the cluster.
  publicUrl: ""
  # Only the results of this many days up to the portfolio's clock are sent. 0 sends all.
  days: 60
  # How long a clock in the past must stand still, for each year of its age, before results are sent.
  quietSeconds: 5
  webhook:
    url: ""
    # The secret that signs the requests, as whsec_BASE64.
    existingSecret: ""
    secretKey: secret
  alertmanager:
    url: ""
    resendSeconds: 30

# The method settings, with the keys that `processor config` prints. A change rolls the pods and recomputes the results.
settings: {}

http:
  port: 8080
  # The bearer token of the page, the API and the metrics. The probes need none.
  existingSecret: ""
  tokenKey: token
  # Serve everything to whoever can reach a pod.
  noAuth: false
  # Let people add reviews and field notes. The processors then need Write on those two topics.
  allowWrites: false
  # The header in which your proxy gives the person's name, such as X-Forwarded-User.
  userHeader: ""

log:
  level: info
  format: json

# The memory limit is required, and with no memory request Kubernetes reserves all of it.
resources:
  requests:
    cpu: 500m
  limits:
    memory: 2Gi

# Shares of the memory limit.
memory:
  # GOMEMLIMIT. It is a soft limit, so the rest is headroom.
  goLimitPercent: 85
  # --cache-mb. The store's buffers, the batches in flight and the garbage collector need the rest.
  cachePercent: 25

# The store is a cache of the journal. Without claims, each new pod rebuilds it.
# Kubernetes does not let an upgrade change these, apart from whenDeleted and whenScaled.
persistence:
  enabled: true
  size: 20Gi
  # "" is the cluster's default class; "-" is no class.
  storageClass: ""
  accessMode: ReadWriteOnce
  annotations: {}
  # Retain or Delete the claims.
  whenDeleted: Retain
  whenScaled: Retain

# Size of /tmp.
tmpSize: 1Gi

probes:
  # /healthz answers whatever the state of Kafka or of a rebuild, so neither gets a pod restarted.
  startup: {periodSeconds: 2, timeoutSeconds: 2, failureThreshold: 60}
  liveness: {periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6}
  # /readyz: in the group, and rebuilt. The threshold rides out a rebalance, which pauses every node.
  readiness: {periodSeconds: 5, timeoutSeconds: 3, failureThreshold: 4}

# Lets the group settle before a rollout takes the next pod.
minReadySeconds: 15
terminationGracePeriodSeconds: 60
updateStrategy:
  type: RollingUpdate

podDisruptionBudget:
  enabled: true
  maxUnavailable: 1

# Spreads the pods over each of these node labels. A constraint with no labelSelector gets the processors'.
topologySpreadConstraints:
  - {topologyKey: kubernetes.io/hostname, maxSkew: 1, whenUnsatisfiable: ScheduleAnyway}
  - {topologyKey: topology.kubernetes.io/zone, maxSkew: 1, whenUnsatisfiable: ScheduleAnyway}
affinity: {}

service:
  type: ClusterIP
  port: 8080
  annotations: {}

serviceAccount:
  create: true
  # Default: the release's full name, or with create: false the namespace's default account.
  name: ""
  annotations: {}

# From here to extraEnv, for the replayer's pod too.
# Where the platform assigns the ids, set runAsUser, runAsGroup and fsGroup to null.
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile:
    type: RuntimeDefault
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]
nodeSelector: {}
tolerations: []
priorityClassName: ""
extraEnv: []

# For the processors alone.
podLabels: {}
podAnnotations: {}
extraArgs: []
extraVolumes: []
extraVolumeMounts: []

# Both need the Prometheus Operator.
serviceMonitor:
  enabled: false
  # The labels by which your Prometheus selects monitors.
  labels: {}
  interval: 30s
  scrapeTimeout: 10s
  relabelings: []
  metricRelabelings: []

prometheusRule:
  enabled: false
  # The labels by which your Prometheus selects rules.
  labels: {}
  # Put on every alert, for routing.
  alertLabels: {}
  # The PromQL matchers of this release's series. Default: those that the ServiceMonitor gives them.
  selector: ""
  # Names of alerts to leave out.
  disabled: []
  lagRecords: 100000
  rejectsPer15m: 100
  publishLatencySeconds: 30
  storePercent: 75

# A ConfigMap with the dashboard, for the sidecar of Grafana's own chart.
grafanaDashboard:
  enabled: false
  # The labels by which that sidecar selects dashboards.
  labels: {grafana_dashboard: "1"}

# One run of the replayer. It runs again when an upgrade changes anything in the Job.
replayer:
  enabled: false
  command: baseline
  args: []
  # Adds the Kafka and registry flags. Set it to false to compute from files, with `settings`.
  connect: true
  # A claim to mount as the working folder, for input files and --out. Without one, results go to the pod's log.
  existingClaim: ""
  resources:
    requests:
      cpu: 500m
    limits:
      memory: 2Gi
  backoffLimit: 3
  # 0 is no deadline.
  activeDeadlineSeconds: 0
  podLabels: {}
  podAnnotations: {}
