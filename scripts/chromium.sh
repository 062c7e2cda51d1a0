#!/usr/bin/env bash
# Prints the path of the Chromium that e2e/browser drives: $LINEABASE_CHROMIUM, or one on
# the PATH. With neither it installs Debian's, which needs root or sudo.
set -euo pipefail

find_browser() {
  local name
  for name in "${LINEABASE_CHROMIUM:-}" chromium chromium-browser google-chrome; do
    [ -n "$name" ] && command -v "$name" && return
  done
  return 1
}

find_browser && exit
if ! command -v apt-get >/dev/null; then
  echo "$0: install Chromium or Chrome, and put it on the PATH or in \$LINEABASE_CHROMIUM" >&2
  exit 1
fi
as_root=(env DEBIAN_FRONTEND=noninteractive)
[ "$(id -u)" = 0 ] || as_root=(sudo "${as_root[@]}")
"${as_root[@]}" apt-get update -qq >&2
"${as_root[@]}" apt-get install -y -qq --no-install-recommends chromium fonts-liberation >&2
find_browser
