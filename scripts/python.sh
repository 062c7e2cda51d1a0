#!/usr/bin/env bash
# Prints the path of a Python that has the Kafka and Avro clients which e2e/clients tests against,
# installing them into a virtual environment in the cache the first time. Needs Python 3.11 or later.
set -euo pipefail

requirements=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)/python/requirements.txt
cache=${LINEABASE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/lineabase}
dir=$cache/python-$(cksum <"$requirements" | cut -d' ' -f1)

if [ ! -e "$dir/complete" ]; then
  python3 -m venv --clear "$dir" >&2
  "$dir/bin/python" -m pip install --quiet --disable-pip-version-check --only-binary :all: -r "$requirements" >&2
  touch "$dir/complete"
fi
echo "$dir/bin/python"
