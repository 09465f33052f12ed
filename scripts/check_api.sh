#!/usr/bin/env bash
# Fails if the exported Go API is incompatible with that of a released commit. Needs apidiff and the git history.
set -euo pipefail
cd "$(dirname "$0")/.."

errors() { grep -v '^Ignoring internal package' >&2 || true; }

module=$(go list -m)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
while read -r commit _; do
    mkdir "$work/$commit"
    git archive "$commit" | tar -x -C "$work/$commit"
    (cd "$work/$commit" && apidiff -m -w "$work/$commit.api" "$module" 2> >(errors))
    broken=$(apidiff -m -incompatible "$work/$commit.api" "$module" 2> >(errors)) # it exits 0 whatever it finds
    if [ -n "$broken" ]; then
        printf 'The API breaks that of release %s:\n%s\n' "$commit" "$broken" >&2
        exit 1
    fi
    echo "The API is compatible with release $commit."
done <scripts/releases.txt
