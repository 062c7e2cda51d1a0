#!/usr/bin/env bash
# Prints the class path of Kafka Connect with Debezium's PostgreSQL connector, fetching the jars if needed. Needs Java 17 and Maven.
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
cache=${LINEABASE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/lineabase}
jars=$cache/debezium-$(cksum <"$here/debezium/pom.xml" | cut -d' ' -f1)
kafka=$("$here/kafka.sh" classpath)
if [ ! -d "$jars" ]; then
  partial=$(mktemp -d "$cache/fetching.XXXXXX")
  trap 'rm -rf "$partial"' EXIT
  mvn -q -B -f "$here/debezium/pom.xml" dependency:copy-dependencies -DoutputDirectory="$partial" \
    -DincludeScope=runtime -DexcludeGroupIds=org.apache.kafka,org.slf4j >&2
  [ -d "$jars" ] || mv "$partial" "$jars"
fi
echo "$jars/*:$kafka"
