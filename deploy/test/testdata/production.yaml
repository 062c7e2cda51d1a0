# Every feature at once.
image:
  repository: example/lineabase
  digest: sha256:0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef
imagePullSecrets: [{name: pull}]
commonLabels: {team: metering}
replicaCount: 2
kafka:
  brokers: [kafka:9093]
  topicPrefix: metering.prod
  partitions: 4
  replicationFactor: 1
  sessionTimeoutSeconds: 15
  tls:
    enabled: true
    ca: {existingSecret: kafka-ca}
    client: {existingSecret: kafka-user, certKey: user.crt, keyKey: user.key}
  sasl: {mechanism: scram-sha-512, user: $$lineabase, existingSecret: kafka-user}
schemaRegistry:
  url: https://schemas:8081
  user: lineabase
  existingSecret: schemas
  passwordKey: secret
  ca: {existingSecret: schemas}
writerSchemas:
  existingConfigMap: producers
outputSchema: 1
notifications:
  publicUrl: https://lineabase.example.invalid
  days: 90
  quietSeconds: 0
  webhook: {url: "http://hooks:8000", existingSecret: hooks}
  alertmanager: {url: "http://alertmanager:9093", resendSeconds: 10}
grafanaDashboard: {enabled: true}
settings:
  extra_holidays: [2025-07-21]
  baseline:
    method: creg2010
  deviation:
    language: en
    seasonal_p_value: 0.01
http:
  existingSecret: lineabase-http
  tokenKey: bearer
  allowWrites: true
  userHeader: X-Forwarded-User
resources:
  requests: {cpu: 2}
  limits: {memory: 1.5Gi}
persistence:
  size: 100Gi
  storageClass: fast
  accessMode: ReadWriteOncePod
  annotations: {backup: "no"}
  whenScaled: Delete
probes:
  liveness: {initialDelaySeconds: 5}
updateStrategy:
  rollingUpdate: {partition: 1}
podDisruptionBudget:
  maxUnavailable: 50%
topologySpreadConstraints:
  - {topologyKey: topology.kubernetes.io/zone, maxSkew: 1, whenUnsatisfiable: DoNotSchedule}
affinity:
  nodeAffinity:
    requiredDuringSchedulingIgnoredDuringExecution:
      nodeSelectorTerms:
        - matchExpressions: [{key: disk, operator: In, values: [ssd]}]
service:
  type: LoadBalancer
  port: 80
  annotations: {internal: "true"}
serviceAccount:
  name: metering
  annotations: {owner: metering}
nodeSelector: {pool: streams}
tolerations: [{key: pool, operator: Exists}]
priorityClassName: streams
extraEnv: [{name: GOGC, value: "150"}]
podLabels: {tier: stream, app.kubernetes.io/name: ignored}
podAnnotations: {owner: metering}
extraArgs: [--log-level=debug]
extraVolumes: [{name: spare, emptyDir: {}}]
extraVolumeMounts: [{name: spare, mountPath: /spare}]
serviceMonitor:
  enabled: true
  labels: {release: prometheus}
  relabelings: [{sourceLabels: [__meta_kubernetes_pod_node_name], targetLabel: node}]
  metricRelabelings: [{sourceLabels: [__name__], regex: go_gc_.*, action: drop}]
prometheusRule:
  enabled: true
  labels: {release: prometheus}
  alertLabels: {team: metering}
  lagRecords: 2000000
replayer:
  enabled: true
  command: publish
  args: [xm-folder]
  existingClaim: meter-files
  activeDeadlineSeconds: 3600
  podLabels: {tier: batch}
  podAnnotations: {owner: metering}
