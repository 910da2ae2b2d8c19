#!/usr/bin/env bats
# A kernel takes block 0 for the home of inumbers above 65504, so no command hands one out.
source "$BATS_TEST_DIRNAME/helpers.bash"

# table COUNT: a device table that fills so many inodes, the root's included. At least 64018.
table() {
    seq -f '/%g/f f 644 0 0 0 0 0 0 4000' 16
    seq -f '/last%g f 644 0 0' $(($1 - 64017))
}

highest() { audit manifest "$1" | awk '$2 > most { most = $2 } END { print most }'; }

@test "mkfs fills the ilist up to 65504, and refuses one more file" {
    table 65504 >full
    table 65505 >over
    v6mkfs --no-sync -N 65520 -D full a.dsk 9000
    assert_equal "$(highest a.dsk)" 65504
    refuses 1 '1 more inode needed; a file system has at most 65535 blocks and 65504 files' v6mkfs -N 65520 -D over b.dsk 9000
    refuses 1 '65504 files' v6mkfs -D over b.dsk
    v6mkfs --no-sync --spare 50 -D full c.dsk
    assert_equal "$(stat_of c.dsk isize)" 4094
}

@test "put and edit take the last inumbers that the kernel can reach, and then have none" {
    table 65502 | v6mkfs --no-sync -N 65520 -D - a.dsk 9000
    echo hi | v6put --no-sync a.dsk - /new
    v6edit --no-sync a.dsk mkdir /dir
    assert_equal "$(highest a.dsk)" 65504
    echo hi >file
    refuses 1 '1 more inode needed' v6put a.dsk file /more
    refuses 1 '1 more inode needed' v6edit a.dsk mknod /more c 0 0
    assert_clean a.dsk
}

@test "such an inumber in the superblock's cache is passed over" {
    v6mkfs --no-sync -N 65520 a.dsk 9000
    poke a.dsk $NINODE 2 7 65505
    v6edit --no-sync a.dsk mkdir /dir
    assert_equal "$(inumber a.dsk /dir)" 7
}

@test "one that is freed stays out of the cache, where a kernel would find it" {
    echo '/f f 644 0 0' | v6mkfs --no-sync -N 65520 -D - a.dsk 9000
    dd if=a.dsk of=a.dsk bs=32 skip=33 seek=$((31 + 65510)) count=1 conv=notrunc status=none
    poke a.dsk $((1024 + 32)) 0
    poke a.dsk $(($(address a.dsk /) * 512 + 32)) 65510
    assert_equal "$(inumber a.dsk /f)" 65510
    v6edit --no-sync a.dsk rm /f
    assert_equal "$(peek a.dsk $NINODE)" 0
    assert_clean a.dsk
}
