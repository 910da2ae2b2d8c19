#!/usr/bin/env bats
# Tape containers. Each case wraps an image, which is read in place, and a dump, which is streamed.
# shellcheck disable=SC2317 # the functions that wrap are called by name
source "$BATS_TEST_DIRNAME/helpers.bash"
source "$BATS_TEST_DIRNAME/support/tapes.bash"

prepare() {
    stop_the_clock
    mkdir tree
    forge noise 1 9000 >tree/first
    forge noise 2 9000 >tree/second
    v6mkfs --no-sync -d tree -N 16 a.dsk 60
    v6dump --no-sync -f a.dump a.dsk
}

# both_read FUNCTION: it wraps a file in a container, which then gives just what the file does.
both_read() {
    "$1" a.dsk >disk.tap
    "$1" a.dump >dump.tap
    v6get -a disk.tap - | cmp - <(v6get -a a.dsk -)
    run -0 v6restor -r --no-sync --force -f - b.dsk < <(cat dump.tap)
    assert_output ''
    assert_same_files a.dsk b.dsk
}

# between FILE COMMAND...: puts what the command prints before the first record, and the fifth.
between() {
    "${@:2}"
    records "$1" | head -c $((4 * 520))
    "${@:2}"
    records "$1" | tail -c +$((4 * 520 + 1))
    mark
}

@test "gaps and half gaps hold no data" {
    gaps() { le 4 0xFFFFFFFE && le 2 0xFFFF && le 4 0xFFFFFFFE && le 4 0xFFFFFFFE; }
    wrap() { between "$1" gaps; }
    both_read wrap
}

@test "private and description records, and private markers, hold no data" {
    private() { record odd 1 && record even 6 && record 'what is on this tape' 14 && le 4 0x70000005; }
    wrap() { between "$1" private; }
    both_read wrap
}

@test "marks may come before the first record" {
    wrap() { mark && mark && mark && tape_of "$1"; }
    both_read wrap
}

@test "labels hold no data" {
    wrap() { label VOL1 && label HDR1 && label HDR2 && mark && records "$1" && mark && label EOF1 && mark && mark; }
    both_read wrap
}

@test "E11 does not pad an odd record" {
    wrap() { le 4 0x10000003 && printf odd && le 4 0x10000003 && tape_of "$1"; }
    both_read wrap
    tail -c +512 a.dsk >rest
    { le 4 511 && head -c 511 a.dsk && le 4 511 && mark && records rest 30209; } >odd.tap
    v6cat odd.tap /second | cmp - tree/second
}

@test "a TPC container" {
    wrap() { tpc "$1" 512 && le 4 0; }
    both_read wrap
    { tpc a.dsk 30720 && le 4 0; } >one.tpc
    v6cat one.tpc /second | cmp - tree/second
}

@test "old bytes after the closing mark do no harm" {
    wrap() { records "$1" && mark && le 4 512 && yes leftover | head -c 5000; }
    both_read wrap
}

@test "a tape ends at two marks, even if whole records follow" {
    wrap() { tape_of "$1" && tape_of "$1"; }
    both_read wrap
    assert_equal "$(v6info --scan disk.tap | grep -c fsize)" 1
}

@test "a record that is flagged, or has a damaged length, keeps its place and is unreadable" {
    local block damage
    block=$(($(address a.dsk /first) + 3))
    for damage in "2 $((0x8000))" '0 33280' '516 510'; do
        tape_of a.dsk >a.tap
        poke a.tap $((block * 520 + ${damage% *})) "${damage#* }"
        v6cat a.tap /second | cmp - tree/second
        refuses 1 /first v6cat a.tap /first
    done
}

@test "damage across the framing of several records costs only those records" {
    local block fill
    block=$(($(address a.dsk /first) + 3))
    head -c 1536 /dev/zero >zeros
    tr '\0' '\377' <zeros >ones
    forge noise 3 1536 >random
    for fill in zeros ones random; do
        tape_of a.dsk >disk.tap
        tape_of a.dump >dump.tap
        dd if=$fill of=disk.tap bs=1 seek=$((block * 520 + 100)) conv=notrunc status=none
        dd if=$fill of=dump.tap bs=1 seek=$((10 * 520 + 100)) conv=notrunc status=none
        v6cat disk.tap /second | cmp - tree/second
        refuses 1 /first v6cat disk.tap /first
        assert_equal "$(v6info --json disk.tap | jq '.tape_files[0].bad_records')" 4
        run -1 v6restor -r -i --no-sync --force -f - b.dsk < <(cat dump.tap)
        v6cat b.dsk /second | cmp - tree/second
    done
}

@test "a short record keeps its place and is unreadable" {
    local block
    block=$(($(address a.dsk /first) + 3))
    { records a.dsk | head -c $((block * 520)) && record short && records a.dsk | tail -c +$((block * 520 + 521)); } >a.tap
    v6cat a.tap /second | cmp - tree/second
    refuses 1 /first v6cat a.tap /first
}
