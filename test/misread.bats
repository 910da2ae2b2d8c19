#!/usr/bin/env bats
# Input is read whole and right, or refused. None of it is dropped in silence.
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() {
    local name
    for name in a b c; do echo "file $name" >$name; done
}

# holds ARCHIVE NAME...: an image made from it has just these files.
holds() {
    local name
    v6mkfs -f --no-sync --owner 0:0 -d "$1" a.dsk
    assert_equal "$(v6ls a.dsk | xargs)" "${*:2}"
    for name in "${@:2}"; do v6cat a.dsk "/$name" | cmp - "$name"; done
}

# archive KIND FILE...
archive() {
    case $1 in
    tar) tar -c "${@:2}" ;;
    v7) tar -c -b 1 --format v7 "${@:2}" ;;
    newc | odc | bin | crc) printf '%s\n' "${@:2}" | cpio --quiet -o -H "$1" ;;
    zip) rm -f made.zip && zip -q made.zip "${@:2}" && cat made.zip ;;
    lz4) bsdtar -cf made.lz4 --lz4 "${@:2}" && cat made.lz4 ;;
    padded) tar -c "${@:2}" | gzip && head -c 1000 /dev/zero ;;
    *) tar -c "${@:2}" | "$1" ;;
    esac
}

@test "a damaged header that libarchive steps over is an error" {
    for format in odc newc; do
        archive $format a b c >x
        poke_text x "$(grep -abo 07070 x | sed -n '2s/:.*//p')" p
        refuses 1 'damaged archive' v6mkfs -d x a.dsk
    done
    tar --format pax --pax-option comment:=hello -cf x a b
    poke_text x "$(grep -abo 'comment=' x | sed -n '1s/:.*//p')" commentx
    refuses 1 'damaged archive' v6mkfs -d x a.dsk
}

@test "no volume of a multi-volume tar passes for the whole" {
    forge noise 1 300000 >big
    for options in --format=gnu --format=pax '--format=gnu -V label'; do
        # shellcheck disable=SC2086 # may be several words
        tar $options -M -L 200 -cf one -f two big a
        refuses 1 'runcated' v6mkfs -d one a.dsk
        refuses 1 'a later volume of a multi-volume tar' v6mkfs -d two a.dsk
    done
}

@test "joined archives are all read, whatever their formats and compression" {
    for kind in tar v7 newc odc bin crc zip gzip padded bzip2 lz4; do
        { archive $kind a && archive $kind b && archive $kind c; } >x
        holds x a b c
        { archive $kind a && archive tar b && archive gzip c; } >x
        holds x a b c
        { archive gzip a && archive $kind b && archive xz c; } >x
        holds x a b c
    done
    for kind in xz zstd; do
        { archive $kind a && archive $kind b; } >x
        holds x a b
    done
}

@test "a second archive that is cut or damaged is an error" {
    { archive tar a && archive tar b c | head -c 1024; } >x
    refuses 1 truncated v6mkfs -d x a.dsk
    { archive tar a && archive tar b; } >x
    poke_text x 10240 X
    refuses 1 'after the first' v6mkfs -d x a.dsk
}

@test "junk after an archive is no error" {
    for kind in tar newc zip gzip bzip2; do
        { archive $kind a b && echo junk; } >x
        holds x a b
        { archive $kind a b && forge noise 1 30000; } >x
        holds x a b
    done
}

@test "the stale headers with which an old tar fills its last record are not read" {
    forge noise 1 8704 >large
    tar -b 1 -cf whole a large
    # The end mark takes two blocks of the second record, so the third is large's header again.
    assert_equal "$(stat -c %s whole)" 11264
    { cat whole && head -c 10240 whole | tail -c +1025; } >x
    holds x a large
    archive tar b >>x
    holds x a b large
}

@test "a zip in a zip is a file" {
    archive zip a >inner
    zip -q0 x.zip inner b
    holds x.zip b inner
}

