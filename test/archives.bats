#!/usr/bin/env bats
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() {
    sample_tree tree
    rm tree/usr/sparse
    v6mkfs --no-sync -d tree --owner 0:0 want.dsk
}

# same_as_tree ARCHIVE: from the file and from a pipe.
same_as_tree() {
    v6mkfs -f --no-sync --owner 0:0 -d "$1" a.dsk
    diff <(contents want.dsk) <(contents a.dsk)
    v6mkfs -f --no-sync b.dsk 1000
    v6put -a --no-sync --owner 0:0 b.dsk - < <(cat "$1")
    diff <(contents want.dsk) <(contents b.dsk)
}

@test "tar in its dialects" {
    local format
    for format in v7 ustar gnu pax; do
        tar -cf a.tar --format=$format -C tree .
        same_as_tree a.tar
    done
}

@test "cpio in its dialects, which place a link's data differently" {
    local format
    for format in odc newc crc bin; do
        (cd tree && find . | cpio --quiet -o -H $format) >a.cpio
        same_as_tree a.cpio
    done
}

@test "compressed archives are known by their contents" {
    local packer
    for packer in gzip xz bzip2 zstd; do
        tar -c -C tree . | $packer >archive
        same_as_tree archive
    done
}

@test "zip, with a UTF-8 name in the C locale" {
    mkdir z
    echo bonjour >z/café
    chmod 751 z/café
    LC_ALL=C.UTF-8 bsdtar -a -cf a.zip z
    v6mkfs -d a.zip a.dsk
    assert_equal "$(v6cat a.dsk z/café)" bonjour
    assert_equal "$(manifest a.dsk | awk 'END { print $3 }')" 100751
}

@test "a sparse entry keeps its holes, the one at its end too" {
    echo start >sparse
    truncate -s 3000000 sparse
    tar -cSf a.tar sparse
    v6mkfs -d a.tar a.dsk 200
    v6cat a.dsk sparse | cmp - sparse
}

@test "image to tar to image keeps everything, with no need for root" {
    rm -r tree
    sample a.dsk
    v6edit a.dsk chown 200:7 /usr/hello
    v6edit a.dsk touch -a -d @160000000 /bin/s1
    as_user v6get -a a.dsk all.tar
    as_user v6mkfs -d all.tar b.dsk
    diff <(manifest a.dsk | cut -d' ' -f1,3-) <(manifest b.dsk | cut -d' ' -f1,3-)
    mkdir out
    tar -xf all.tar -C out --exclude=dev 2>/dev/null
    diff -r tree out
}

@test "get -a takes the format from the suffix or from --format, and gives the same bytes each time" {
    local name
    for name in a.tar.gz a.tar.xz a.tar.bz2 a.tar.zst a.cpio; do
        v6get -a want.dsk $name
        same_as_tree $name
        TZ=JST-9 v6get -a --format "${name#a.}" want.dsk - | cmp - $name
    done
    v6get -a want.dsk a.zip /etc
    unzip -p a.zip etc/passwd | cmp - tree/etc/passwd
    assert_equal "$(v6get -a want.dsk - /usr/ken | tar -t 2>/dev/null | xargs)" 'usr/ken/ usr/ken/hello'
    refuses 2 'no format is known' v6get -a want.dsk a.rar
    refuses 1 '/absent: no such file' v6get -a want.dsk a.cpio /absent
    refuses 1 'is the image itself' v6get -a --format tar want.dsk want.dsk
}

@test "what a format cannot hold is named" {
    v6edit want.dsk mknod /rk0 b 0 0
    run -1 v6get -a want.dsk a.zip
    assert_output --partial /rk0
}

@test "missing parents are made, DEST too, and the last of a repeated entry wins" {
    tar -cf a.tar -C tree usr/ken/hello
    echo later >tree/usr/ken/hello
    tar -rf a.tar -C tree usr/ken/hello
    v6put -a want.dsk a.tar /new/place
    assert_equal "$(v6cat want.dsk /new/place/usr/ken/hello)" later
    assert_clean want.dsk
}

@test "ids up to 255 are kept, and larger ones become 0 with one warning" {
    tar -cf a.tar --owner=:200 --group=:7 -C tree etc
    tar -rf a.tar --owner=:1000 --group=:1000 -C tree bin
    run -0 v6mkfs -d a.tar a.dsk
    assert_equal "${#lines[@]}" 1
    assert_fields a.dsk /etc/passwd '5 6' '200 7'
    assert_fields a.dsk /bin/s1 '5 6' '0 0'
}

