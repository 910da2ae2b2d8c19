#!/usr/bin/env bats
# Images as people have them. The tests make each container themselves, from the flat a.dsk.
# shellcheck disable=SC2094 # a file is named after its kind, which is also forge's argument
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() {
    stop_the_clock
    sample a.dsk
    age a.dsk
}

teardown() {
    if [ -n "${device-}" ]; then losetup -d "$device"; fi
}

reads_as_flat() {
    v6check "$1"
    v6get -a "$1" - | cmp - <(v6get -a a.dsk -)
    v6dump "$1" | cmp - <(v6dump a.dsk)
}

# Does the same to the container and to a.dsk, so that a test can wrap that and compare every byte.
works_as_flat() {
    local image
    reads_as_flat "$1"
    for image in "$1" a.dsk; do
        forge noise 9 60000 | v6put "$image" - /new
        v6edit "$image" clri "$(v6ls -di "$image" /usr/ken | cut -c1-5 | xargs)"
        run -1 v6check -y "$image"
        v6defrag -q "$image"
    done
    assert_in_order a.dsk
    reads_as_flat "$1"
}

@test "compressed images are known by content, and are read-only" {
    local packer
    for packer in gzip xz bzip2 zstd; do
        $packer <a.dsk >packed
        reads_as_flat packed
        refuses 1 'a compressed image is read-only' v6edit packed mkdir /new
    done
    v6defrag -o out.dsk packed
    assert_same_files a.dsk out.dsk
    gzip <a.dsk | head -c -100 >cut.gz
    refuses 1 truncated v6ls cut.gz
}

@test "an image on standard input is read-only" {
    v6cat - /etc/passwd <a.dsk | cmp - tree/etc/passwd
    xz <a.dsk | v6cat - /etc/passwd | cmp - tree/etc/passwd
    refuses 1 'standard input or a pipe is read-only' v6edit - mkdir /new <a.dsk
}

@test "a boot block that starts like a compressed file is not taken for one" {
    poke_text a.dsk 0 '\37\213\10'
    v6edit a.dsk mkdir /new
}

@test "FILE@BLOCK changes no byte outside its file system" {
    wrap() { forge noise 1 51200 && cat a.dsk && forge noise 2 3000; }
    wrap >big.dsk
    works_as_flat big.dsk@100
    wrap | cmp - big.dsk
    refuses 1 'found one at block 100: name it as FILE@100' v6ls big.dsk
}

@test "mkfs makes a file system among others" {
    forge noise 1 300000 >big.dsk
    cp big.dsk before.dsk
    refuses 1 -f v6mkfs big.dsk@100 200
    v6mkfs -f -d tree/etc big.dsk@100 200
    v6mkfs -f -d tree/etc big.dsk@40600 200
    cmp -n 51200 big.dsk before.dsk
    cmp -i 153600 -n 146400 big.dsk before.dsk
    assert_equal "$(v6info --scan big.dsk | cut -d' ' -f1 | xargs)" '@100 @40600'
    v6cat big.dsk@40600 passwd | cmp - tree/etc/passwd
}

@test "a file that really has such a name wins" {
    cp a.dsk a.dsk@1
    cp a.dsk a,b
    v6check a.dsk@1 a,b
}

@test "one file system over several packs" {
    local i
    for i in 0 1 2; do forge pack a.dsk $i 3 >rk$i; done
    works_as_flat rk0,rk1,rk2
    for i in 0 1 2; do forge pack a.dsk $i 3 | cmp - rk$i; done
    refuses 1 'not a V6 file system' v6ls rk1,rk0,rk2
    refuses 1 'named twice' v6ls rk0,./rk0
    sample flat.dsk
    sample one,two
    forge pack flat.dsk 1 2 | cmp - two
}

@test "a block device" {
    { cat a.dsk && forge noise 1 4096; } >backing
    device=$(losetup --find --show backing 2>/dev/null) || skip 'no loop device can be had'
    works_as_flat "$device"
    refuses 1 'the device holds 488 blocks' v6defrag --size 500 "$device"
    cat a.dsk <(forge noise 1 4096) | cmp - "$device"
    v6mkfs -f "$device" 488
    assert_clean "$device"
}

@test "a SIMH tape is read-only, at any offset and with any record size" {
    { head -c 51200 /dev/zero && cat a.dsk && echo odd; } >stream
    forge tape stream 512 >a.tap
    reads_as_flat a.tap@100
    forge tape stream 10240 | gzip >blocked
    reads_as_flat blocked@100
    refuses 1 'on a tape is read-only' v6edit a.tap@100 mkdir /new
}

@test "a SIMH footer stays last and whole, also as a short file grows" {
    forge footer 4872 >footer
    cat a.dsk footer >whole.dsk
    head -c $((381 * 512)) a.dsk | cat - footer >short.dsk
    forge noise 9 70000 | v6put short.dsk - /new
    tail -c 512 short.dsk | cmp - footer
    assert_equal "$(grep -ac simh short.dsk)" 1
    v6cat short.dsk /new | cmp - <(forge noise 9 70000)
    works_as_flat whole.dsk
    cat a.dsk footer | cmp - whole.dsk
    v6mkfs -f whole.dsk 1000
    tail -c 512 whole.dsk | cmp - footer
}

