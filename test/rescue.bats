#!/usr/bin/env bats
# v6rescue, and the readers on media with unreadable blocks. test/lib/wear.c has each kind of wear.
# shellcheck disable=SC2094 # a file is named after its kind, which is also forge's argument
source "$BATS_TEST_DIRNAME/support/damage.bash"

prepare() {
    sample good.dsk
    again
}

# notes FATE ARGUMENT...: the paths and bytes of v6rescue's notes of that fate.
notes() {
    v6rescue -f --no-sync --json "${@:2}" out.dsk |
        jq -r --arg fate "$1" '.notes[] | select(.fate == $fate) | "\(.path) \(.bytes | flatten | join(" "))"' | xargs
}

@test "a sound image comes out the same, from any container, and exit 0" {
    local input
    gzip -k a.dsk
    forge tape a.dsk 10240 >a.tap
    sample p0,p1
    sample floppy.dsk 480 --layout rx01
    for input in a.dsk a.dsk.gz a.tap p0,p1 floppy.dsk; do
        run -0 v6rescue -f "$input" out.dsk
        assert_line --partial '0 damaged, 0 doubtful, 0 renamed; 0 lost'
        assert_line --partial 'V6 has no checksums'
        assert_same_files good.dsk out.dsk
    done
    v6rescue - piped.dsk <a.dsk
    cmp a.dsk piped.dsk
}

@test "the output is never an input, and replaces a file only with -f" {
    ln a.dsk link
    echo 7 >list
    refuses 8 'also an input' v6rescue -f a.dsk link
    refuses 8 'also an input' v6rescue -f --bad-blocks list a.dsk list
    refuses 8 '-f (--force) overwrites it' v6rescue a.dsk good.dsk
}

@test "noise, other media and a choice of file systems are refused" {
    forge noise 1 3000000 >noise
    v6dump -f a.dump a.dsk
    tar -cf a.tar tree
    head -c 5120 /dev/zero | cat - a.dsk a.dsk >two
    refuses 8 'not a V6 file system' v6rescue noise out.dsk
    refuses 8 'dump tape' v6rescue a.dump out.dsk
    refuses 8 'tar archive' v6rescue a.tar out.dsk
    refuses 8 'at blocks 10, 490' v6rescue two out.dsk
    v6rescue two@490 out.dsk
    assert_equal "$(v6rescue --json noise b.dsk 2>/dev/null | jq -c '[.exit, .notes]')" '[8,[]]'
}

@test "lost sizes are found, or can be given" {
    fill_blocks a.dsk 1 1 345
    run -1 v6rescue a.dsk out.dsk
    assert_line --partial 'they are taken to be 4 and 480'
    assert_same_files good.dsk out.dsk
    run -1 v6rescue -f --isize 4 --fsize 600 a.dsk out.dsk
    assert_equal "$(stat_of out.dsk fsize)" 600
    assert_clean out.dsk
    refuses 8 'no file system has isize 700 and fsize 600' v6rescue -f --isize 700 --fsize 600 a.dsk out.dsk
}

@test "the packs are put in order, and the edition is found" {
    sample p0,p1,p2,p3,p4
    run -1 v6rescue p3,p0,p4,p2,p1 out.dsk
    assert_line --partial 'the right one is p0,p1,p2,p3,p4'
    assert_same_files good.dsk out.dsk
    mkdir fifth
    forge noise 1 1000000 >fifth/large
    v6mkfs --edition 5 -d fifth b.dsk 2200
    fill_blocks b.dsk 1
    assert_equal "$(v6rescue -f --json b.dsk out.dsk | jq -c '[.edition, .exit]')" '[5,1]'
    v6cat out.dsk /large | cmp - fifth/large
}

@test "a list and a mapfile name the bytes that are lost, however they were saved" {
    local block list
    block=$(address good.dsk /bin/s4096 2)
    printf '%s\n' "$block" 479 >plain
    printf '\357\273\277# mine\r\n\r\n  479\t\r\n%s-%s' "$block" "$block" >windows
    printf '# Mapfile\n# pos status pass\n0x3C000 + 1\n0x0 0x%X +\n0x%X 0x80 -\n%d 0100 +\n' \
        $((block * 512 + 128)) $((block * 512 + 128)) $((block * 512 + 256)) >map
    { printf '\377\376' && sed 's/$/\r/' map | iconv -t UTF-16LE; } >wide
    for list in plain windows map wide; do
        assert_equal "$list: $(notes damaged --bad-blocks $list a.dsk)" "$list: /bin/s4096 1024 1535"
    done
    run -4 v6rescue -f --bad-blocks - a.dsk out.dsk <plain
    assert_line --regexp '^  /bin/s4096 \(inode [0-9]+\): bytes 1024-1535: could not be read$'

    # A list counts the image's blocks, and a mapfile the host file's bytes.
    head -c 512 /dev/zero | cat - a.dsk >shifted
    assert_equal "$(notes damaged --bad-blocks plain shifted@1)" '/bin/s4096 1024 1535'
    assert_equal "$(notes damaged --bad-blocks map shifted@1)" '/bin/s4096 512 1023'

    echo 479 >free
    run -1 v6rescue -f --bad-blocks free a.dsk out.dsk
    printf '12\nthirteen\n' >wrong
    refuses 8 'wrong: line 2: a list has one block number' v6rescue -f --bad-blocks wrong a.dsk out.dsk
    printf '0 + 1\n0x200 -\n' >wrong
    refuses 8 'wrong: line 2: a mapfile has' v6rescue -f --bad-blocks wrong a.dsk out.dsk
}

