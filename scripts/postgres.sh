#!/usr/bin/env bash
# Prints the folder of PostgreSQL's programs, for e2e/connect. If there is none it installs Debian's, which needs root or sudo.
set -euo pipefail

find_server() {
  local initdb
  for initdb in /usr/lib/postgresql/*/bin/initdb "$(command -v initdb)"; do
    [ -x "$initdb" ] && dirname "$initdb" && return
  done
  return 1
}

find_server && exit
install=(sh -c 'apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends postgresql')
[ "$(id -u)" = 0 ] || install=(sudo "${install[@]}")
"${install[@]}" >&2
find_server
