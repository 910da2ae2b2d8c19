# What every suite loads. Each test starts in an empty directory, with the commands on its PATH.
# shellcheck disable=SC2034,SC2154 # variables pass between this file, bats and the suites

bats_require_minimum_version 1.5.0
for library in bats-support bats-assert; do
    for prefix in /usr/lib/bats /usr/lib /usr/local/lib /opt/homebrew/lib; do
        if [ -f "$prefix/$library/load.bash" ]; then
            load "$prefix/$library/load.bash"
            break
        fi
    done
done

TOP=$(cd "$BATS_TEST_DIRNAME/.." && pwd)
: "${BUILD:=$TOP/build}"
PATH=$BUILD/bin:$BUILD/test:$PATH
NOW=177300296
stderr='' # set by run
export LC_ALL=C TZ=UTC0

setup() {
    unset SOURCE_DATE_EPOCH NO_COLOR
    umask 022
    mkdir "$BATS_TEST_TMPDIR/work"
    cd "$BATS_TEST_TMPDIR/work" || return
    if declare -F prepare >/dev/null; then prepare; fi
}

stop_the_clock() { export SOURCE_DATE_EPOCH=$NOW; }
needs_archives() { [ -f "$BUILD/lib/v6tools/archive.so" ] || skip 'this build has no libarchive'; }
built_commands() { (cd "$BUILD/bin" && printf '%s\n' v6*); }
is_sanitized() { [[ ${CFLAGS-} == *-fsanitize* ]]; }

# ---- Input ----

# sample_tree DIR: a file at each boundary of the layout, a link, a hole and an odd name.
sample_tree() {
    local size
    mkdir -p "$1"/{bin,etc,usr/ken,empty}
    for size in 0 1 511 512 513 4096 4097 131073; do
        forge noise "$size" "$size" >"$1/bin/s$size"
    done
    printf 'root::0:1::/:\nken::6:1::/usr/ken:\n' >"$1/etc/passwd"
    printf 'other::1:\n' >"$1/etc/group"
    echo hello >"$1/usr/ken/hello"
    ln "$1/usr/ken/hello" "$1/usr/hello"
    echo odd >"$1/usr/$(printf 'a\bb\377')"
    truncate -s 1500000 "$1/usr/sparse"
    echo end >>"$1/usr/sparse"
    chmod 4755 "$1/bin/s513"
    chmod 750 "$1/usr/ken"
    find "$1" -exec touch -d @170000000 {} +
}

# sample IMAGE [SIZE [OPTION]...]: that tree, from ./tree, with devices and a boot block.
sample() {
    [ -d tree ] || sample_tree tree
    forge noise 7 512 >"$BATS_TEST_TMPDIR/boot"
    printf '/dev/rk1 b 640 0 3 0 1\n/dev/tty8 c 622 6 1 0 0\n' |
        SOURCE_DATE_EPOCH=$NOW v6mkfs --no-sync -d tree -D - -b "$BATS_TEST_TMPDIR/boot" -N 64 "${@:3}" "$1" "${2:-480}"
}

# age IMAGE: leaves files and free space in pieces.
age() {
    v6edit --no-sync "$1" rm /bin/s1 /bin/s512 /bin/s4097
    forge noise 1 9000 | v6put --no-sync "$1" - /usr/ken/late
    v6edit --no-sync "$1" rm /bin/s511
    forge noise 2 2000 | v6put --no-sync "$1" - /usr/later
}

# ---- Bytes of a flat image ----

# peek IMAGE BYTE: the word there.
peek() {
    local low high
    read -r low high < <(od -An -tu1 -j "$2" -N 2 "$1")
    echo $((high * 256 + low))
}

# poke_text FILE BYTE TEXT, with printf's escapes.
poke_text() { printf '%b' "$3" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none; }

# poke IMAGE BYTE WORD...
poke() {
    local word text=
    for word in "${@:3}"; do
        printf -v text '%s\\x%02x\\x%02x' "$text" $((word & 255)) $((word >> 8))
    done
    poke_text "$1" "$2" "$text"
}

