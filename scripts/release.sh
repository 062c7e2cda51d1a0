#!/usr/bin/env bash
# Builds the release of a git checkout: an archive for each system, a .deb for each Linux, and their checksums.
# It needs git, GNU tar and zip. docs/install.md describes what it makes.
#
#   scripts/release.sh [FOLDER [OS/ARCH...]]    # by default: dist, and all six systems
set -euo pipefail
umask 022

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
out=$(realpath -m "${1:-$root/dist}")
all=({linux,darwin,windows}/{amd64,arm64})
targets=("${@:2}")
[ ${#targets[@]} -gt 0 ] || targets=("${all[@]}")
for target in "${targets[@]}"; do
  [[ " ${all[*]} " == *" $target "* ]] || { echo "$0: unknown system $target: want ${all[*]}" >&2; exit 2; }
done
cd "$root"

version=$(sed -n 's/^const Version = "\(.*\)"$/\1/p' internal/cli/version.go)
commit=$(git rev-parse --short=12 HEAD)
[ -z "$(git status --porcelain --untracked-files=no)" ] || commit+=-modified
# Every file is dated at the commit, so that one commit always gives the same bytes.
SOURCE_DATE_EPOCH=$(git log -1 --format=%ct)
export SOURCE_DATE_EPOCH TZ=UTC LC_ALL=C
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$out" "$work/manual"
# Only tracked files, so that nobody's meter data is shipped by accident.
git ls-files -z LICENSE README.md docs examples schemas ':!schemas/*.go' | xargs -0 cp --parents -t "$work/manual"
chmod -R u=rwX,go=rX "$work/manual"

for target in "${targets[@]}"; do
  os=${target%/*} arch=${target#*/}
  name=lineabase_${version}_${os}_$arch
  echo "building $name" >&2
  CGO_ENABLED=0 GOOS=$os GOARCH=$arch go build -trimpath -buildvcs=false \
    -ldflags="-s -w -X lineabase/internal/cli.commit=$commit" -o "$work/$name/" ./cmd/...
  cp -R "$work/manual/." "$work/$name"
  find "$work" -exec touch -d "@$SOURCE_DATE_EPOCH" {} +
  if [ "$os" = windows ]; then
    rm -f "$out/$name.zip"
    (cd "$work" && find "$name" | sort | zip -qX "$out/$name.zip" -@)
  else
    tar -C "$work" --sort=name --owner=0 --group=0 --numeric-owner -c "$name" | gzip -n >"$out/$name.tar.gz"
  fi
  if [ "$os" = linux ]; then
    nfpm=$(scripts/tool.sh nfpm)
    VERSION=$version ARCH=$arch COMMANDS=$work/$name MANUAL=$work/manual MAINTAINER=${MAINTAINER:-lineabase} \
      "$nfpm" package --config deploy/deb/nfpm.yaml --packager deb --target "$out/lineabase_${version}_$arch.deb" >/dev/null
  fi
  rm -r "${work:?}/$name"
done

cd "$out"
sha256sum "lineabase_${version}_"* | tee SHA256SUMS
