#!/usr/bin/env bats
# v6diff.
# shellcheck disable=SC2094 # a medium is named after its kind
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() {
    sample a.dsk
    cp a.dsk b.dsk
}

# same [OPTION]... A B, both ways round.
same() {
    run -0 v6diff "$@"
    assert_output ''
    run -0 v6diff "${@:1:$#-2}" "${@: -1}" "${@: -2:1}"
}

# differs [OPTION]... A B: it exits 1, and prints just what standard input has.
differs() {
    local wanted
    wanted=$(cat)
    run -1 v6diff "$@"
    assert_output "$wanted"
}

edit() { printf '%s\n' "$@" | v6edit --no-sync b.dsk -f -; }

@test "a disk is the same as its copies in every form, wherever their blocks lie" {
    local other before
    age a.dsk
    v6defrag -q -o ordered.dsk --size 600 -N 32 a.dsk
    v6dump -f a.dump a.dsk
    v6dump -f dump.tap a.dsk
    gzip -k a.dsk a.dump
    for other in a.tar a.tar.xz a.cpio; do v6get -a a.dsk $other; done
    v6get -a --format newc a.dsk a.newc
    before=$(snapshot)
    for other in a.dsk ordered.dsk a.dump a.dump.gz dump.tap a.dsk.gz a.tar a.tar.xz a.cpio a.newc; do
        same --times a.dsk $other
        same --times a.tar $other
        v6diff --times - a.dsk < <(cat $other)
        run -1 v6diff b.dsk $other
    done
    assert_equal "$(snapshot)" "$before"
}

@test "each path gets one line that says how it differs, in name order" {
    edit 'chmod 600 /etc/group' 'chown 6:2 /etc/group' 'truncate -s 100 /bin/s512' 'rm /dev/rk1' \
        'mknod /dev/rk1 b 0 2' 'chmod 640 /dev/rk1' 'chown 0:3 /dev/rk1' 'rmdir /empty' 'touch /empty' \
        'rm /bin/s1' 'mkdir -p /etc.d/sub' 'chmod 700 /'
    poke_text b.dsk $(($(address b.dsk /bin/s4096 7) * 512 + 511)) x
    differs a.dsk b.dsk <<END
/: mode 0755 -> 0700
/bin/s1: only in a.dsk
/bin/s4096: contents from offset 4095
/bin/s512: contents 512 bytes -> 100 bytes
/dev/rk1: device 0,1 -> 0,2
/empty: type directory -> file
/etc/group: mode 0644 -> 0600; owner 0:0 -> 6:2
/etc.d: only in b.dsk
/etc.d/sub: only in b.dsk
END
    differs -q a.dsk b.dsk </dev/null
}

@test "one changed byte is found wherever it is, and a hole equals zeros" {
    local at
    cp --sparse=never tree/usr/sparse solid && cp solid tree/usr/sparse
    same --exclude /dev a.dsk tree
    for at in 0 131071 131072 917504 1500003; do
        cp solid tree/usr/sparse
        poke_text tree/usr/sparse $at x
        differs --exclude /dev a.dsk tree <<<"/usr/sparse: contents from offset $at"
    done
}

@test "times count only with --times, and atimes never" {
    poke b.dsk $(($(inode_at b.dsk /etc/group) + 24)) 1 1
    poke b.dsk $(($(inode_at b.dsk /etc/passwd) + 28)) 0 60
    same a.dsk b.dsk
    differs --times a.dsk b.dsk <<<'/etc/passwd: mtime 1975-05-22 14:13:20 -> 1970-01-01 00:01:00'
}

