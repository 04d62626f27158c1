#!/usr/bin/env bash
# Builds the release files in dist/, and their checksums.
#
#   dist.sh OS/ARCH...
#
#   VERSION   the version to stamp, such as v1.2.0 (default: Go's, from the tag or the commit)
set -euo pipefail
cd "$(dirname "$0")/.."

fail() {
  echo "dist.sh: $1" >&2
  exit 2
}

(($#)) || fail "name the targets, such as linux/amd64"
for target; do
  [[ $target =~ ^(linux|darwin)/(amd64|arm64)$ ]] || fail "$target is no target: give linux or darwin, a slash, and amd64 or arm64"
done
[[ ${VERSION:-v0} =~ ^v[0-9][0-9A-Za-z.+-]*$ ]] || fail "VERSION must be like v1.2.0 or v1.2.0-rc.1, not $VERSION"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

build() {
  echo "building for $1/$2" >&2
  CGO_ENABLED=0 GOOS=$1 GOARCH=$2 go build -buildvcs=auto -trimpath -o "$3" \
    -ldflags "-s -w -X github.com/arcusbench/arcusbench/internal/version.stamp=${VERSION:-}" ./cmd/arcusbench
}

export ARCUSBENCH=$work/host
build "$(go env GOHOSTOS)" "$(go env GOHOSTARCH)" "$ARCUSBENCH"
for target; do
  build "${target%/*}" "${target#*/}" "$work/target"
  scripts/package.sh "$work/target" "$target" "$work/dist"
done
(cd "$work/dist" && sha256sum -- * >../SHA256SUMS && mv ../SHA256SUMS .)

rm -rf dist
mv "$work/dist" dist
ls dist