@test "a truncated archive is refused, wherever it was cut" {
    local size
    tar -cf whole.tar -C tree bin/s4096 bin/s513
    for size in 300 2000 4608 4700; do
        head -c $size whole.tar >a.tar
        refuses 1 runcated v6put -a want.dsk a.tar
    done
    (cd tree && find . | cpio --quiet -o -H newc) | head -c 9000 >a.cpio
    refuses 1 runcated v6put -a want.dsk a.cpio
    gzip <whole.tar | head -c -4 >a.tgz
    refuses 1 truncated v6put -a want.dsk a.tgz
    refuses 1 empty v6put -a want.dsk - </dev/null
}

@test "a wrong checksum is refused, in gzip, tar, zip and cpio" {
    tar -cf a.tar -C tree bin/s4096 bin/s513
    gzip <a.tar >a.tgz
    poke_text a.tgz $(($(stat -c %s a.tgz) - 8)) XXXX
    refuses 1 'wrong CRC' v6put -a want.dsk a.tgz
    poke_text a.tar 4610 X
    refuses 1 damaged v6put -a want.dsk a.tar
    zip -q0 a.zip tree/bin/s4096
    poke_text a.zip 1000 XXXX
    refuses 1 CRC v6put -a want.dsk a.zip
    find tree/bin/s513 tree/bin/s4096 | cpio --quiet -o -H crc >a.cpio
    poke_text a.cpio 2000 XXXX
    refuses 1 's4096: wrong checksum' v6put -a want.dsk a.cpio
}

@test "paths that leave the root, device numbers above 255 and other text are refused" {
    tar -cPf a.tar tree/../../work/tree/etc/passwd
    refuses 1 'the path leaves the root' v6put -a want.dsk a.tar
    printf '#mtree\nrk type=block device=native,0,256 mode=0600\n' >spec
    bsdtar -cf a.tar @spec
    refuses 1 'a device number is at most 255' v6put -a want.dsk a.tar
    refuses 1 'not a tar, cpio or zip archive' v6put -a want.dsk spec
}

@test "a symbolic link in an archive is refused, or with -L becomes a copy" {
    ln -s ../etc/passwd tree/bin/link
    tar -cf a.tar -C tree .
    refuses 1 '/bin/link: V6 has no symbolic links' v6mkfs -d a.tar a.dsk
    v6mkfs -L -d a.tar a.dsk
    v6cat a.dsk /bin/link | cmp - tree/etc/passwd
}

@test "ISO 9660 with its hard links, and 7-Zip" {
    local format
    rm tree/usr/a*
    for format in iso9660 7zip; do
        bsdtar -cf archive --format $format -C tree .
        v6mkfs -f -d archive a.dsk
        rm -rf out
        v6get -r a.dsk / out
        chmod -R u+w out # an ISO's directories are read-only
        diff -r tree out
    done
}

@test "a tar's names stay their bytes, and GNU tar reads ours without a warning" {
    mkdir names
    touch names/$'e\xcc\x81' names/$'\xc3\xa9'
    LC_ALL=C.UTF-8 tar --format=pax -cf a.tar -C names .
    v6mkfs -d a.tar a.dsk
    diff <(v6ls a.dsk) <(ls names)
    v6get -a want.dsk b.tar /bin /etc
    run -0 tar -xf b.tar
    assert_output ''
}

@test "a file that only starts with zeros is no empty tar" {
    tar -cf empty.tar -T /dev/null
    v6mkfs -d empty.tar empty.dsk 100
    forge noise 1 9000 | cat empty.tar - >unknown
    refuses 1 'no archive' v6mkfs -d unknown new.dsk
    refuses 1 'no archive' v6put -a empty.dsk unknown
    refuses 2 'no archive' v6diff unknown empty.dsk
    echo hello >file
    tar -cf - file | cat empty.tar - | v6put -a empty.dsk -
    v6cat empty.dsk /file | cmp - file
}

@test "compressed data gives the same from a pipe as from a file, whatever follows it" {
    local program tail
    stop_the_clock
    mkdir one two
    forge noise 1 700000 >one/a
    forge noise 2 1000 >two/b
    for program in gzip bzip2 xz zstd lz4 lzip compress; do
        bsdtar -cf first --$program -C one a
        for tail in true 'echo junk' 'head -c 600000 /dev/zero' 'tar -cz -C two b' 'tar -cj -C two b' \
            'tar -c -C two b' 'head -c 1 first' 'head -c 5000 first' 'truncate -s -9 in'; do
            cp first in
            $tail >>in
            rm -f file.dsk pipe.dsk
            run v6mkfs -d in file.dsk
            wanted="$program, $tail: $status ${output/file.dsk: /}"
            [[ $output != *warning* ]] || assert_output --regexp '^v6mkfs: in: warning: ignoring'
            run v6mkfs -d - pipe.dsk < <(cat in)
            output=${output/standard input/in}
            assert_equal "$program, $tail: $status ${output/pipe.dsk: /}" "$wanted"
            [ "$status" != 0 ] || cmp file.dsk pipe.dsk
        done
    done
}
