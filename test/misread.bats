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
    for kind in tar v7 newc odc bin crc zip gzip padded bzip2; do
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
