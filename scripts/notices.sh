#!/usr/bin/env bash
# Prints the licences of Go and of every module that fmrica links, for the system in GOOS and GOARCH.
set -euo pipefail
shopt -s nullglob
cd "$(dirname "$0")/.."

# section TITLE DIR prints the licences in a module's folder. Of FreeType's two, fmrica takes the FreeType License.
section() {
    local file files=("$2"/{LICEN[CS]E*,COPYING*,NOTICE*,PATENTS*,THIRD_PARTY_LICENSES/*,licenses/ftl.*,font/gofont/ttfs/README*})
    if [ "${#files[@]}" -eq 0 ]; then
        echo "notices.sh: no licence was found for $1" >&2
        exit 1
    fi
    printf '\n%s\n%s\n' "================================================================================" "$1"
    for file in "${files[@]}"; do
        printf '\n--- %s\n\n' "${file#"$2"/}"
        cat "$file"
    done
}

cat <<'TEXT'
The fmrica program contains the software below, under the terms that follow each name.

Portions of this software are copyright The FreeType Project (www.freetype.org). All rights reserved.
They are used under the FreeType License.
TEXT
goroot=$(go env GOROOT)
[ -e "$goroot/LICENSE" ] || goroot=$goroot/.. # where Homebrew keeps it
section "Go $(go env GOVERSION)" "$goroot"
go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}} {{.Dir}}{{end}}{{end}}' ./cmd/fmrica | sort -u |
    while read -r module version dir; do
        section "$module $version" "$dir"
    done
