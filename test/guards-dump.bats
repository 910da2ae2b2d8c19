#!/usr/bin/env bats
# A dump is not restored onto the wrong image, and loses nothing that it need not.
source "$BATS_TEST_DIRNAME/helpers.bash"

# base.dsk is the right base of changes.dump, which has only / and /new.
prepare() {
    stop_the_clock
    sample base.dsk
    cp base.dsk a.dsk
    forge noise 1 3000 | later v6put --no-sync a.dsk - /new
    later v6dump --no-sync --since @$((NOW + 1)) -f changes.dump a.dsk
}

later() { SOURCE_DATE_EPOCH=$((NOW + 1000)) "$@"; }
# as_in_1975 TAPE: takes the marks away, and so the additions. Swapping words keeps the sums.
as_in_1975() { sed -i 's/v6tools\x00/tov6ols\x00/g' "$1"; }
wrong_base() { refuses 1 "wrong base for this incremental dump: $1" v6restor -r -f changes.dump base.dsk; }

@test "a base must have each file that is not on the tape" {
    v6edit --no-sync base.dsk rm /bin/s513
    wrong_base "inode $(inumber a.dsk /bin/s513) is neither on the tape nor here"
}

@test "a base must have the contents that the dump passed over" {
    poke base.dsk $(($(address base.dsk /bin/s513) * 512)) 1 2 3
    wrong_base "inode $(inumber a.dsk /bin/s513) differs here"
}

@test "a base for a tape of 1975 has no newer file than the tape" {
    as_in_1975 changes.dump
    v6edit --no-sync base.dsk touch -d @$((NOW + 1)) /bin/s513
    wrong_base "inode $(inumber a.dsk /bin/s513) is newer here"
}

@test "a tape of 1975 must leave a consistent file system" {
    as_in_1975 changes.dump
    v6edit --no-sync base.dsk touch /bin/extra
    wrong_base 'the result would be inconsistent'
}

@test "an incremental dump does not resize its base" {
    refuses 1 'cannot resize its base' v6restor -r --size 400 -f changes.dump base.dsk
}

@test "an ilist must have every inumber on the tape" {
    v6dump --no-sync -f a.dump a.dsk
    refuses 1 'it needs -N 64' v6restor -r -N 16 -f a.dump new.dsk
    v6mkfs -f --no-sync -N 16 base.dsk 480
    refuses 1 'it needs -N 64' v6restor -r -f changes.dump base.dsk
}

@test "salvage keeps the old file where the tape has lost the new one" {
    cp base.dsk a.dsk
    later v6edit --no-sync a.dsk touch /bin/s1 /etc/passwd
    later v6dump --since @$((NOW + 1)) a.dsk >whole.dump
    # The header, the map, and /bin/s1 with its label.
    head -c $((4 * 512)) whole.dump >cut.dump
    run -1 v6restor -r -i --no-sync -f cut.dump base.dsk
    assert_output --partial 'truncated'
    v6cat base.dsk /etc/passwd | cmp - tree/etc/passwd
}

@test "a tape with no boot program leaves the image's" {
    v6mkfs --no-sync -d tree plain.dsk
    v6dump plain.dsk | v6restor -r --no-sync --force a.dsk
    assert_same_files plain.dsk a.dsk
    cmp -n 512 a.dsk base.dsk
}

@test "a reel does not replace an earlier one" {
    refuses 1 'two reels have this name' v6dump -b 200 -f reel -f reel a.dsk
}

@test "a file of dates that is something else is not rewritten" {
    echo 'not dates' >dates
    refuses 1 'line 1: expected seconds and a name' v6dump -u --dates dates -f a.dump a.dsk
    echo 1975 >dates
    refuses 1 'line 1: expected seconds and a name' v6dump -u --dates dates -f a.dump a.dsk
}

@test "a tape is not replaced by a dump whose date cannot be recorded" {
    refuses 1 'No such file or directory' v6dump -u --dates absent/dates -f changes.dump a.dsk
}
