#!/usr/bin/env bats
# v6mount: files on a real mount.
# shellcheck disable=SC2094 # a medium is named after its kind
source "$BATS_TEST_DIRNAME/helpers.bash"
source "$BATS_TEST_DIRNAME/support/fuse.bash"

prepare() { need_fuse; }

# denied TEXT COMMAND...: it fails, and says that.
denied() {
    run ! "${@:2}"
    assert_output --partial "$1"
}

# What diff -r does not compare.
attributes() { (cd "$1" && find . -mindepth 1 \( -type d -printf '%p %m\n' -o -printf '%p %m %n %s %Ts\n' \) | sort); }

# assert_holds IMAGE TREE: the image is clean, and equals the tree.
assert_holds() {
    v6check "$1"
    audit faults "$1"
    v6get -r "$1" / copied
    diff -r "$2" copied
    diff <(attributes "$2") <(attributes copied)
}

@test "an image shows its files, inumbers, links, holes and devices, and reading changes nothing" {
    sample a.dsk
    cp a.dsk before
    mount_image a.dsk
    diff -r -x dev tree m
    assert_equal "$(stat -c '%i %h' m/usr/hello)" "$(field a.dsk /usr/ken/hello 2) 2"
    assert_equal "$(stat -c %i m m/usr/.. m/usr | xargs)" "1 1 $(inumber a.dsk /usr)"
    assert_equal "$(stat -c '%a %Y %b' m/bin/s513)" '4755 170000000 2'
    assert_equal "$(stat -c '%s %b' m/usr/sparse)" '1500004 3'
    assert_equal "$(stat -c '%F %t %T' m/dev/rk1)" 'block special file 0 1'
    assert_equal "$(stat -f -c '%S %f %c %l' m)" "512 $(stat_of a.dsk free) 64 14"
    cp m/usr/sparse sparse
    cmp sparse tree/usr/sparse
    assert [ "$(stat -c %b sparse)" -lt 1000 ]
    unmount
    v6check a.dsk
    cmp a.dsk before
    assert_equal "$(cat "$LOG")" ''
}

@test "devices and set-id bits have no effect, whatever the options" {
    sample a.dsk
    mount_image -o dev,suid a.dsk
    assert_regex "$(grep -F "$(pwd -P)/m " /proc/self/mounts)" 'nosuid,nodev'
}

@test "cp -a of the benchmark's full tree, past block 32767, reads back and audits clean" {
    forge tree full 4000 44000 100
    forge noise 1 10000000 >full/large
    v6mkfs --no-sync -N 4200 a.dsk 65535
    mount_image a.dsk
    cp -a full/. m
    unmount
    assert_holds a.dsk full
    mount_image a.dsk
    diff -r full m
}

@test "tar, rsync, sed -i and make work" {
    command -v rsync >/dev/null || skip 'rsync is not installed'
    sample_tree tree
    forge noise 1 700 >tree/fourteen-bytes
    v6mkfs --no-sync a.dsk 4000
    mount_image a.dsk
    tar -cSf - -C tree bin usr | tar -xpf - -C m
    rsync -a tree/etc m
    rsync -aH --inplace tree/ m
    assert_equal "$(rsync -aHic tree/ m)" ''
    rm m/fourteen-bytes
    rsync -a --temp-dir="$PWD" tree/fourteen-bytes m
    for top in tree m; do
        sed -i s/ken/dmr/ $top/etc/passwd
        printf 'sorted: etc/passwd\n\tsort etc/passwd >sorted\n' >$top/Makefile
        make -s -C $top
        make -q -C $top
        touch -d @170000000 $top/{sorted,Makefile,etc/passwd,fourteen-bytes}
    done
    tar -cf - -C m . | tar -df - -C m
    unmount
    assert_holds a.dsk tree
    assert_fields a.dsk /usr/sparse 9 1500004
    assert [ "$(field a.dsk /usr/sparse 10)" -le 8 ]
}

@test "random calls give the same results as in a host directory" {
    local seed
    for seed in 1 2 3; do
        rm -rf host copied && mkdir host
        v6mkfs --no-sync -f a.dsk 20000
        mount_image --edition 6 a.dsk
        run -0 churn $seed 6000 host m
        assert [ "$output" -gt 2000 ]
        find host m -type f -exec touch -d @170000000 {} +
        unmount
        assert_holds a.dsk host
    done
}

