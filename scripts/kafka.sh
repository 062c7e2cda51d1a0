#!/usr/bin/env bash
# Runs one real Apache Kafka broker on loopback, for tests and benchmarks. Needs Java 17 and Maven.
#
#   scripts/kafka.sh classpath              fetch the jars if needed, and print their class path
#   scripts/kafka.sh run DIR PORT [K=V...]  run in the foreground; PORT+1 is the controller's
#   scripts/kafka.sh start DIR PORT         run in the background, and wait until it listens
#   scripts/kafka.sh stop DIR               stop the broker that start began
#
# DIR keeps the topics, so running again in it is a restart. Each K=V overrides a broker setting.
# Brokers form one cluster if each has its own node.id and all have the same controller.quorum.voters.
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
cache=${LINEABASE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/lineabase}
jars=$cache/kafka-$(cksum <"$here/kafka/pom.xml" | cut -d' ' -f1)

classpath() {
  if [ ! -d "$jars" ]; then
    mkdir -p "$cache"
    local partial
    partial=$(mktemp -d "$cache/fetching.XXXXXX")
    mvn -q -B -f "$here/kafka/pom.xml" dependency:copy-dependencies -DoutputDirectory="$partial" >&2
    [ -d "$jars" ] || mv "$partial" "$jars"
    rm -rf "$partial"
  fi
  echo "$jars/*"
}

run() {
  local dir=$1 port=$2 path
  shift 2
  path=$(classpath)
  mkdir -p "$dir"
  dir=$(cd "$dir" && pwd)
  printf '%s\n' \
    process.roles=broker,controller node.id=1 \
    "controller.quorum.voters=1@127.0.0.1:$((port + 1))" controller.listener.names=CONTROLLER \
    "listeners=PLAINTEXT://127.0.0.1:$port,CONTROLLER://127.0.0.1:$((port + 1))" \
    "advertised.listeners=PLAINTEXT://127.0.0.1:$port" \
    "log.dirs=$dir/data" auto.create.topics.enable=false \
    offsets.topic.replication.factor=1 offsets.topic.num.partitions=2 \
    transaction.state.log.replication.factor=1 transaction.state.log.min.isr=1 transaction.state.log.num.partitions=2 \
    group.initial.rebalance.delay.ms=0 group.min.session.timeout.ms=2000 \
    log.cleaner.backoff.ms=500 log.cleaner.dedupe.buffer.size=16777216 \
    "$@" >"$dir/server.properties"
  if [ ! -e "$dir/data/meta.properties" ]; then
    java -XX:TieredStopAtLevel=1 -cp "$path" kafka.tools.StorageTool format \
      --cluster-id bGluZWFiYXNlLXRlc3RzIQ --config "$dir/server.properties"
  fi
  exec java "-Xmx${KAFKA_HEAP:-1g}" -XX:+UseSerialGC -Djava.net.preferIPv4Stack=true \
    -Dlog4j2.level=WARN -cp "$path" kafka.Kafka "$dir/server.properties"
}

start() {
  local dir=$1 port=$2
  classpath >/dev/null
  mkdir -p "$dir"
  run "$@" </dev/null >>"$dir/log" 2>&1 &
  echo $! >"$dir/pid"
  for _ in $(seq 600); do
    kill -0 "$(cat "$dir/pid")" 2>/dev/null || break
    if (exec 3<>"/dev/tcp/127.0.0.1/$port") 2>/dev/null; then
      echo "127.0.0.1:$port"
      return
    fi
    sleep 0.2
  done
  echo "Kafka did not start; the end of $dir/log:" >&2
  tail -n 30 "$dir/log" >&2
  exit 1
}

stop() {
  local pid
  pid=$(cat "$1/pid")
  kill "$pid" 2>/dev/null || true
  for _ in $(seq 150); do
    kill -0 "$pid" 2>/dev/null || break
    sleep 0.2
  done
  kill -9 "$pid" 2>/dev/null || true
  rm -f "$1/pid"
}

case "${1:-} $#" in
  "classpath 1" | "stop 2" | run\ [3-9] | run\ ?? | start\ [3-9] | start\ ??) "$@" ;;
  *) sed -n '2,10s/^# \{0,1\}//p' "${BASH_SOURCE[0]}" >&2; exit 2 ;;
esac