@test "links are compared by which names share a file, not by their count" {
    mkdir one two
    touch one/{a,c} two/{a,b}
    ln one/a one/b && ln one/c one/d && ln two/a two/c && ln two/b two/d
    v6mkfs -d one one.dsk
    same one one.dsk
    differs one.dsk two <<END
/a: linked to /b only in one.dsk, and to /c only in two
/b: linked to /a only in one.dsk, and to /d only in two
/c: linked to /d only in one.dsk, and to /a only in two
/d: linked to /c only in one.dsk, and to /b only in two
END
    ln one/a outside
    same one one.dsk
    ln one/a one/0
    differs one one.dsk <<<'/0: only in one'
    rm one/0 one/b && touch one/b
    differs one one.dsk <<END
/a: linked to /b only in one.dsk
/b: linked to /a only in one.dsk
END
}

@test "what one side cannot hold is not reported, but a missing name always is" {
    edit 'chown 6:1 /etc/passwd' 'chmod 700 /etc' 'rm -r /dev'
    chmod 700 tree/etc
    same b.dsk tree
    v6get -a b.dsk b.zip
    same b.dsk b.zip
    tar -cf big-ids.tar --owner=1000 --group=1000 -C tree .
    tar -cf other-ids.tar --owner=1001 --group=1000 -C tree .
    same b.dsk big-ids.tar
    run -1 v6diff big-ids.tar other-ids.tar
    assert_line '/etc/passwd: owner 1000:1000 -> 1001:1000'
    tar -cf implied.tar --owner=6 --group=1 -C tree etc/passwd
    same --exclude /bin --exclude /usr --exclude empty --exclude group b.dsk implied.tar
    ln -s passwd tree/etc/symbolic
    touch tree/etc/a-name-of-19-bytes.
    differs b.dsk tree <<END
/etc/a-name-of-19-bytes.: only in tree
/etc/symbolic: only in tree
END
}

@test "archives and directories are compared as they are, beyond V6's limits" {
    mkdir one
    ln -s here one/link
    mkfifo one/fifo
    forge noise 1 100 | dd of=one/large bs=1M seek=17 status=none
    touch -d 1960-01-01 one/old
    tar -cf one.tar -C one .
    SOURCE_DATE_EPOCH=5 same --times one one.tar
    ln -sfn there one/link
    poke_text one/large $((17 << 20)) x
    rm one/fifo && ln -s x one/fifo
    differs one.tar one <<END
/fifo: type fifo -> symlink
/large: contents from offset $((17 << 20))
/link: contents here -> there
END
}

@test "--exclude leaves out a name at any depth, a path from the top, and all below" {
    edit 'touch /usr/x.o' 'mkdir -p /tmp/a' 'mkdir /usr/tmp' 'rm /usr/hello'
    differs --exclude '*.o' --exclude /tmp --exclude usr/hello a.dsk b.dsk <<<'/usr/tmp: only in b.dsk'
    same --exclude '*.o' --exclude tmp --exclude hello a.dsk b.dsk
    v6get -a a.dsk a.tar
    same --exclude '*.o' --exclude tmp --exclude /usr/hello a.tar b.dsk
}

@test "--json has both sides' values" {
    chmod 600 tree/etc/group
    poke_text tree/etc/group 2 X
    rm tree/bin/s1
    run -1 v6diff --json --exclude tty8 a.dsk tree
    assert_equal "$(jq -c '.[] | [.path, .differences, .offset, .a.mode, .b.mode, .a.uid, .b.uid, .a.size, .a.minor]' <<<"$output")" \
        '["/bin/s1",["missing"],null,"0644",null,0,null,1,null]
["/dev",["missing"],null,"0755",null,0,null,null,null]
["/dev/rk1",["missing"],null,"0640",null,0,null,null,1]
["/etc/group",["contents","mode"],2,"0644","0600",0,null,10,null]'
    run -0 v6diff --json a.dsk b.dsk
    assert_equal "$(jq -c . <<<"$output")" '[]'
}

@test "a name stays text, and on one line" {
    echo | v6put b.dsk - $'/x\n\033[2J"'
    differs a.dsk b.dsk <<<'/x\012\033[2J": only in b.dsk'
    assert_equal "$(v6diff --json a.dsk b.dsk | jq -r '.[].path')" '/x\012\033[2J"'
}

