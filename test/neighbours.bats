#!/usr/bin/env bats
# The media beside V6: tp and tap tapes, ar archives, and the file systems of other editions.
# support/shelf.c makes each from host files.
# shellcheck disable=SC2094,SC2238 # a file is named after its kind, which is also shelf's argument
source "$BATS_TEST_DIRNAME/helpers.bash"
source "$BATS_TEST_DIRNAME/support/tapes.bash"

ARCHIVES='tp dectape tap ar6 ar7'
FILE_SYSTEMS='v7 x86 bsd29 v1'

prepare() {
    stop_the_clock
    mkdir -p tree/sub
    forge noise 1 513 >tree/odd
    forge noise 2 60000 >tree/large
    echo hello >tree/sub/hello
    : >tree/empty
    chmod 755 tree/odd
    find tree -exec touch -d @100000000 {} +
}

# make_one KIND: of ./tree, as the file KIND.
make_one() {
    case $1 in
    v7 | x86 | bsd29 | v1) shelf "$1" tree 400 ;;
    *) (cd tree && shelf "$1" odd empty large "$([[ $1 == ar? ]] && echo sub/hi || echo sub/hello)=sub/hello") ;;
    esac >"$1"
}

described() { (cd "$1" && find . -type f -printf '%P %m %s %Ts\n' | sort); }

# inode_of KIND PATH: the byte at which it is, in a file system that make_one made.
inode_of() {
    local n
    n=$(v6ls -di "$1" "$2" | awk '{ print $1 }')
    case $1 in
    v1) echo $(((n + 31) * 32)) ;;
    bsd29) echo $((2048 + (n - 1) * 64)) ;;
    *) echo $((1024 + (n - 1) * 64)) ;;
    esac
}

@test "each kind gives its files, with their modes, owners and times" {
    local kind
    for kind in $ARCHIVES $FILE_SYSTEMS; do
        make_one "$kind"
        run -0 v6get -r "$kind" / "$kind.out"
        assert_output ''
        [ ! -f "$kind.out/sub/hi" ] || mv "$kind.out"/sub/{hi,hello}
        diff -r tree "$kind.out"
        diff <(described tree) <(described "$kind.out")
        assert_equal "$(v6ls --json "$kind" /large | jq -c '.[0] | [.uid, .blocks]')" '[6,118]'
    done
}

@test "each kind is read compressed, on standard input, at an offset and on a tape" {
    local kind
    for kind in $ARCHIVES $FILE_SYSTEMS; do
        make_one "$kind"
        gzip <"$kind" | v6cat - /large | cmp - tree/large
        { forge noise 3 5120 && cat "$kind"; } >offset
        v6cat offset@10 'l*' | cmp - tree/large
        tape_of "$kind" >a.tap
        v6cat a.tap /large | cmp - tree/large
    done
}

@test "each kind is a source for v6mkfs -d and v6put -a" {
    local kind
    for kind in $ARCHIVES $FILE_SYSTEMS; do
        make_one "$kind"
        v6mkfs -f --no-sync -d "$kind" a.dsk 400
        xz <"$kind" | v6put --no-sync -a a.dsk - /again
        assert_clean a.dsk
        assert_fields a.dsk /again/odd '3 5 8 9' '100755 6 100000000 513'
        v6cat a.dsk /large | cmp - tree/large
    done
}

@test "an ar archive on a tp tape is read through a pipe" {
    make_one ar7
    shelf tp ex/cont.a=ar7 >tp
    v6cat tp ex/cont.a | v6get -r - / ex
    cmp ex/large tree/large
}

@test "a write says what the medium is and how to convert it, and v6check exits 8" {
    local case kind
    for case in 'tp:a tp tape' 'tap:a tap tape' 'ar6:an ar archive (V6 format)' 'ar7:an ar archive (V7 format)' \
        'v7:a V7 file system' 'x86:a V7/x86 file system' 'bsd29:a 2.9BSD file system' 'v1:a V1 to V3 file system'; do
        kind=${case%%:*}
        make_one "$kind"
        tape_of "$kind" | gzip >wrapped
        refuses 1 "${case#*:}" v6edit "$kind" mkdir /new
        [[ $stderr == *'v6mkfs -d'* ]]
        refuses 1 "${case#*:}" v6put wrapped tree/odd /new
        refuses 1 "${case#*:}" v6put 'wrapped#1' tree/odd /new
        refuses 8 "${case#*:}" v6check -y 'wrapped#1'
        refuses 8 "${case#*:}" v6check "$kind"
        refuses 8 "${case#*:}" v6check -y "$kind"
        refuses 1 "${case#*:}" v6dump -f out "$kind"
        refuses 1 "${case#*:}" v6defrag -o out "$kind"
        refuses 1 "${case#*:}" v6restor -t -f "$kind"
        refuses 1 "${case#*:}" v6info --map "$kind"
        [[ $(v6info "$kind") == *"${case#*:}"* && $(v6info --scan "$kind") == @0*"${case#*:}"* ]]
    done
}