@test "a removed or replaced file lives until its last close, and then gives its space back" {
    local free
    v6mkfs --no-sync a.dsk 100
    mount_image a.dsk
    free=$(stat -f -c '%f %d' m)
    echo removed >m/a && echo replaced >m/b && echo new >m/c
    exec 7<m/a 8<m/b
    rm m/a
    mv m/c m/b
    echo later >m/d
    assert_equal "$(names m)" 'b d'
    assert_equal "$(stat -L -c %h /dev/fd/7)" 0
    assert_equal "$(dd iflag=nocache count=0 status=none <&7 && cat <&7 && cat <&8 && cat m/b)" $'removed\nreplaced\nnew'
    exec 7<&- 8<&-
    rm m/b m/d
    has_room() { [ "$(stat -f -c '%f %d' m)" = "$free" ]; }
    eventually has_room
    unmount
    assert_clean a.dsk
}

@test "a file's ctime is that of its last change on this mount, or else its mtime" {
    sample a.dsk
    SOURCE_DATE_EPOCH=200000000 mount_image a.dsk
    assert_equal "$(stat -c %Z m/bin/s513)" 170000000
    chmod 600 m/bin/s513
    ln m/bin/s4096 m/link
    mv m/bin/s4097 m/moved
    rm m/usr/hello
    assert_equal "$(stat --cached=never -c %Z m/{bin/s513,link,moved,usr/ken/hello,usr} | uniq)" 200000000
}

@test "a directory that takes a removed one's inumber is not mistaken for it" {
    v6mkfs --no-sync a.dsk 100
    mount_image a.dsk
    mkdir m/old
    (
        top=$PWD/m number=$(stat -c %i m/old)
        cd m/old && rmdir "$top/old" && mkdir "$top/new" && touch "$top/new/file"
        assert_equal "$(stat -c %i "$top/new")" "$number"
        run ! touch stray
    )
    assert_equal "$(names m)" 'new new/file'
}

@test "what V6 cannot hold gets its errno, and nothing is cut to fit" {
    v6mkfs --no-sync -N 200 a.dsk 400
    mount_image --edition 6 a.dsk
    echo kept >m/fourteen-bytes
    denied 'File name too long' tee m/fourteen-bytes+ </dev/null
    denied 'File name too long' cat m/fourteen-bytes+
    denied 'File name too long' mv m/fourteen-bytes m/fifteen---bytes
    denied 'not permitted' ln -s fourteen-bytes m/symbolic
    denied 'not permitted' mkfifo m/fifo
    denied 'File too large' truncate -s 16777216 m/fourteen-bytes
    denied 'File too large' truncate -s 4G m/fourteen-bytes
    denied 'File too large' dd if=/dev/zero of=m/fourteen-bytes bs=1 count=1 seek=4G conv=notrunc
    denied 'Invalid argument' touch -d 1969-01-01 m/fourteen-bytes
    assert_equal "$(names m) $(cat m/fourteen-bytes)" 'fourteen-bytes kept'
    denied 'File too large' dd if=/dev/zero of=m/largest bs=1000 count=1 seek=16777
    assert_equal "$(stat -c %s m/largest)" 16777215
    mkdir m/d{1..125}
    denied 'Too many links' mkdir m/d126
    unmount
    assert_clean a.dsk
}

@test "a full disk fails the write itself, and keeps what fitted" {
    forge noise 1 100000 >big
    v6mkfs --no-sync -N 16 a.dsk 100
    mount_image a.dsk
    denied "error writing 'm/a': No space left" dd if=big of=m/a bs=64k
    assert_equal "$(stat -f -c %f m)" 0
    touch m/{1..14}
    denied 'No space left' touch m/15
    unmount
    assert_clean a.dsk
    v6cat a.dsk /a | cmp - <(head -c $((95 * 512)) big)
}

@test "files appear as the user's, and keep their V6 owners when they are saved anew" {
    sample a.dsk
    v6edit a.dsk chown 6:1 /usr/ken /etc/passwd /etc/group
    mount_image a.dsk
    assert_equal "$(stat -c %u:%g m/etc/passwd)" "$(id -u):$(id -g)"
    chown "$(id -u):$(id -g)" m/etc/group
    sed -i s/ken/dmr/ m/etc/passwd
    touch m/usr/ken/new
    mv m/bin/s1 m/usr/ken/new2 && touch m/usr/ken/other && mv m/usr/ken/new2 m/usr/ken/other
    unmount
    v6check a.dsk
    assert_fields a.dsk /etc/group '5 6' '6 1'
    assert_fields a.dsk /etc/passwd '5 6' '6 1'
    assert_fields a.dsk /usr/ken/new '5 6' '6 1'
    assert_fields a.dsk /usr/ken/other '5 6' '0 0'
    mount_image -o owners a.dsk
    assert_equal "$(stat -c %u:%g m/etc/passwd)" 6:1
}

