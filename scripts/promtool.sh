#!/usr/bin/env bash
# Prints the path of promtool, which tests the chart's alert rules. If none is installed, it is
# unpacked from Debian's package into the cache: installing that package would start a server.
set -euo pipefail

command -v promtool && exit
dir=${LINEABASE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/lineabase}/promtool
if [ ! -x "$dir/promtool" ]; then
  work=$(mktemp -d)
  trap 'rm -rf "$work"' EXIT
  cd "$work"
  # Debian 12 has it in the server's package; later releases, in one of its own.
  fetch() { apt-get -qq download promtool 2>/dev/null || apt-get -qq download prometheus; }
  fetch >&2 || { apt-get -qq update && fetch; } >&2
  dpkg-deb -x ./*.deb .
  mkdir -p "$dir"
  mv usr/bin/promtool "$dir/"
fi
echo "$dir/promtool"