@test "a lost indirect block is made anew where that is plain, and is called a guess" {
    local fill
    for fill in 0 345; do
        again
        fill_blocks a.dsk "$(address good.dsk /bin/s4097)" 1 $fill
        run -4 v6rescue -f a.dsk out.dsk
        assert_line --regexp '/bin/s4097 .*made anew.*\(a guess\)$'
        assert_same_files good.dsk out.dsk
    done
    # With its neighbour's blocks unclaimed too, and its last one lost, nothing shows which are its.
    set_inode /bin/s511 $MODE 0
    fill_blocks a.dsk "$(peek good.dsk $(($(address good.dsk /bin/s4097) * 512 + 16)))"
    assert_equal "$(notes damaged a.dsk)" '/bin/s4097 0 4096'
}

@test "lost inodes and lost names are reported, in text that is safe to show" {
    fill_blocks a.dsk "$(address good.dsk /etc)" 1 345
    v6edit a.dsk clri "$(peek good.dsk "$(entry /usr 2)")"
    run -4 v6rescue a.dsk out.dsk
    assert_line --regexp '^  /usr/a\\010b\\377 \(inode [0-9]+\): its inode is lost$'
    assert_equal "$(notes damaged a.dsk)" '/etc 0 63'
    assert_equal "$(notes renamed a.dsk)" "/lost+found/#$(number /etc/group) /lost+found/#$(number /etc/passwd)"
    assert_clean out.dsk
}

@test "a full disk is made larger when its repairs need room" {
    v6mkfs -f -d tree --spare 0 -N 32 good.dsk
    again
    poke a.dsk $(($(inode_at a.dsk /bin/s0) + SIZE1)) 6 "$(address a.dsk /usr/hello)"
    run -4 v6rescue a.dsk out.dsk
    assert_line --partial 'to make room for the repairs'
    assert_clean out.dsk
    assert_equal "$(notes doubtful a.dsk | tr -d ' 0-9')" /bin/s/usr/hello
}

@test "--removed carves files out of the chain, and lists names apart" {
    local file
    mkdir gone
    seq 300 >gone/text
    seq 5000 >gone/long
    echo short >gone/short
    # A program that ends in zeros: only its header has its size.
    { printf '\7\1\0\3\0\0\0\0\0\0\0\0\0\0\1\0' && forge noise 1 600 && head -c 168 /dev/zero; } >gone/a.out
    v6mkfs -d gone b.dsk 90
    v6edit b.dsk rm /text /long /a.out /short
    run -0 v6rescue --removed b.dsk out.dsk
    assert_line '  /a.out'
    assert_clean out.dsk
    v6get -r out.dsk /lost+found/removed got
    diff <(cd gone && for file in *; do cksum <"$file"; done | sort) <(cd got && for file in *; do cksum <"$file"; done | sort)
    assert_equal "$(notes removed-name --removed b.dsk)" '/a.out /long /short /text'
    v6rescue -f b.dsk out.dsk
    assert_equal "$(v6ls out.dsk)" ''
}

@test "a bad record that no file needs costs the readers nothing" {
    forge tape a.dsk 512 >a.tap
    flag_record a.tap 0
    flag_record a.tap 479
    v6get -a a.tap got.tar
    v6get -a a.dsk - | cmp - got.tar
    v6info --scan a.tap
}

@test "a bad record costs the readers its files, each by name" {
    forge tape a.dsk 512 >a.tap
    flag_record a.tap "$(address good.dsk /bin/s4097)"
    flag_record a.tap "$(address good.dsk /bin/s513 1)"
    run -1 v6get -r --skip-unsupported a.tap / got
    assert_line --partial '/bin/s4097: cannot read'
    assert_line --partial '/bin/s513: cannot read all of bytes 512 to 512'
    assert_equal "$(diff -rq tree got | grep -vc 'Only in got: dev')" 1
    run -1 v6cat a.tap /bin/s513
    run -1 v6ls -s a.tap /bin
    assert_line --regexp ' s513$'
    run -1 v6dump -f a.dump a.tap
    assert_line --partial /bin/s513
    refuses 1 'damaged' v6defrag -o out.dsk a.tap
    run -1 v6info a.tap
    assert_line --partial 'cannot be read'
    { v6cat --blocks 0-479 a.tap || true; } | cmp - a.dsk
    run -1 v6cat --blocks "$(address good.dsk /bin/s4097)" a.tap

    flag_record a.tap 3
    run -1 v6ls -R a.tap
    assert_line --regexp 'inode [0-9]+ is in block 3, which cannot be read'
}

@test "blocks can be read, and file systems found, whatever the superblock says" {
    poke a.dsk $FSIZE 10
    v6cat --blocks 2-479 a.dsk | cmp - <(tail -c +1025 good.dsk)
    fill_blocks a.dsk 1 2 377
    v6cat --blocks 3-479 a.dsk | cmp - <(tail -c +1537 good.dsk)
    refuses 1 'first blocks are damaged; v6rescue' v6ls a.dsk
}

@test "the log of a CS111 disk is not dropped in silence" {
    poke a.dsk $NFREE 0
    poke a.dsk $((480 * 512)) 0x0636 0x474c 480 0
    run -4 v6rescue a.dsk out.dsk
    assert_line --partial 'CS111 disk, and the changes in its log are not in the copy'
}
