# One small node with no token and no claim, on a platform that assigns the user ids.
image:
  repository: example/lineabase
  tag: trial
fullnameOverride: trial
replicaCount: 1
kafka:
  brokers: [kafka:9092]
  topicPrefix: trial
  partitions: 0
outputFormat: json
http:
  noAuth: true
  port: 9000
resources:
  limits:
    memory: 512Mi
persistence:
  enabled: false
podDisruptionBudget:
  enabled: false
topologySpreadConstraints: []
serviceAccount:
  create: false
podSecurityContext: {runAsUser: null, runAsGroup: null, fsGroup: null}
serviceMonitor:
  enabled: true