@test "with -o owners, root changes owners and makes devices" {
    [ "$(id -u)" = 0 ] || skip 'this needs root'
    sample a.dsk
    mount_image -o owners a.dsk
    chown 255:7 m/etc/passwd
    denied 'Invalid argument' chown 256 m/etc/passwd
    mknod m/dev/new c 200 9
    denied 'Invalid argument' mknod m/dev/wide c 1 256
    unmount
    v6check a.dsk
    assert_fields a.dsk /etc/passwd '5 6' '255 7'
    assert_fields a.dsk /dev/new '3 11' '120644 c809'
}

@test "a partition and a pair of packs are written in place" {
    sample flat.dsk
    { forge noise 1 5120 && cat flat.dsk; } >whole.dsk
    forge pack flat.dsk 0 2 >p0 && forge pack flat.dsk 1 2 >p1
    for image in whole.dsk@10 p0,p1; do
        mount_image $image
        assert_equal "$(findmnt -no SOURCE m)" "$(pwd -P)/$image"
        echo written >m/new
        unmount
        v6check $image
        assert_equal "$(v6cat $image /new)" written
    done
    cmp -n 5120 whole.dsk <(forge noise 1 5120)
}

@test "-r, a compressed image and a tape are read-only" {
    local before
    sample a.dsk
    gzip -k a.dsk
    forge tape a.dsk 5120 >a.tap
    before=$(snapshot)
    for image in '-r a.dsk' '-o ro a.dsk' a.dsk.gz a.tap; do
        # shellcheck disable=SC2086 # words
        mount_image $image
        diff -r -x dev tree m
        denied 'Read-only file system' touch m/new
        unmount
    done
    assert_equal "$(snapshot)" "$before"
    run -0 cat "$LOG"
    assert_line -n 0 --partial 'a.dsk.gz: warning: mounting read-only: a compressed image'
    assert_line -n 1 --partial 'a.tap: warning: mounting read-only: an image on a tape'
}

@test "a wrong call mounts nothing" {
    sample a.dsk
    refuses 1 'absent.dsk: No such file' v6mount absent.dsk m
    refuses 1 'absent: No such file' v6mount a.dsk absent
    refuses 1 'Not a directory' v6mount a.dsk tree/etc/passwd
    refuses 1 'v6mount: tree/bin/s4097: ' v6mount tree/bin/s4097 m
    refuses 2 'nonsense' v6mount -o nonsense a.dsk m
    run ! is_mounted
}

@test "examples/with-mount" {
    sample a.dsk
    TMPDIR=$PWD/m "$TOP/examples/with-mount" a.dsk sed -i s/ken/dmr/g etc/passwd 2>>"$LOG" 3>&-
    assert_fields a.dsk /etc/passwd 9 "$(wc -c <tree/etc/passwd)"
    v6cat a.dsk /etc/passwd | grep -qx 'dmr::6:1::/usr/dmr:'
    if TMPDIR=$PWD/m "$TOP/examples/with-mount" a.dsk false 2>>"$LOG" 3>&-; then fail 'it did not fail'; fi
    assert_equal "$(names m)" ''
}

@test "dump tapes and neighbours mount read-only" {
    local kind
    mkdir -p near/sub
    forge noise 1 60000 >near/large
    echo hello >near/sub/hi
    v6mkfs -d near near.dsk && v6dump -f dump near.dsk
    for kind in tp tap ar6 ar7; do (cd near && shelf $kind large sub/hi) >$kind; done
    for kind in v7 bsd29 v1; do shelf $kind near 400 >$kind; done
    for kind in dump tp tap ar6 ar7 v7 bsd29 v1; do
        mount_image $kind
        diff -r near m
        assert_equal "$(stat -f -c %S m) $(stat -c %i m/sub/..)" "512 $(stat -c %i m)"
        denied 'Read-only file system' touch m/new
        unmount
        grep -q "^v6mount: $kind: warning: mounting read-only" "$LOG"
    done
}
