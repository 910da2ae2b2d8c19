#!/usr/bin/env bats
# How often each byte is written on its way into an image, by the host's own count.
source "$BATS_TEST_DIRNAME/helpers.bash"

BYTES=3000000

# files DIR SEED: three files, with BYTES in all, that do not compress.
files() {
    local n
    mkdir "$1"
    for n in 1 2 3; do forge noise "$2$n" $((BYTES / 3)) >"$1/f$n"; done
}

prepare() {
    grep -qs '^wchar: [1-9]' /proc/$$/io || skip 'this host does not count the bytes that are written'
    stop_the_clock
    files in 1
}

# writes TIMES COMMAND...: it writes BYTES that often, and at most a fifth of them besides.
writes() {
    local written
    # A shell's count includes those of the children that it has waited for.
    written=$(sh -c '"$@" >&2 && sed -n "s/^wchar: //p" /proc/$$/io' sh "${@:2}")
    assert_equal "${*:2}: $(((written + BYTES * 4 / 5) / BYTES)) times" "${*:2}: $1 times"
}

# holds IMAGE DIR
holds() {
    local file
    assert_clean "$1"
    for file in "$2"/*; do v6cat "$1" "${file#*/}" | cmp - "$file"; done
}

@test "files that replace others are written once where there is room for both" {
    files old 2
    v6mkfs -d old a.dsk 13000
    writes 1 v6put -r a.dsk in/. /
    holds a.dsk in
}