@test "a gzip whose second member is bad is called that, and not a damaged file system" {
    sample whole.dsk
    head -c 50000 whole.dsk | gzip >first
    tail -c +50001 whole.dsk | gzip >second
    cat first second >x.gz
    v6check x.gz
    for damage in 'X' '\0\0\0\0\0\0\0\0\0\0\0\0' 'no header at all'; do
        cat first second >x.gz
        poke_text x.gz "$(stat -c %s first)" "$damage"
        refuses 8 'corrupt gzip data: the member at byte' v6check x.gz
    done
    { cat first && head -c 1 second; } >x.gz
    refuses 1 'corrupt gzip data' v6ls x.gz
    { cat first second && echo junk; } >x.gz
    refuses 0 'warning: ignoring 5 bytes after the compressed data' v6ls x.gz
}

@test "a file named TRAILER!!! does not end a cpio archive" {
    cp a 'TRAILER!!!'
    archive tar 'TRAILER!!!' b | v6mkfs --no-sync --owner 0:0 -d - from.dsk
    for format in cpio newc; do
        v6get -a --format $format from.dsk x
        holds x 'TRAILER!!!' b
        cpio --quiet -it <x | grep -x b
    done
}

@test "a DOS zip's backslashes divide directories, in any code page" {
    cp a 'DIR\CAF_'
    touch "EMPT_\\"
    zip -qr x.zip . -i "*_*"
    sed -i 's/CAF_/CAF\x90/g; s/EMPT_/EMPT\x90/g' x.zip
    v6mkfs --no-sync -d x.zip a.dsk
    v6cat a.dsk $'/DIR/CAF\x90' | cmp - a
    v6edit a.dsk rmdir $'/EMPT\x90'
}

# ---- Dump tapes ----

# Without the marks, and so without our checksums. Swapping words keeps the labels' sums.
as_in_1975() { sed 's/v6tools\x00/tov6ols\x00/g'; }

@test "a reel ends where its header says, whatever follows in its file" {
    sample a.dsk
    v6dump --no-sync -c -b 1200 -f reel1 a.dsk
    cat reel? >joined
    for reel in reel?; do forge noise 1 5000 >>"$reel"; done
    v6restor -r --no-sync -c -f reel1 b.dsk
    assert_same_files a.dsk b.dsk
    v6restor -r --no-sync -f joined c.dsk
    assert_same_files a.dsk c.dsk
    refuses 1 'block 1200: the reel ends, and reel 2 is missing' \
        v6restor -r -f <(head -c $((1200 * 512)) reel1) d.dsk
}

@test "old data after a reel of 1975 is not taken for the end of its last file" {
    forge noise 1 40000 >last
    archive tar last | v6mkfs --no-sync --owner 0:0 -d - a.dsk
    # The header, the map, the root and its block, a label and 79 blocks.
    v6dump -b 50 -f one -f two a.dsk
    cat one two | as_in_1975 | head -c $((84 * 512)) >joined
    v6restor -x -f joined -C out && cmp out/last last
    { head -c $((50 * 512)) joined && forge noise 2 50000; } >one
    refuses 1 'one: block 50: the reel ends, and reel 2 is missing' v6restor -r -f one b.dsk
}

@test "a tape in one file is read to its end, though it is longer than its header says" {
    truncate -s 16000000 s1 s2 s3
    for name in s1 s2 s3; do echo $name >>$name; done
    tar -cS s1 s2 s3 | v6mkfs --no-sync --owner 0:0 -d - a.dsk
    v6dump --no-sync -f tape1 a.dsk
    assert [ "$(stat -c %s tape1)" -gt $((65535 * 512)) ]
    echo another >tape2
    v6restor -r --no-sync -c -f tape1 b.dsk
    assert_same_files a.dsk b.dsk
    # Here only the trailer lies past block 19000.
    truncate -s $((18994 * 512)) s1
    tar -cS s1 | v6mkfs -f --no-sync --owner 0:0 -d - a.dsk
    v6dump --no-sync -f tape1 a.dsk
    assert_equal "$(peek tape1 12) $(($(stat -c %s tape1) > 19000 * 512))" '19000 1'
    v6restor -t -c -f tape1 /s1
}

