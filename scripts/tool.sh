#!/usr/bin/env bash
# Prints the path of a pinned development tool, building it into the cache the first time.
# The tools stay out of go.mod, so that the product's dependencies are only its own.
#
#   scripts/tool.sh golangci-lint|helm|nfpm
set -euo pipefail

case "${1:-}" in
  golangci-lint) package=github.com/golangci/golangci-lint/v2/cmd/golangci-lint version=v2.15.0 ;;
  helm) package=helm.sh/helm/v4/cmd/helm version=v4.3.2 ;;
  nfpm) package=github.com/goreleaser/nfpm/v2/cmd/nfpm version=v2.48.0 ;;
  *) echo "usage: $0 golangci-lint|helm|nfpm" >&2; exit 2 ;;
esac
dir=${LINEABASE_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/lineabase}/$1-$version
[ -x "$dir/$1" ] || (cd / && GOBIN=$dir go install "$package@$version" >&2)
echo "$dir/$1"