@test "what is not read is named, by the same words in every command" {
    local case
    head -c 110000 /dev/zero | tee v7dump bsddump uv6 mapped v6pp bsd211 rootless >cut
    poke v7dump 0 1 && poke v7dump 18 60011
    poke bsddump 0 1 4542 && poke bsddump 12 9 && poke bsddump 18 60012
    poke uv6 0 7 && poke uv6 512 32 1024 && poke uv6 1056 0140000 0 0 16 35
    poke mapped 512 64 1024 1 1 4 68 2 3 && poke mapped 2080 0140000
    poke cut 512 10 0 500 && poke cut 1088 040755 2
    poke rootless 1024 10 0 500 8 0 0 0 11 0 12 0 13 0 14 0 15 0 16 0 17
    cp cut v6pp && poke v6pp 102400 822 0 20160 0 50
    poke bsd211 2112 040755 2 0 0 0 512 0 9 && poke bsd211 9216 2 8 1 46
    printf '\145\377\0\0name%60s' '' >x86
    for case in 'v7dump:a V7 dump tape' 'bsddump:a 2.11BSD dump tape' 'uv6:a uv6 file system' 'mapped:a uv6' \
        'v6pp:a V6++ file system' 'bsd211:a 2.11BSD file system' 'x86:an ar archive (V7/x86 format)' \
        'cut:a V7 or BSD file system whose root directory cannot be read' 'rootless:a V7 or BSD'; do
        refuses 1 "${case#*:}" v6ls "${case%%:*}"
        refuses 8 "${case#*:}" v6check -y "${case%%:*}"
        refuses 1 "${case#*:}" v6restor -t -f "${case%%:*}"
        refuses 1 "${case#*:}" v6mkfs -d "${case%%:*}" out
        refuses 8 "${case#*:}" v6rescue "${case%%:*}" out
    done
    refuses 1 'a 2.11BSD dump tape' v6restor -ti -f bsddump
}