@test "an incremental is restored in the tape's edition, whichever its base had" {
    forge noise 1 1000000 >big
    v6mkfs --no-sync a.dsk 4872
    v6dump --no-sync -f full a.dsk
    v6put --no-sync --edition 5 a.dsk big /
    v6dump --no-sync --since full -f fifth a.dsk
    v6restor -r --no-sync -f full b.dsk
    v6restor -r --no-sync -f fifth b.dsk
    assert_clean b.dsk 5
    diff <(manifest a.dsk 5) <(manifest b.dsk 5)
    v6edit --no-sync a.dsk rm /big
    forge noise 2 1200000 | v6put --no-sync a.dsk - /huge
    v6dump --no-sync --since fifth -f sixth a.dsk
    v6restor -r --no-sync -f sixth b.dsk
    assert_clean b.dsk
    assert_same_files a.dsk b.dsk
}

@test "the tape of a Fifth Edition disk with no block to spare can be listed" {
    mkdir tree
    forge noise 1 1048576 >tree/f0
    for n in $(seq 30); do cp tree/f0 "tree/f$n"; done
    # As the Sixth Edition has them, these 31 files would need 31 blocks more than there are.
    head -c $((1785 * 512)) tree/f0 >tree/last
    v6mkfs --no-sync --edition 5 -N 48 -d tree a.dsk 65535
    assert [ "$(v6info --json a.dsk | jq .free_blocks)" -lt 31 ]
    v6dump a.dsk | v6restor -x -C out
    diff -r tree out
}

# ---- --text ----

# text_gives INPUT OUTPUT [WARNING], both with printf's escapes; from a file, a pipe and an archive.
text_gives() {
    printf '%b' "$1" >in
    printf '%b' "$2" >want
    v6mkfs -f --no-sync a.dsk 100
    for way in 'a.dsk in /in' 'a.dsk - /in <in' '-a --owner 0:0 a.dsk <(tar -c in a)'; do
        run -0 bash -c "v6put --no-sync --text $way"
        if [ -n "${3-}" ]; then assert_output --partial "$3"; else assert_output ''; fi
        v6cat a.dsk /in | cmp - want
    done
    v6cat a.dsk /a | cmp - a
}

@test "--text converts line ends of every kind" {
    text_gives 'one\rtwo\r\rfour' 'one\ntwo\n\nfour'
    text_gives '\xEF\xBB\xBFone\r\ntwo\r\r\nthree\n' 'one\ntwo\nthree\n'
}

@test "--text keeps a CR that may be overprinting, and says so" {
    text_gives 'NAME\r____\r\nls\n' 'NAME\r____\nls\n' 'may be overprinting'
    text_gives 'a\b_b\r _' 'a\b_b\r _' 'may be overprinting'
    text_gives '\1\2\r\3' '\1\2\r\3'
}

@test "--text converts UTF-16 that has a byte-order mark" {
    text_gives '\xFF\xFEa\0\r\0\n\0\xE9\0\x3D\xD8\x00\xDE' 'a\n\xC3\xA9\xF0\x9F\x98\x80'
    text_gives '\xFE\xFF\0a\0\r\0b' 'a\nb'
    # No zero byte, and longer as UTF-8.
    text_gives '\xFF\xFE\x2D\x4E\x2D\x4E\x2D\x4E\x2D\x4E' '\xE4\xB8\xAD\xE4\xB8\xAD\xE4\xB8\xAD\xE4\xB8\xAD'
}

@test "--text leaves what may not be UTF-16, and says why" {
    local bad
    for bad in '\xFF\xFEa\0b' '\xFF\xFE\x3D\xD8a\0' '\xFF\xFE\0\0a\0\0\0' '\xFF\xFE\1\0\r\n'; do
        text_gives "$bad" "$bad" 'is not valid UTF-16'
    done
    text_gives 'a\0\r\0\n\0' 'a\0\r\0\n\0' 'has no byte-order mark'
}
