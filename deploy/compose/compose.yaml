# Apache Kafka and two processors on one machine, for trials: one broker has no replication.
# docs/deploy.md is the manual.
name: lineabase

x-lineabase: &lineabase
  build: ../..
  depends_on:
    kafka: {condition: service_healthy}
  read_only: true
  tmpfs: ["/tmp:mode=1777"]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-processor: &processor
  <<: *lineabase
  restart: unless-stopped
  stop_grace_period: 60s
  mem_limit: 1g
  configs:
    - {source: settings, target: /etc/lineabase/settings.yaml}
  environment:
    GOMEMLIMIT: 870MiB
    LINEABASE_CACHE_MB: "256"
    LINEABASE_BROKERS: kafka:19092
    LINEABASE_CONFIG: /etc/lineabase/settings.yaml
    LINEABASE_DATA_DIR: /var/lib/lineabase
    LINEABASE_HTTP: ":8080"
    LINEABASE_HTTP_TOKEN: ${LINEABASE_HTTP_TOKEN:?set it to a long random secret, the token of the page and the API}

services:
  kafka:
    image: apache/kafka:4.4.0
    restart: unless-stopped
    # The broker has no authentication: keep it on loopback.
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      CLUSTER_ID: bGluZWFiYXNlLWNvbXBvcw
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:19093
      # A client goes on to the address that its listener advertises, so the host and the containers need one each.
      KAFKA_LISTENERS: HOST://:9092,INTERNAL://:19092,CONTROLLER://:19093
      KAFKA_ADVERTISED_LISTENERS: HOST://127.0.0.1:9092,INTERNAL://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      # A topic made by accident would get the default retention, which the journal must not have.
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:19092"]
      interval: 15s
      timeout: 15s
      retries: 8
      start_period: 60s

  processor-1:
    <<: *processor
    command: [run, "--advertise-url=http://processor-1:8080"]
    ports: ["127.0.0.1:8080:8080"]
    volumes: ["processor-1:/var/lib/lineabase"]

  processor-2:
    <<: *processor
    command: [run, "--advertise-url=http://processor-2:8080"]
    ports: ["127.0.0.1:8081:8080"]
    volumes: ["processor-2:/var/lib/lineabase"]

  # `docker compose run --rm replayer` publishes the example folder; arguments after it replace the command.
  replayer:
    <<: *lineabase
    profiles: [tools]
    entrypoint: [replayer]
    command: [publish, /files, "--brokers=kafka:19092"]
    volumes: ["${LINEABASE_FILES:-../../examples/xm-folder}:/files:ro"]

configs:
  settings:
    file: settings.yaml

volumes:
  kafka:
  processor-1:
  processor-2:
