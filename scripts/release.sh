#!/usr/bin/env bash
# Builds release archives and their checksums.
#
#   scripts/release.sh [VERSION] [DIR]
#
# VERSION defaults to the source's own, and DIR to dist. TARGETS, such as
# "linux/amd64 darwin/arm64", replaces the list of systems. Needs go, tar and zip.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
version=${1:-$(go run -C "$root" ./cmd/fmrica --version | awk '{ print $NF }')}
version=${version#v}
if ! [[ $version =~ ^[0-9][0-9A-Za-z.+-]*$ ]]; then
    echo "release.sh: the version must be like 1.2.3, not '$version'" >&2
    exit 2
fi
mkdir -p "${2:-dist}"
out=$(cd "${2:-dist}" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

archives=()
for target in ${TARGETS:-linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64}; do
    name=fmrica_${version}_${target/\//_}
    mkdir "$work/$name"
    export CGO_ENABLED=0 GOOS=${target%/*} GOARCH=${target#*/}
    go build -C "$root" -trimpath -o "$work/$name/" \
        -ldflags "-s -w -X github.com/fmrica/fmrica/internal/system/version.number=$version" ./cmd/fmrica
    cp -R "$root/LICENSE" "$root/README.md" "$root/docs" "$work/$name"
    cp "$root/scripts/INSTALL.txt" "$work/$name"
    "$root/scripts/notices.sh" >"$work/$name/THIRD-PARTY-NOTICES.txt"
    fonts=$(go list -C "$root" -m -f '{{.Dir}}' codeberg.org/go-fonts/liberation)
    install -m 644 "$fonts/LICENSE-SIL" "$work/$name/LICENSE-font"
    if [[ $target == windows/* ]]; then
        archives+=("$name.zip")
        (cd "$work" && zip -qr "$name.zip" "$name")
    else
        archives+=("$name.tar.gz")
        tar -czf "$work/$name.tar.gz" -C "$work" "$name"
    fi
done

cd "$work"
if command -v sha256sum >/dev/null; then sha256sum "${archives[@]}"; else shasum -a 256 "${archives[@]}"; fi >SHA256SUMS
mv -f "${archives[@]}" SHA256SUMS "$out"
cat "$out/SHA256SUMS"
