#!/usr/bin/env bats
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() { v6mkfs --no-sync -N 64 a.dsk 1000; }

@test "put keeps contents, modes, times, links and holes" {
    sample_tree tree
    touch -a -d @160000000 tree/bin/s513
    v6put -r a.dsk tree/. /
    assert_clean a.dsk
    assert_fields a.dsk /bin/s513 '3 5 6 7 8' '104755 0 0 160000000 170000000'
    assert_fields a.dsk /usr/ken '3 8' '140750 170000000'
    assert_fields a.dsk /usr/hello '2 4' "$(inumber a.dsk /usr/ken/hello) 2"
    assert_fields a.dsk /usr/sparse '9 10' '1500004 1'
    v6get -r a.dsk / out
    diff -r tree out
}

@test "DEST is a new name or a directory, as for cp" {
    mkdir dir
    echo one >one
    echo two >dir/two
    v6put a.dsk one uno
    v6put -r a.dsk dir /new
    v6put -r a.dsk dir one /new
    echo piped | v6put a.dsk - /new/piped
    assert_equal "$(v6ls -R a.dsk | xargs)" '/ /new /new/dir /new/dir/two /new/one /new/piped /new/two /uno'
    refuses 1 'is a directory; -r copies it' v6put a.dsk dir /
    refuses 1 '/absent/x: no such file' v6put a.dsk one /absent/x
    refuses 1 'not a directory' v6put a.dsk one dir/two /uno
    refuses 1 'standard input has no name' v6put a.dsk - /new </dev/null
    refuses 1 'absent: No such file' v6put a.dsk one absent /
    refuses 1 'two sources have this name' v6put a.dsk one ./one /
    refuses 1 'the source is the image itself' v6put a.dsk a.dsk /
}

@test "a file is replaced under all its names, even if it fits only in the old one's space" {
    forge noise 1 500000 >old
    forge noise 2 503000 >new
    v6put a.dsk old /f
    v6edit a.dsk ln /f /g
    assert [ "$(stat_of a.dsk free)" -lt 20 ]
    v6put a.dsk new /f
    v6cat a.dsk /g | cmp - new
    assert_clean a.dsk
}

@test "no space and no inodes say how many more are needed" {
    forge noise 1 $((1001 * 512)) >cc
    refuses 1 'v6put: a.dsk: /cc: no space: 12 more blocks needed' v6put a.dsk cc /
    forge tree tree 70 0 70
    refuses 1 'no inodes: 9 more inodes needed' v6put -r a.dsk tree /
}

@test "a file holds 16777215 bytes and no more" {
    truncate -s 16777214 most
    echo >>most
    v6put a.dsk most /
    v6cat a.dsk most | cmp - most
    echo >>most
    refuses 1 'at most 16777215 bytes' v6put a.dsk most /
    refuses 1 'at most 16777215 bytes' sh -c 'yes | v6put a.dsk - /endless'
}

@test "all that V6 cannot hold is listed at once, with the flag that gets past it" {
    mkdir tree
    echo kept >tree/a-name-of-15-by
    ln -s a-name-of-15-by tree/symbolic
    mkfifo tree/fifo
    forge socket tree/socket
    refuses 1 'nothing was written: 4 errors' v6put -r a.dsk tree /
    [[ $stderr == */tree/a-name-of-15-by:*--truncate-names*fifo:*socket:*--skip-unsupported*symbolic:*-L* ]]
    run -0 v6put -r -L --truncate-names --skip-unsupported a.dsk tree /
    assert_output --partial 'socket left out'
    assert_equal "$(v6ls a.dsk tree | xargs)" 'a-name-of-15-b symbolic'
    assert_equal "$(v6cat a.dsk tree/symbolic)" kept
}

@test "names that collide when truncated are refused, with each other and with the image" {
    echo 1 >fourteen-bytes-1
    echo 2 >fourteen-bytes-2
    refuses 1 'collides with fourteen-bytes-1' v6put --truncate-names a.dsk fourteen-* /
    v6put --truncate-names a.dsk fourteen-bytes-1 /
    refuses 1 'a truncated name collides' v6put --truncate-names a.dsk fourteen-bytes-2 /
    mkdir documentation-old documentation-new
    v6put -r --truncate-names a.dsk documentation-old /
    refuses 1 'a truncated name collides' v6put -r --truncate-names a.dsk documentation-new /
}