@test "an unreadable file is trouble, even against itself, and the rest is still compared" {
    poke a.dsk $(($(inode_at a.dsk /bin/s513) + ADDR)) 60000
    refuses 2 'v6diff: a.dsk: /bin/s513: cannot read' v6diff -q a.dsk a.dsk
    edit 'chmod 600 /etc/group'
    refuses 2 'v6diff: a.dsk: /bin/s513: cannot read' v6diff b.dsk a.dsk
    assert_output '/etc/group: mode 0600 -> 0644'
    refuses 2 '' v6diff --json b.dsk a.dsk
    assert_equal "$(jq -c '.[0] | [.differences, .a_error, .b_error[:11]]' <<<"$output")" '[["unreadable"],null,"cannot read"]'
    run -1 v6diff --exclude s513 a.dsk b.dsk
}

@test "an unreadable directory is trouble, and its files are not called missing" {
    poke a.dsk $(($(inode_at a.dsk /etc) + ADDR)) 60000
    refuses 2 'a.dsk: /etc: ' v6diff a.dsk a.dsk
    edit 'touch /new'
    refuses 2 'a.dsk: /etc/passwd: cannot tell' v6diff a.dsk b.dsk
    assert_output '/new: only in b.dsk'
}

@test "a host file that may not be read is trouble" {
    local user=()
    [ "$(id -u)" != 0 ] || user=(setpriv '--bounding-set=-dac_override,-dac_read_search')
    chmod 0 tree/etc/passwd
    edit 'chmod 0 /etc/passwd'
    run -2 "${user[@]}" v6diff --exclude dev b.dsk tree
    assert_line 'v6diff: tree: /etc/passwd: Permission denied'
}

@test "a side that is missing, foreign or cut short is trouble" {
    v6get -a a.dsk a.tar
    v6dump -f a.dump a.dsk
    head -c 20000 a.tar >cut.tar
    head -c 20000 a.dump >cut.dump
    head -c 20000 a.dsk >cut.dsk
    refuses 2 'absent: No such file' v6diff a.dsk absent
    for side in tree/bin/s4097 tree/bin/s0 cut.tar cut.dump cut.dsk; do
        refuses 2 "v6diff: $side: " v6diff $side a.dsk
        refuses 2 "v6diff: $side: " v6diff $side $side
    done
    refuses 2 'only one side' v6diff - -
    refuses 2 'No space left' sh -c 'v6diff a.dsk tree >/dev/full'
}

@test "two images need no scratch file" {
    TMPDIR=/nonexistent same a.dsk b.dsk
}

@test "a neighbour is the same as its tree, its tar and its V6 copy, in all that it can hold" {
    local kind
    mkdir -p near/sub
    forge noise 1 60000 >near/large
    echo hello >near/sub/hi
    ln near/sub/hi near/link
    chmod 2750 near/large
    find near -exec touch -d @100000000 {} +
    v6mkfs --owner 6:1 -d near near.dsk
    for kind in tp tap ar6 ar7 v7 x86 bsd29 v1; do
        case $kind in
        v7 | x86 | bsd29 | v1) shelf $kind near 400 ;;
        *) (cd near && shelf $kind large link sub/hi) ;;
        esac >$kind
        same --times $kind near.dsk
        same --times $kind near
        v6get -a $kind $kind.tar
        same --times $kind $kind.tar
        cp near.dsk b.dsk
        edit 'chmod 2550 /large' 'chown 7:1 /large'
        run -1 v6diff $kind b.dsk
        assert_line --regexp '^/large: mode .* -> 2550; owner 6:. -> 7:1$'
        head -c 40000 $kind >short
        refuses 2 'v6diff: short: ' v6diff short short
    done
}

@test "an archive stands for its files, and FILE#MEMBER for the image in it" {
    zip -q kit.zip a.dsk
    same 'kit.zip#a.dsk' b.dsk
    run -1 v6diff kit.zip b.dsk
    assert_line '/a.dsk: only in kit.zip'
}
