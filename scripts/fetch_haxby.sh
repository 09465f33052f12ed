#!/usr/bin/env bash
# Downloads the data of Haxby et al. (2001), CC BY-SA 3.0, for the paper's experiment.
set -euo pipefail

data_url=${HAXBY_URL:-http://data.pymvpa.org/datasets/haxby2001}
mask_url=${HAXBY_MASK_URL:-https://www.nitrc.org/frs/download.php/7868/mask.nii.gz}

usage() {
    cat <<TEXT
usage: fetch_haxby.sh [DIR] [SUBJECT...]

Downloads subjects 1 to 6 (default: 2) and the whole-brain mask into DIR
(default: haxby2001). Run it again to resume. HAXBY_URL names another folder
with MD5SUMS and the archives, and HAXBY_MASK_URL another address for the mask.
TEXT
}

say() { printf '%s\n' "$*" >&2; }

fail() {
    say "fetch_haxby.sh: $*"
    exit 1
}

# download URL FILE continues FILE, or starts it again if the server cannot continue it.
download() {
    local status=0 options=(--fail --location --retry 2 --output "$2")
    if [ -t 2 ]; then options+=(--progress-bar); else options+=(--silent --show-error); fi
    say "Downloading $1"
    curl "${options[@]}" --continue-at - "$1" || status=$?
    if [ "$status" -eq 33 ]; then
        status=0
        curl "${options[@]}" "$1" || status=$?
    fi
    [ "$status" -eq 0 ] || fail "$1: the download stopped; run this again to resume"
}

md5_of() {
    if command -v md5sum >/dev/null; then md5sum <"$1" | cut -d ' ' -f 1; else md5 -q "$1"; fi
}

has_md5() { [ -f "$1" ] && [ "$(md5_of "$1")" = "$2" ]; }

is_gzip() { [ -f "$1" ] && gzip -t <"$1" 2>/dev/null; }

# fetch URL FILE CHECK [ARG] makes sure of a FILE that passes CHECK.
fetch() {
    local url=$1 file=$2 check=$3
    shift 3
    if "$check" "$file" "$@"; then return; fi
    if [ -f "$file.part" ] && ! "$check" "$file.part" "$@"; then
        download "$url" "$file.part"
        "$check" "$file.part" "$@" || rm -f "$file.part" # what was there before may have been bad
    fi
    if [ ! -f "$file.part" ]; then
        download "$url" "$file.part"
        if ! "$check" "$file.part" "$@"; then
            rm -f "$file.part"
            fail "$url: the checksum is wrong, so the download was removed; run this again"
        fi
    fi
    mv "$file.part" "$file"
}

fetch_subject() {
    local name=subj$1 archive=subj$1-2010.01.14.tar.gz sum unpacked=$dir/.unpacking
    if [ -s "$dir/$name/bold.nii.gz" ] && [ -s "$dir/$name/labels.txt" ]; then
        say "Subject $1 is here already."
        return
    fi
    rm -f "$dir/MD5SUMS"
    download "${data_url%/}/MD5SUMS" "$dir/MD5SUMS"
    sum=$(tr -d '\r*' <"$dir/MD5SUMS" | awk -v name="$archive" '$2 == name || $2 == "./" name { print $1; exit }')
    [ -n "$sum" ] || fail "$dir/MD5SUMS: has no line for $archive; check HAXBY_URL"
    fetch "${data_url%/}/$archive" "$dir/$archive" has_md5 "$sum"

    rm -rf "$unpacked"
    mkdir -p "$unpacked" "$dir/$name"
    (cd "$unpacked" && tar -xzf "../$archive") || fail "$dir/$archive: could not be unpacked; is the disk full?"
    if [ ! -s "$unpacked/$name/bold.nii.gz" ] || [ ! -s "$unpacked/$name/labels.txt" ]; then
        fail "$dir/$archive: lacks $name/bold.nii.gz or $name/labels.txt; check HAXBY_URL"
    fi
    # The run moves last, since it marks the subject as complete.
    mv "$unpacked/$name/bold.nii.gz" "$unpacked"
    mv -f "$unpacked/$name"/* "$dir/$name"
    mv -f "$unpacked/bold.nii.gz" "$dir/$name"
    rm -rf "$unpacked" "${dir:?}/$archive"
}

case ${1:-} in
-h | --help)
    usage
    exit
    ;;
-*)
    usage >&2
    exit 2
    ;;
esac
dir=${1:-haxby2001}
[ $# -eq 0 ] || shift
[ $# -gt 0 ] || set -- 2
for subject in "$@"; do
    case $subject in
    [1-6]) ;;
    *)
        say "fetch_haxby.sh: a subject is a number from 1 to 6, not '$subject'"
        exit 2
        ;;
    esac
done
command -v curl >/dev/null || fail "curl is needed; install it"

mkdir -p "$dir"
fetch "$mask_url" "$dir/mask.nii.gz" is_gzip # MD5SUMS does not cover the mask, but gzip has a checksum
for subject in "$@"; do fetch_subject "$subject"; done

echo "To repeat the paper's experiment on the first run of subject $1:"
printf 'fmrica compare %q --mask %q --design %q --chunk 0 --tr 2.5\n' \
    "$dir/subj$1/bold.nii.gz" "$dir/mask.nii.gz" "$dir/subj$1/labels.txt"
