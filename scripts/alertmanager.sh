#!/usr/bin/env bash
# Prints the path of the Alertmanager that e2e/notify runs. If none is installed, it is
# unpacked from Debian's package into the cache: installing that package would start a server.
set -euo pipefail

command -v prometheus-alertmanager && exit
dir=${LINEABASE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/lineabase}/alertmanager
if [ ! -x "$dir/usr/bin/prometheus-alertmanager" ]; then
  work=$(mktemp -d)
  trap 'rm -rf "$work"' EXIT
  cd "$work"
  fetch() { apt-get -qq download prometheus-alertmanager; }
  fetch >&2 || { apt-get -qq update && fetch; } >&2
  mkdir -p "$dir"
  dpkg-deb -x ./*.deb "$dir"
fi
# Debian's build reads its two default templates from this path alone. Putting them there needs root or sudo.
templates=/usr/share/prometheus/alertmanager
if [ ! -f "$templates/default.tmpl" ]; then
  as_root=(env)
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  "${as_root[@]}" install -D -m 644 -t "$templates" "$dir$templates"/*.tmpl
fi
echo "$dir/usr/bin/prometheus-alertmanager"
