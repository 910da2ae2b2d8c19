#!/usr/bin/env bats
# v6get -a --format tp. kernel.bats has the tp of 1975 judge it too.
source "$BATS_TEST_DIRNAME/helpers.bash"
source "$BATS_TEST_DIRNAME/support/tapes.bash"

prepare() {
    stop_the_clock
    mkdir -p tree/fourteen_bytes/fourteen_bytes
    forge noise 1 70001 >tree/a
    forge noise 2 512 >tree/fourteen_bytes/fourteen_bytes/b
    chmod 4751 tree/a
    find tree -exec touch -d @100000000 {} +
    v6mkfs --no-sync --owner 6:1 -N 600 -d tree a.dsk 1000
}

@test "the tape is, byte for byte, the one that the tests' own writer makes" {
    (cd tree && shelf tp a fourteen_bytes/fourteen_bytes/b) >wanted
    v6get -a --format tp a.dsk - | cmp - wanted
    v6get -a a.dsk a.tp
    cmp a.tp wanted
    v6get -a --format tp a.dsk a.tap
    tape_of wanted | cmp - a.tap
}

@test "what tp cannot hold is refused by name, and no tape is written" {
    echo old >a.tap
    v6edit --no-sync a.dsk ln /a /fourteen_bytes/fourteen_bytes/32
    v6edit --no-sync a.dsk mknod /tty c 0 0
    refuses 1 '/fourteen_bytes/fourteen_bytes/32: tp holds paths of at most 31 bytes' v6get -a --format tp a.dsk a.tap
    [[ $stderr == *'/tty: tp cannot hold a device'* ]]
    refuses 1 /tty v6get -a --format tp a.dsk - /a /tty
    assert_output ''
    v6get -a --format tp --skip-unsupported a.dsk a.tap /a /tty
    assert_equal "$(v6ls a.tap)" a
}

@test "a tape holds 496 files, and no more" {
    mkdir many
    (cd many && seq 101 596 | split -l 1 -a 3 -d)
    v6put --no-sync -r a.dsk many /
    v6get -a --format tp a.dsk a.tap /many
    v6get -r a.tap /many back
    diff -r many back
    refuses 1 '/many/x495: tp holds at most 496 files' v6get -a --format tp a.dsk a.tap /a /many
}

@test "a tape holds 65535 blocks" {
    printf '%s\n' 'touch /x' 'truncate -s 16777215 /x' 'ln /x /y' | v6edit --no-sync a.dsk -f -
    refuses 1 '/y: a tp tape holds at most 65535 blocks' v6get -a --format tp a.dsk a.tap
}

@test "an empty file is written, with a warning" {
    v6edit --no-sync a.dsk touch /empty
    run -0 v6get -a --format tp a.dsk a.tap /empty
    assert_output --partial "/empty: is empty, and V6's tp lists it but will not extract it"
    assert_equal "$(v6ls a.tap)" empty
}

@test "a tape that has dropped a record warns that earlier files may be shifted" {
    v6get -a --format tp a.dsk a.tap
    run -0 v6ls a.tap
    refute_output --partial warning
    { head -c $((100 * 520)) a.tap && tail -c +$((101 * 520 + 1)) a.tap; } >worn.tap
    run -0 v6get worn.tap /a shifted
    assert_output --regexp 'warning: the tape is 1 block shorter .* earlier files are shifted'
    run -1 cmp -s shifted tree/a
}