# Offsets in the superblock, and in an inode.
ISIZE=512 FSIZE=514 NFREE=516 FREE=518 NINODE=718 CACHE=720
MODE=0 NLINK=2 SIZE0=5 SIZE1=6 ADDR=8

inumber() {
    if [ "$2" = / ]; then echo 1; else field "$1" "$2" 2; fi
}
inode_at() { echo $((1024 + ($(inumber "$1" "$2") - 1) * 32)); }
# address IMAGE PATH [SLOT]
address() { peek "$1" $(($(inode_at "$1" "$2") + ADDR + 2 * ${3:-0})); }

# fill_blocks IMAGE FIRST [COUNT [OCTAL]]: with zeros, or with that byte.
fill_blocks() {
    head -c $((512 * ${3:-1})) /dev/zero | tr '\0' "\\${4:-0}" | dd of="$1" bs=512 seek="$2" conv=notrunc status=none
}

# flag_record TAPE N: marks a record bad, on a SIMH tape whose records have one block each.
flag_record() {
    poke "$1" $(($2 * 520 + 2)) 32768
    poke "$1" $(($2 * 520 + 518)) 32768
}

# lose_directory IMAGE PATH: a small directory's inode and blocks, so that its files have no names.
lose_directory() {
    local at block slot
    at=$(inode_at "$1" "$2")
    for slot in {0..7}; do
        block=$(peek "$1" $((at + ADDR + 2 * slot)))
        if [ "$block" != 0 ]; then fill_blocks "$1" "$block"; fi
    done
    poke "$1" "$at" 0 0 0 0 0 0 0 0 0 0 0 0
}

# ---- Judging, by the tests' own reader ----

manifest() { audit manifest "$@" | sort; }
# The same without inumbers, atimes and the sizes of directories.
contents() { manifest "$@" | awk '$3 ~ /^14/ { $9 = $10 = "" } { $2 = $7 = ""; print }'; }
# field IMAGE PATH N: 2 inumber, 3 mode, 4 links, 5 uid, 6 gid, 7 atime, 8 mtime, 9 size, 10 blocks, 11 sum.
field() { audit manifest "$1" | awk -v path="$2" -v n="$3" '$1 == path { print $n }'; }
# assert_fields IMAGE PATH 'N...' 'VALUE...'
assert_fields() {
    local n got=()
    for n in $3; do got+=("$(field "$1" "$2" "$n")"); done
    assert_equal "${got[*]}" "$4"
}
# stat_of IMAGE isize|fsize|free|runs|fragmented
stat_of() { audit stats "$1" | grep -o "$2 [0-9]*" | cut -d' ' -f2; }

# assert_clean IMAGE [5]
assert_clean() {
    audit faults "$@"
    v6check "$1"
}

assert_same_files() { diff <(manifest "$1") <(manifest "$2") && [ -n "$(manifest "$1")" ]; }

assert_in_order() {
    assert_clean "$@"
    assert_regex "$(audit stats "$@")" 'runs [01] fragmented 0$'
}

names() { find "$1" -mindepth 1 -printf '%P\n' | sort | xargs; }
snapshot() { find . -type f -exec cksum {} + | sort; }

# refuses STATUS TEXT COMMAND...: it exits so, says that on standard error, and changes no file.
refuses() {
    local before
    before=$(snapshot)
    run --separate-stderr "${@:3}"
    assert_equal "$status: $stderr" "$1: $stderr"
    [[ $stderr == *"$2"* ]] || fail "'$2' is not in: $stderr"
    assert_equal "$(snapshot)" "$before"
}

# on_terminal COMMAND: what a shell command shows there.
on_terminal() { script -qec "$1" /dev/null </dev/null; }

# as_user COMMAND...: without root's rights, in a directory that anybody may use.
as_user() {
    if [ "$(id -u)" != 0 ]; then
        "$@"
        return
    fi
    # Root's capability to search is kept, since the build may lie in a private directory.
    chmod 777 .
    setpriv --reuid=4321 --regid=4321 --clear-groups --inh-caps=+dac_read_search --ambient-caps=+dac_read_search "$@"
}