@test "a 128th link, a 126th subdirectory and a 4096th entry are refused" {
    v6mkfs --no-sync -N 4500 b.dsk 1000
    mkdir links dirs entries
    touch links/0
    seq -f links/%g 126 | xargs -n 1 ln links/0
    seq -f dirs/%g 125 | xargs mkdir
    seq -f entries/%g 4093 | xargs touch
    v6put -r b.dsk links dirs entries /
    assert_clean b.dsk
    ln links/0 links/more
    mkdir dirs/more
    touch entries/more
    refuses 1 'at most 127 links' v6put -r b.dsk links /copy
    refuses 1 'at most 125 subdirectories' v6put -r b.dsk dirs/more /dirs
    refuses 1 'at most 125 subdirectories' v6mkfs -d dirs c.dsk
    refuses 1 'at most 4095 entries' v6put b.dsk entries/more /entries
    refuses 1 'at most 4095 entries' v6mkfs -d entries c.dsk
}

@test "a loop of symbolic links is refused under -L" {
    mkdir -p tree/below
    ln -s .. tree/below/up
    refuses 1 'leads back to a directory above it' v6put -rL a.dsk tree /
}

@test "times that do not fit are clamped, with one warning" {
    touch -d 1960-01-01 early
    touch -d 2200-01-01 late
    run -0 v6put a.dsk early late /
    assert_equal "${#lines[@]}" 1
    assert_output --partial clamped
    assert_equal "$(field a.dsk /early 8) $(field a.dsk /late 8)" '0 4294967295'
    run -0 v6ls -l a.dsk late
    assert_output --partial '2106-02-07 06:28'
}

@test "--owner, --mode and --text" {
    mkdir dir
    printf '\357\273\277one\r\ntwo\r\n' >dir/text
    printf 'binary\0\r\n' >dir/binary
    v6put -r --owner 6:1 --mode 640 --text a.dsk dir /
    assert_fields a.dsk /dir '3 5 6' '140750 6 1'
    assert_fields a.dsk /dir/text '3 5 6' '100640 6 1'
    cmp <(v6cat a.dsk dir/text) <(printf 'one\ntwo\n')
    v6cat a.dsk dir/binary | cmp - dir/binary
    refuses 2 'each up to 255' v6put --owner 256:0 a.dsk dir/text /
}

@test "--text converts a file even if its size stays the same" {
    printf 'one\rtwo\r' >mac
    v6put --text a.dsk mac /
    cmp <(v6cat a.dsk mac) <(printf 'one\ntwo\n')
}

@test "a change in place keeps the image's links, and leaves nothing beside it" {
    ln a.dsk hard.dsk
    ln -s a.dsk soft.dsk
    echo hello | v6put soft.dsk - /hello
    assert_equal "$(v6cat hard.dsk /hello)" hello
    assert_equal "$(names .)" 'a.dsk hard.dsk soft.dsk'
}

@test "put refuses an image in which it could hand out a block that is in use" {
    echo precious | v6put a.dsk - /precious
    poke a.dsk $((FREE + 2 * $(peek a.dsk $NFREE) - 2)) "$(address a.dsk /precious)"
    echo new >new
    refuses 1 'is both free and in use, so writing could destroy files; run v6check' v6put a.dsk new /
}

@test "put does not take an inode that a directory still names" {
    echo old | v6put a.dsk - /old
    local old
    old=$(inumber a.dsk /old)
    v6edit a.dsk clri "$old"
    poke a.dsk $NINODE 1 "$old"
    echo new | v6put a.dsk - /new
    assert [ "$(inumber a.dsk /new)" != "$old" ]
}

@test "what a source does not know, the file that is there keeps" {
    printf '%s\n' 'mkdir -m 777 /tmp' 'touch /sh' 'chmod 755 /sh' 'chown 3:1 / /tmp /sh' 'mknod /tty c 0 0' | v6edit a.dsk -f -
    echo new | v6put a.dsk - /sh
    assert_fields a.dsk /sh '3 5 6 9' '100755 3 1 4'
    mkdir -p overlay/tmp
    chmod 700 overlay
    v6put -r a.dsk overlay/. /
    assert_fields a.dsk /tmp '5 6' '3 1'
    assert_regex "$(v6ls -dn a.dsk)" '^drwxrwxrwx +3 3 +1 '
    refuses 1 'is a device in the image' v6put a.dsk - /tty </dev/null
    refuses 1 'the destination is empty' v6put -r a.dsk overlay ''
}

@test "a file with contents but no size is read to its end" {
    [ -r /proc/version ] || skip 'there is no /proc'
    v6put a.dsk /proc/version /
    assert_equal "$(v6cat a.dsk /version)" "$(cat /proc/version)"
}

@test "--text refuses a stream that is too long to read, though its start would shrink to fit" {
    v6mkfs big.dsk 65535
    refuses 1 'too large' v6put --text big.dsk - /text < <(yes $'\r\r\r' | head -c 40000000)
}
