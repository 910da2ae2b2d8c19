#!/usr/bin/env bats
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() {
    stop_the_clock
    sample a.dsk
}

listing() { (cd "$1" && find . -mindepth 1 ! -path './dev*' \( -type d -printf '%p %m\n' -o -printf '%p %m %n %s\n' \) | sort); }

# like_host LINE...: each succeeds or fails in the image as in ./tree, and leaves the same files.
like_host() {
    local line host ours
    for line; do
        host=0 ours=0
        (cd tree && eval "$line") 2>/dev/null || host=1
        v6edit --no-sync a.dsk -f - <<<"$line" 2>/dev/null || ours=1
        assert_equal "$line: $ours" "$line: $host"
    done
    assert_clean a.dsk
    v6get -r --skip-unsupported a.dsk / out
    diff <(listing tree) <(listing out)
    diff -r -x dev tree out
}

@test "mkdir, rmdir and rm" {
    like_host 'mkdir new' 'mkdir new' 'mkdir a/b' 'mkdir -p a/b/c a/b' 'mkdir -m 700 a/private' 'mkdir -p etc/passwd/x' \
        'rmdir a' 'rmdir etc/passwd' 'mkdir -p x/y/z' 'rmdir -p x/y/z' 'rmdir empty/' 'rmdir usr/.' \
        'rm bin' 'rm absent' 'rm -f absent' 'rm usr/ken/hello' 'rm -r bin a/b' 'rm etc/group/' 'rm -r usr/..'
}

@test "mv" {
    like_host 'mv etc/group etc/g' 'mv etc/g bin' 'mv bin/s1 bin/s511' 'mv -n bin/s512 bin/s513' 'mv usr/ken etc' \
        'mv etc etc/ken/inside' 'mv bin etc/passwd' 'mv -T etc/ken empty' 'mv -T bin empty' 'mv absent x' \
        'mv bin/s0 bin/g usr/' 'mv bin/s512 bin/s513 etc/passwd' 'mv usr/hello empty/hello' 'mv etc/passwd new/'
}

@test "ln" {
    like_host 'ln etc/passwd p' 'ln etc/group p' 'ln -f etc/group p' 'ln bin/s1 bin/s0 empty' 'ln bin b' 'ln -f p p' 'ln absent x'
    refuses 1 'V6 has no symbolic links' v6edit a.dsk ln -s a b
}

@test "chmod" {
    like_host 'chmod 600 bin/s0' 'chmod u+x,g=u,o-r bin/s1' 'chmod +x bin/s511' 'chmod a-w,u+s bin/s512' 'chmod -R go-rx usr' \
        'chmod -R a+X usr' 'chmod +t empty' 'chmod =r etc/group' 'chmod 8 etc/passwd' 'chmod u+q etc/passwd' 'chmod 644 absent'
}

@test "truncate and touch" {
    like_host 'truncate -s 100 bin/s4097' 'truncate -s +5K bin/s4097' 'truncate -s -1 bin/s131073' 'truncate -s 0 usr/sparse' \
        'truncate -s 2M new' 'truncate -c -s 1 absent' 'truncate -s 1 bin' 'touch made' 'touch -c absent' 'touch absent/x'
    v6edit a.dsk touch -d '1975-09-16 12:00:00' /made
    v6edit a.dsk touch -m -t 7509171200.05 /made
    assert_fields a.dsk /made '7 8' '180100800 180187205'
    v6edit a.dsk touch -r /made /etc
    assert_fields a.dsk /etc '7 8' '180100800 180187205'
}

@test "long options mean what the host's do" {
    like_host 'mkdir --parents --mode=700 a/b' 'mkdir --mode 750 c' 'chmod --recursive go-rx usr' 'rm --force absent' \
        'mv --no-clobber bin/s1 bin/s511' 'mv --no-target-directory c empty' 'truncate --size=100 bin/s4097' \
        'truncate --no-create --size 1 absent' 'ln --force etc/group etc/passwd' 'rm --recursive usr/ken'
    refuses 2 '--recursively: there is no such option' v6edit a.dsk rm --recursively /usr
    refuses 2 '--parents: there is no such option' v6edit a.dsk rm --parents /etc/group
    refuses 2 '--reference=/etc: there is no such option' v6edit a.dsk rm --reference=/etc /usr
    refuses 2 '--size needs an argument' v6edit a.dsk truncate /etc/group --size
}

