#!/usr/bin/env bats
# How often each byte is written on its way into an image, by the host's own count.
source "$BATS_TEST_DIRNAME/helpers.bash"

BYTES=3000000

# files DIR SEED: three files, with BYTES in all, that do not compress.
files() {
    local n
    mkdir "$1"
    for n in 1 2 3; do forge noise "$2$n" $((BYTES / 3)) >"$1/f$n"; done
}

prepare() {
    grep -qs '^wchar: [1-9]' /proc/$$/io || skip 'this host does not count the bytes that are written'
    stop_the_clock
    files in 1
}

# writes TIMES COMMAND...: it writes BYTES that often, and at most a fifth of them besides.
writes() {
    local written
    # A shell's count includes those of the children that it has waited for.
    written=$(sh -c '"$@" >&2 && sed -n "s/^wchar: //p" /proc/$$/io' sh "${@:2}")
    assert_equal "${*:2}: $(((written + BYTES * 4 / 5) / BYTES)) times" "${*:2}: $1 times"
}

# holds IMAGE DIR
holds() {
    local file
    assert_clean "$1"
    for file in "$2"/*; do v6cat "$1" "${file#*/}" | cmp - "$file"; done
}

@test "files that replace others are written once where there is room for both" {
    files old 2
    v6mkfs -d old a.dsk 13000
    writes 1 v6put -r a.dsk in/. /
    holds a.dsk in
}

@test "a directory is written once, and so is a file that --text leaves alone" {
    writes 1 v6mkfs -d in a.dsk
    v6mkfs b.dsk 7000
    writes 1 v6put --text -r b.dsk in/. /
    holds b.dsk in
}

# from SOURCE TIMES TIMES-FROM-A-PIPE
from() {
    rm -f a.dsk b.dsk c.dsk
    writes "$2" v6mkfs -d "$1" a.dsk
    v6mkfs b.dsk 7000
    cp b.dsk c.dsk
    writes "$2" v6put -a b.dsk "$1"
    writes "$3" v6put -a c.dsk - < <(cat "$1")
    for image in a.dsk b.dsk c.dsk; do holds $image in; done
}

@test "an image is written once, or twice from a pipe" {
    v6mkfs --spare 0 -d in v6.dsk
    from v6.dsk 1 2
    shelf v7 in 7200 >v7.dsk
    from v7.dsk 1 2
    (cd in && shelf ar7 f*) >in.a
    from in.a 1 2
}

@test "so is an archive, even if its members are compressed or have sums" {
    needs_archives
    for format in pax newc zip iso9660; do
        bsdtar --format $format -cf in.$format -C in f1 f2 f3
        from in.$format 1 2
    done
}

@test "so is a dump tape" {
    v6mkfs --spare 0 -d in v6.dsk
    for tape in in.dump in.tap; do
        v6dump -f $tape v6.dsk
        from $tape 1 2
    done
}

# texts: fills `in` with UNIX text instead, and `foreign` with the same as other systems save it.
texts() {
    local n
    for n in 1 2 3; do seq "${n}000000" 9999999 | head -c $((BYTES / 3)) >in/f$n; done
    mkdir foreign
    sed 's/$/\r/' in/f1 >foreign/f1
    tr '\n' '\r' <in/f2 >foreign/f2
    { printf '\377\376' && sed 's/./&\x00/g' in/f3 | sed -z 's/\n/&\x00/'; } >foreign/f3
}

@test "so is text that is converted" {
    texts
    writes 1 v6mkfs --text -d foreign a.dsk
    holds a.dsk in
    v6mkfs b.dsk 7000
    writes 2 v6put --text b.dsk - /f1 < <(cat foreign/f1)
    v6cat b.dsk f1 | cmp - in/f1
}

@test "so is text from an archive, an image or a tape" {
    needs_archives
    texts
    tar -cf in.tar -C foreign .
    bsdtar -a -cf in.zip -C foreign .
    v6mkfs --spare 0 -d foreign v6.dsk
    v6dump -f in.dump v6.dsk
    for source in in.tar in.zip v6.dsk in.dump; do
        rm -f a.dsk
        writes 1 v6mkfs --text -d $source a.dsk
        holds a.dsk in
    done
}

@test "a tape that lacks a block is read in place only as far as it has the file's bytes" {
    v6mkfs --spare 0 -d in v6.dsk
    v6dump -f whole v6.dsk
    { head -c $((1000 * 512)) whole && tail -c +$((1001 * 512 + 1)) whole; } >worn
    run -1 v6restor -r -i -f worn restored.dsk
    run -1 v6get -r worn / out
    for file in f1 f2 f3; do v6cat restored.dsk $file | cmp - out/$file; done
    cmp in/f3 out/f3
}

@test "a flagged record of a tape still gives what it holds" {
    v6mkfs --spare 0 -d in v6.dsk
    v6dump -f in.tap v6.dsk
    flag_record in.tap 1000
    run -1 v6get -r in.tap / out
    assert_output --partial 'bad record'
    diff -r in out
}

@test "where there is no room for both, the old are saved once and the new written once" {
    files old 2
    v6mkfs --spare 0 -d in in.dsk
    v6mkfs --spare 0 -d old a.dsk
    cp a.dsk b.dsk
    writes 2 v6put -r a.dsk in/. /
    writes 2 v6put -a b.dsk in.dsk
    holds a.dsk in
    holds b.dsk in
}

@test "and the new do not wait in memory" {
    if is_sanitized; then skip 'a sanitizer takes address space of its own'; fi
    mkdir old new
    for n in 1 2; do
        forge noise 1$n 15000000 >old/$n
        forge noise 2$n 15000000 >new/$n
    done
    v6mkfs --no-sync --spare 0 -d old a.dsk
    (ulimit -v 15625 && v6put --no-sync -r a.dsk new/. /)
    holds a.dsk new
}

@test "what is compressed as a whole is written twice, even from a pipe" {
    needs_archives
    tar -cf in.tar -C in .
    for program in gzip bzip2 'xz -0' zstd; do
        $program <in.tar >packed
        from packed 2 2
    done
    { head -c 1000000 in.tar | gzip && tail -c +1000001 in.tar | gzip; } >packed
    from packed 2 2
    v6mkfs --spare 0 -d in v6.dsk
    gzip v6.dsk
    from v6.dsk.gz 2 2
}

@test "so is the compressed tail of an initramfs, which is not taken for another's" {
    needs_archives
    files other 2
    bsdtar --format newc -cf head -T /dev/null
    for dir in in other; do
        { cat head && bsdtar --format newc -czf - -C $dir .; } >$dir.img
    done
    v6mkfs a.dsk 7000
    cp a.dsk b.dsk
    writes 2 v6put -a a.dsk in.img
    holds a.dsk in
    # A pipe is copied before its tail is found, which costs the tail's compressed size besides.
    writes 3 v6put -a b.dsk - < <(cat in.img)
    holds b.dsk in
    run -1 v6diff in.img other.img
    assert_output --partial f1
}