@test "V7 and its kin: each level of indirection, holes, links and devices, past V6's limits" {
    local kind
    forge noise 3 300000 >tree/double
    forge noise 4 1000 | dd of=tree/triple bs=1M seek=70 status=none
    ln tree/odd tree/sub/link
    mkfifo tree/device
    for kind in v7 x86 bsd29; do
        shelf $kind tree $((${#kind} > 3 ? 5000 : 70000)) >a.img
        v6cat a.img /double | cmp - tree/double
        v6get a.img /triple copy
        cmp copy tree/triple
        (($(stat -c %b copy) < 1000))
        assert_equal "$(v6ls -i a.img /odd /sub/link | awk '{ print $1 }' | uniq | wc -l)" 1
        assert_regex "$(v6ls -l a.img /device)" '^crw-r--r-- +1 6 +1 +3, +4 '
        refuses 1 triple v6mkfs -d a.img a.dsk
    done
}

@test "a V7 directory may pass V6's 4095 entries" {
    (cd tree/sub && seq 4200 | xargs touch)
    shelf v7 tree 2000 >v7
    assert_equal "$(v6ls v7 /sub | wc -l)" 4201
    v6cat v7 /sub/hello | cmp - tree/sub/hello
}

@test "V1's first inodes are devices, and . and .. are listed" {
    mkfifo tree/sub/tty
    make_one v1
    assert_regex "$(v6ls -l v1 /sub/tty)" '^c.* 0, +4 '
    assert_equal "$(v6ls -ai v1 /sub/../sub | xargs)" '45 . 41 .. 46 hello 4 tty'
}

@test "a V1 directory has no bit for searching, and gets V6's from that for reading" {
    make_one v1
    poke v1 "$(inode_of v1 /sub)" 0140016
    assert_regex "$(v6ls -ld v1 /sub)" '^drwxr-xr-x'
    poke v1 "$(inode_of v1 /sub)" 0140014
    v6get -r v1 / out
    assert_equal "$(stat -c %a out/sub)" 700
}

@test "v6info --scan finds each edition's file systems in one file" {
    make_one v7 && make_one bsd29 && make_one v1
    v6mkfs --no-sync -d tree v6 200
    { cat v7 && forge noise 1 1024 && cat v6 bsd29 v1; } >disk
    assert_equal "$(v6info --scan --json disk | jq -c '[.file_systems[] | [.offset, .fsize, .kind]]')" \
        '[[0,400,"v7"],[402,200,"v6"],[602,800,"2.9bsd"],[1402,400,"v1"]]'
    v6cat disk@602 /large | cmp - tree/large
    v6cat --mount /sub=disk@402 --mount /sub/sub=disk@1402 disk /sub/sub/sub/../large | cmp - tree/large
}

@test "a distribution tape asks which part is meant, and @0 is the tp part" {
    shelf dectape a=tree/odd b=tree/odd c=tree/odd d=tree/odd e=tree/odd f=tree/odd g=tree/odd h=tree/odd i=tree/odd >tp
    { printf '\7\1' && forge noise 1 510; } | dd of=tp bs=512 seek=1 conv=notrunc status=none
    truncate -s 51200 tp
    v6mkfs --no-sync -d tree a.dsk 200
    cat tp a.dsk >both
    tape_of both >a.tap
    refuses 1 'FILE@100, or FILE@0 for a tp tape' v6ls a.tap
    run -0 v6ls a.tap@0
    assert_output i
    refuses 8 'it looks like a tp tape' v6check a.tap@0
    refuses 1 'it looks like a tp tape' v6edit a.tap@0 mkdir /new
    v6cat a.tap@100 /large | cmp - tree/large
}

@test "an image that is a file on a tp tape is only a file" {
    v6mkfs --no-sync -d tree a.dsk 200
    shelf tp a.dsk >tp
    assert_equal "$(v6ls tp)" a.dsk
}

@test "a DECtape whose first files were deleted has their data, which is no directory" {
    shelf dectape gone=tree/large kept=tree/odd >tp
    dd if=/dev/zero of=tp bs=64 seek=8 count=1 conv=notrunc status=none
    run -0 v6ls tp
    assert_output kept
}

@test "a name on a tp tape may pass 14 bytes, and is then refused by name on import" {
    shelf tp a_name_of_thirty_one_bytes_here=tree/odd a_name_of_thirty=tree/large >tp
    assert_equal "$(v6ls tp | xargs)" 'a_name_of_thirty a_name_of_thirty_one_bytes_here'
    v6cat tp '*here' | cmp - tree/odd
    v6cat tp a_name_of_thirty | cmp - tree/large
    refuses 1 a_name_of_thirty_one_bytes_here v6mkfs -d tp a.dsk
}

@test "the junk that tp leaves after a name of 14 bytes is no part of it" {
    shelf tp $'fourteen_bytes\7\355/a=tree/odd' $'fourteen_bytes/fourteen_bytes\1=tree/odd' >tp
    assert_equal "$(v6ls tp fourteen_bytes | xargs)" "a fourteen_bytes"
}

@test "a repeated member keeps its contents under a name of its own" {
    shelf ar7 fourteen_bytes=tree/odd fourteen_bytes=tree/large fourteen_bytes=tree/empty a=tree/odd a/b=tree/odd a/c=tree/odd >ar
    run -0 --separate-stderr v6ls -R ar
    assert_equal "$(xargs <<<"$output")" '/ /a /a~2 /a~2/b /a~2/c /fourteen_bytes /fourteen_byt~2 /fourteen_byt~3'
    [[ $stderr == *'fourteen_bytes is taken by an earlier member, so this one is fourteen_byt~2'* ]]
    v6cat ar fourteen_bytes | cmp - tree/odd
    v6cat ar fourteen_byt~2 | cmp - tree/large
}

@test "no path leads out of the root" {
    shelf tp ../../up=tree/odd /abs/x=tree/odd a/../../b=tree/odd ..=tree/odd ./c//d=tree/odd >tp
    mkdir -p deep/er
    run -0 v6get -r tp / deep/er/out
    assert_output --partial '../../up: leads out of the archive'
    assert_equal "$(cd deep && find . -type f | sort | xargs)" \
        './er/out/abs/x ./er/out/b ./er/out/c/d ./er/out/unnamed ./er/out/up'
}

@test "a truncated archive gives what can be read, and names the rest" {
    local kind
    for kind in $ARCHIVES; do
        make_one "$kind"
        head -c -30000 "$kind" >cut
        refuses 1 '/large: truncated' v6ls cut
        [[ $kind == ar? || $stderr == *'sub/hello: lost'* ]]
        run -1 v6get -r cut / "$kind.out"
        cmp "$kind.out/odd" tree/odd
        cmp -n 29000 "$kind.out/large" tree/large
        run -1 v6get -a cut out.tar
        tar -xOf out.tar odd | cmp - tree/odd
        v6cat cut /odd | cmp - tree/odd
        refuses 1 truncated v6cat cut /large
        refuses 1 '/large: truncated' v6mkfs -d cut a.dsk
        refuses 1 truncated v6info cut
    done
}

@test "a damaged entry or header is named" {
    make_one tp && make_one ar6
    poke tp $((512 + 38)) 9
    refuses 1 'odd: lost: its entry in block 1 has a wrong checksum' v6ls tp
    assert_equal "$(xargs <<<"$output")" 'empty large sub'
    poke ar6 $((2 + 16 + 514)) 0 0 0 0 0 0 0 0
    refuses 1 'the header at byte 532 is damaged' v6ls ar6
    assert_output odd
}

@test "noise in a tp directory is reported once, and not as files" {
    make_one tp
    head -c 512 /dev/zero | tr '\0' '\245' | dd of=tp seek=2 conv=notrunc status=none
    refuses 1 'block 2 of the directory is damaged' v6ls tp
    [[ $stderr == *'1 error'* ]]
    assert_equal "$(xargs <<<"$output")" 'empty large odd sub'
}

@test "an ar member that claims 4 GiB gives only what is there" {
    shelf ar7 a=tree/odd >ar
    poke ar 24 65535 65535
    assert_equal "$(v6cat ar a | wc -c)" 514
}

@test "a bad record on a tape costs only its file" {
    local kind
    for kind in tp ar7 v7; do
        make_one $kind
        tape_of $kind >a.tap
        poke a.tap $((100 * 520 + 2)) $((0x8000))
        run -1 v6get -r a.tap / $kind.out
        assert_output --partial '/large: some of its blocks are lost or cannot be read'
        cmp $kind.out/odd tree/odd
    done
}

@test "a damaged file system gives what can be read, and names the rest" {
    local kind
    for kind in $FILE_SYSTEMS; do
        make_one "$kind"
        dd if=/dev/zero of="$kind" bs=1 seek=$(($(inode_of "$kind" /odd))) count=32 conv=notrunc status=none
        refuses 1 '/odd: names inode' v6ls "$kind"
        assert_equal "$(xargs <<<"$output")" 'empty large sub'
    done
    make_one v7
    poke v7 $(($(inode_of v7 /large) + 12)) 200
    refuses 1 '/large: some of its blocks are lost' v6cat v7 /large
}

@test "V7 is read without its superblock" {
    make_one v7
    poke v7 512 0 0 0
    run -1 v6get -r v7 / out
    assert_output --partial "the superblock's sizes are impossible"
    diff -r tree out
}

@test "V7 is read though its root has lost . or .." {
    local at
    for at in 0 16; do
        make_one v7
        poke v7 $(($(od -An -tu2 -j $((1088 + 13)) -N2 v7) * 512 + at)) 0
        v6cat v7 /large | cmp - tree/large
    done
}

@test "a disk of any V7 dialect that is cut off before its root's block is named" {
    local kind
    for kind in v7 x86 bsd29; do
        make_one $kind
        head -c 2560 $kind >cut
        refuses 1 'a V7 or BSD file system whose root directory cannot be read' v6ls cut
    done
}

@test "possible sizes and a directory's mode are not yet a V7 file system" {
    local flaw
    for flaw in '1096 99' '1098 33' '518 2' '720 101'; do
        head -c 9000 /dev/zero >data
        poke data 512 10 0 500 && poke data 1088 040755 2 0 0 0 32
        poke data "${flaw% *}" "${flaw#* }"
        run -1 v6ls data
        assert_output 'v6ls: data: not a V6 file system'
    done
}

@test "loops and huge sizes in V7 do no harm" {
    local at
    make_one v7
    poke v7 "$(grep -abo hello v7 | tail -n 1 | awk -F: '{ print $1 - 2 }')" 2
    refuses 1 '/sub/hello: leads back to a directory above it' v6ls -R v7
    [[ $stderr != *v6check* ]]
    make_one v7
    at=$(inode_of v7 /odd)
    poke v7 $((at + 8)) 65535 65535
    refuses 1 '/odd: its size is impossible' v6ls v7
    assert_equal "$(v6cat v7 /odd | wc -c)" 1024
    # Block 399 is a triply indirect block that names only itself.
    poke v7 $((at + 8)) 16000 0
    poke v7 $((at + 48)) $((399 % 256 * 256)) 1
    # shellcheck disable=SC2046 # a word each
    poke v7 $((399 * 512)) $(yes 0 399 | head -n 128)
    assert_equal "$(v6cat v7 /odd | wc -c)" 1024
}

@test "a V6 image is no neighbour, whatever its boot block holds and however worn it is" {
    local kind wear
    mkdir -p more/d{1..20}
    v6mkfs --no-sync -d tree -d more -N 32 a.dsk 200
    tar -cf tar tree/odd
    make_one ar6 && make_one ar7 && make_one v1
    for kind in ar6 ar7 tar v1; do
        for wear in 0 1 2; do
            cp a.dsk b.dsk
            dd if=$kind of=b.dsk count=1 conv=notrunc status=none
            dd if=/dev/zero of=b.dsk seek=1 count=$wear conv=notrunc status=none
            run v6info b.dsk
            refute_output --regexp 'archive|V1'
            ((wear > 1)) || v6cat b.dsk /sub/hello | cmp - tree/sub/hello
        done
    done
}

@test "a worn V6 image is not taken for the tp tape that is its first file" {
    mkdir holder
    shelf tp tree/odd >holder/tape
    v6mkfs --no-sync -d holder -N 16 a.dsk 200
    dd if=/dev/zero of=a.dsk seek=1 count=2 conv=notrunc status=none
    run -1 v6ls a.dsk
    assert_output 'v6ls: a.dsk: not a V6 file system'
}

@test "a V1 disk is not taken for V6, and repaired, for noise that looks like V6's root" {
    make_one v1
    poke v1 512 4 300
    poke v1 1024 0140755 2 0 32 200
    refuses 8 'a V1 to V3 file system' v6check -y v1
    v6cat v1 /large | cmp - tree/large
}

@test "noise is no neighbour" {
    local seed
    for seed in $(seq 60); do
        forge noise "$seed" 40000 >noise
        run -1 v6ls noise
        assert_output 'v6ls: noise: not a V6 file system'
    done
}

@test "a dump tape is listed and copied from as its disk is" {
    v6mkfs --no-sync -d tree -N 32 a.dsk 200
    v6dump --no-sync -f a.tap a.dsk
    diff <(v6ls -lRi a.dsk) <(v6ls -lRi a.tap)
    v6dump a.dsk | gzip | v6cat - /odd | cmp - tree/odd
    v6mkfs --no-sync -d a.tap b.dsk
    diff <(contents a.dsk) <(contents b.dsk)
    [[ $(v6info a.tap) == *'a dump tape'* ]]
    refuses 1 'a dump tape' v6dump -f out a.tap
    refuses 1 'is the image itself' v6get -a --force --format tar a.tap a.tap
    v6dump a.dsk | head -c 30000 >cut
    refuses 1 truncated v6ls -R cut
    assert_line /empty
}

@test "a small dump, whose root lies where a disk's would, is no disk" {
    v6mkfs --no-sync -d tree/sub -N 16 a.dsk 20
    v6dump a.dsk | v6cat - hello | cmp - tree/sub/hello
}

@test "a tar on a tape is read in place, in each of its formats" {
    local format long
    ln tree/odd tree/sub/link
    for format in v7 ustar gnu pax; do
        tar --format=$format -C tree -cf tar .
        forge tape tar 10240 >a.tap
        v6get -r a.tap / $format
        diff -r tree $format
        diff <(described tree) <(described $format)
        assert_equal "$(stat -c %h $format/odd)" 2
        long=tree/$format$(printf '%070d' 0)
        mkdir "$long" && echo deep >"$long/$(printf '%070d' 1)"
    done
    ln -s odd tree/symbolic
    tar -cf tar -C tree odd symbolic large
    tape_of tar >a.tap
    refuses 1 'symbolic: is a symbolic link' v6ls a.tap
    v6mkfs --no-sync -L -d a.tap a.dsk
    v6cat a.dsk symbolic | cmp - tree/odd
    tar -cf tar -C tree odd empty large && poke tar $((3 * 512 + 20)) 1 && tape_of tar >a.tap
    refuses 1 'the header in block 3 is damaged' v6ls a.tap
    assert_equal "$(xargs <<<"$output")" 'large odd'
}