@test "a last block that starts like a footer is data" {
    mkdir one
    echo simh >one/f
    v6mkfs -d one --spare 0 b.dsk
    assert_equal "$(v6cat b.dsk f)" simh
}

@test "a short file grows as needed" {
    head -c $((381 * 512)) a.dsk >short.dsk
    works_as_flat short.dsk
    cmp a.dsk short.dsk
}

@test "an LSX floppy is detected, read and written, in both its sizes" {
    forge floppy a.dsk >floppy.dsk
    head -c 256000 floppy.dsk >short.dsk
    reads_as_flat short.dsk
    works_as_flat floppy.dsk
    forge floppy a.dsk | cmp - floppy.dsk
    refuses 1 'not a V6 file system' v6ls --layout flat floppy.dsk
}

@test "mkfs and restor --layout rx01" {
    sample flat.dsk rx01
    sample floppy.dsk rx01 --layout rx01
    forge floppy flat.dsk | cmp - floppy.dsk
    v6dump a.dsk | v6restor -r --layout rx01 restored.dsk
    forge unfloppy restored.dsk >back.dsk
    assert_same_files a.dsk back.dsk
    refuses 1 'holds 500 blocks' v6mkfs --layout rx01 b.dsk 501
}

@test "the Fifth Edition's layout is made, detected, written, checked and dumped" {
    mkdir five
    forge noise 1 1024099 >five/meg
    v6mkfs --edition 5 -d five v5.dsk rk05
    assert_in_order v5.dsk 5
    run -1 audit faults v5.dsk
    assert_equal "$(v6info --json v5.dsk | jq .edition)" 5
    v6put v5.dsk five/meg /copy
    v6defrag -q v5.dsk
    v6dump v5.dsk | v6restor -r new.dsk
    assert_in_order new.dsk 5
    assert_equal "$(manifest new.dsk 5 | cut -d' ' -f11 | uniq | wc -l)" 1
    v6cat new.dsk /copy | cmp - five/meg
    refuses 1 'a Fifth Edition file holds at most 1048576 bytes' v6edit v5.dsk truncate -s 1048577 /meg
}

@test "both editions are told apart just past the first block of addr[7]" {
    local edition size
    mkdir one
    for size in 917505 918017 1048576; do
        forge noise 1 $size >one/f
        for edition in 5 6; do
            v6mkfs -f --no-sync --edition $edition -d one b.dsk
            v6cat b.dsk f | cmp - one/f
            v6check b.dsk
        done
    done
}

@test "where the edition cannot be told, that is said and the flag named" {
    forge noise 1 1000000 >meg
    v6mkfs b.dsk rk05
    assert_regex "$(v6info b.dsk)" 'edition +5 or 6.*--edition'
    run -0 v6put b.dsk meg /six
    assert_output --regexp 'warning: .*--edition'
    v6mkfs -f b.dsk rk05
    refuses 1 'at most 1048576' v6edit --edition 5 b.dsk truncate -s 2M /f
}

@test "what is no file system is named" {
    local case
    : >empty
    head -c 20000 /dev/zero | tee zeros v7 ext2 fat >rt11
    poke v7 512 10 0 500
    poke v7 1088 040755 2
    poke ext2 1080 $((0xEF53))
    poke_text fat 54 FAT12
    poke_text rt11 1008 DECRT11A
    tar -cf tar tree/etc
    v6dump -f dump a.dsk
    for case in 'empty:an empty file' 'zeros:an empty disk' 'v7:a V7 or BSD' 'ext2:an ext2' 'fat:a FAT' \
        'rt11:an RT-11' 'tar:a tar archive' 'dump:a dump tape'; do
        refuses 1 "not a V6 file system: it looks like ${case#*:}" v6edit "${case%%:*}" mkdir /new
    done
    refuses 1 'Is a directory' v6ls tree
    refuses 1 'a.dsk@9999: no V6 file system at block 9999' v6ls a.dsk@9999
}

@test "mkfs at an offset does not write into a tape or a compressed file" {
    forge tape a.dsk 512 >a.tap
    gzip <a.dsk >a.gz
    refuses 1 read-only v6mkfs -f a.tap@100 100
    refuses 1 read-only v6mkfs -f a.gz@10 100
}

@test "a small dump, whose map can pass for a superblock, is not taken for an image" {
    mkdir three
    forge noise 1 9000 >three/a
    touch three/b
    v6mkfs -d three -N 256 b.dsk
    v6edit b.dsk touch /c
    v6dump -f a.dump b.dsk
    poke a.dump $NINODE 0
    refuses 8 'it looks like a dump tape' v6check -y a.dump
}

@test "a boot block that starts as gzip does is not expanded, even from a pipe" {
    v6mkfs -f magic.dsk 100
    poke_text magic.dsk 0 '\x1f\x8b\x08'
    v6check magic.dsk
    v6check - < <(cat magic.dsk)
}
