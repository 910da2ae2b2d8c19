#!/usr/bin/env bats
# What v6restor recovers from a worn dump tape, and whether its report is true.
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() { stop_the_clock; }

@test "a fault of the tape is told under the tape's name, and one of the image under the image's" {
    sample a.dsk
    v6dump -f worn.tap a.dsk
    flag_record worn.tap 100
    run -1 v6restor -r -f worn.tap b.dsk
    assert_output "v6restor: worn.tap: block 100: the tape's record is marked bad (if the tape is worn, try -i)"
    run -1 v6restor -ri -f worn.tap b.dsk
    assert_line -n 0 "v6restor: worn.tap: block 100: the tape's record is marked bad"
    assert_line -n 1 --regexp '^v6restor: b.dsk: /bin/s131073, inode'
    run -1 v6restor -ri --force b.dsk < <(cat worn.tap)
    assert_line -n 0 "v6restor: standard input: block 100: the tape's record is marked bad"
    run -1 v6restor -ti -f worn.tap
    assert_line -n 0 "v6restor: worn.tap: block 100: the tape's record is marked bad"
}

@test "salvage names a medium that is no dump" {
    sample a.dsk
    v6get -a --format tp a.dsk tp.tap /bin/s131073 /bin/s513
    tar -cf a.tar tree/etc
    refuses 1 'a.dsk: block 0: not a V6 dump tape: it looks like a V6 file system' v6restor -ri -f a.dsk b.dsk
    refuses 1 'it looks like a tp tape' v6restor -ri -f tp.tap b.dsk
    refuses 1 'it looks like a tar archive' v6restor -ti -f a.tar
}

@test "v6rescue sends a dump to v6restor -ri, and a tp tape to v6get" {
    sample a.dsk
    v6dump -f dump.tap a.dsk
    v6get -a --format tp a.dsk tp.tap /bin/s513
    refuses 8 'and v6restor -ri makes a V6 image' v6rescue dump.tap b.dsk
    refuses 8 'and v6restor -r makes a V6 image' v6check dump.tap
    refuses 8 'and v6get -r followed by v6mkfs -d makes' v6rescue tp.tap b.dsk
}
