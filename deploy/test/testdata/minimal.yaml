# The least that installs.
image:
  repository: example/lineabase
kafka:
  brokers: [kafka:9092]
http:
  existingSecret: lineabase-http