@test "chown takes numbers, and names from the image" {
    v6edit a.dsk chown -R ken:other /usr/ken
    v6edit a.dsk chown :200 /usr/hello
    assert_fields a.dsk /usr/ken '5 6' '6 1'
    assert_fields a.dsk /usr/ken/hello '5 6' '6 200'
    refuses 1 'at most 255' v6edit a.dsk chown 256 /usr
    refuses 1 "not in the image's /etc/passwd" v6edit a.dsk chown dmr /usr
}

@test "mknod" {
    v6edit a.dsk mknod -m 600 /dev/rrk1 c 011 1
    assert_fields a.dsk /dev/rrk1 '3 11' '120600 901'
    refuses 1 'at most 255' v6edit a.dsk mknod /dev/x b 256 0
    refuses 2 'the type is b or c' v6edit a.dsk mknod /dev/x p 0 0
}

@test "rm frees blocks and the inode as the memo has it" {
    local block number nfree
    block=$(address a.dsk /bin/s512) number=$(inumber a.dsk /bin/s512) nfree=$(peek a.dsk $NFREE)
    v6edit a.dsk rm /bin/s512
    assert_equal "$(peek a.dsk $NFREE) $(peek a.dsk $((FREE + 2 * nfree)))" "$((nfree + 1)) $block"
    assert_equal "$(peek a.dsk $NINODE) $(peek a.dsk $CACHE)" "1 $number"
}

@test "boot comes from the host or from the image" {
    v6edit a.dsk boot tree/bin/s512
    cmp -n 512 a.dsk tree/bin/s512
    v6edit a.dsk boot -i /bin/s511
    cmp -n 511 a.dsk tree/bin/s511
    refuses 1 'at most 512 bytes' v6edit a.dsk boot -i /bin/s513
    refuses 1 'is a directory' v6edit a.dsk boot -i /etc
}

@test "clri clears the inode and nothing else" {
    local at
    at=$(inode_at a.dsk /bin/s513)
    cp a.dsk wanted.dsk
    dd if=/dev/zero of=wanted.dsk bs=1 seek="$at" count=32 conv=notrunc status=none
    v6edit a.dsk clri "$(inumber a.dsk /bin/s513)"
    cmp a.dsk wanted.dsk
}

@test "a script has quotes and comments, and CRLF and a byte-order mark make no difference" {
    cat >script <<'END'
# a comment
mkdir 'two words' "say \"x\"" back\ slash  # another

touch a#b
END
    cp a.dsk b.dsk
    v6edit a.dsk -f script
    assert_equal "$(v6ls a.dsk | grep '[ #]' | tr '\n' '|')" 'a#b|back slash|say "x"|two words|'
    { printf '\357\273\277' && sed 's/$/\r/' script | head -c -2; } | v6edit b.dsk -f -
    cmp a.dsk b.dsk
}

@test "a script is one transaction, and its errors carry the line number" {
    printf 'rm -r /bin\n\nrmdir /etc\n' >script
    refuses 1 'script: line 3: rmdir: /etc: the directory is not empty' v6edit a.dsk -f script
    refuses 1 'line 2: a quote is not closed' v6edit a.dsk -f - <<<$'mkdir /a\nmkdir "/b'
    refuses 1 'line 1: there is no verb cp' v6edit a.dsk -f - <<<'cp a b'
    refuses 1 'a path is empty' v6edit a.dsk chmod -R 0 ''
    refuses 1 'a line has one verb' v6edit a.dsk -f - <<<'mkdir /a; mkdir /b'
    refuses 1 'cannot be continued' v6edit a.dsk -f - <<<$'mkdir /a\\\nb'
    refuses 2 'give one script' v6edit a.dsk -f script -f script
    refuses 2 'there is no verb cp' v6edit a.dsk cp a b
}
