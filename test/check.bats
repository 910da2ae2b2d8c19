#!/usr/bin/env bats
# v6check as a command. problems.bats has each kind of damage.
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() { sample a.dsk; }

miscount() { poke_text "$1" $(($(inode_at "$1" /etc/passwd) + NLINK)) '\3'; }

@test "a clean image is quiet, and -v gives icheck's counts" {
    run -0 v6check a.dsk
    assert_output ''
    assert_equal "$(v6check -v a.dsk | xargs)" \
        'a.dsk: clean spcl 2 files 13 large 3 huge 1 direc 7 indir 3 indir2 1 used 296 free 178'
}

@test "repairing a clean image writes nothing" {
    touch -d 2000-01-01 a.dsk
    v6check -y a.dsk
    v6check -p a.dsk
    assert_equal "$(stat -c %Y a.dsk)" 946684800
}

@test "the exit bits of several images are ORed" {
    cp a.dsk bad.dsk
    miscount bad.dsk
    run -4 v6check a.dsk bad.dsk
    run -12 v6check bad.dsk absent.dsk a.dsk
    run -9 v6check -y tree/bin/s4096 bad.dsk
    run -0 v6check a.dsk bad.dsk
    refuses 16 'exclude each other' v6check -n -y a.dsk
}

@test "--json gives an object for each image" {
    cp a.dsk bad.dsk
    miscount bad.dsk
    run -12 --separate-stderr v6check --json a.dsk bad.dsk absent.dsk
    assert_equal "$(jq -c '[.image, .status, .exit, .codes, .counts.free]' <<<"$output")" \
        $'["a.dsk","clean",0,{},178]\n["bad.dsk","damaged",4,{"link-count":1},178]\n["absent.dsk","error",8,{},null]'
    assert_equal "$(jq -c '.findings[] | [.code, .path, .inumber, .repaired]' <<<"$output")" \
        "[\"link-count\",\"/etc/passwd\",$(inumber a.dsk /etc/passwd),false]"
}

@test "fsck.v6 takes what fsck(8) passes on" {
    miscount a.dsk
    PATH=$PATH:/sbin run -4 fsck -T -t v6 -n -f "$PWD/a.dsk"
    PATH=$PATH:/sbin run -1 fsck -V -t v6 -a "$PWD/a.dsk"
    assert_clean a.dsk
}

@test "-p mends what is safe, and leaves the rest with exit 4" {
    miscount a.dsk
    poke a.dsk $(($(inode_at a.dsk /bin/s512) + ADDR)) 60000
    run -4 v6check -p a.dsk
    assert_line --regexp 'link-count\] repaired$'
    assert_line --regexp 'bad-address\]$'
    assert_equal "$(address a.dsk /bin/s512) $(field a.dsk /etc/passwd 4)" '60000 1'
}

@test "-s rebuilds the chain in order" {
    age a.dsk
    v6edit a.dsk rm /usr/ken/late /bin/s4096
    cp a.dsk before.dsk
    v6check -s a.dsk
    assert_clean a.dsk
    assert_same_files before.dsk a.dsk
    v6info --json --free a.dsk | jq '.chain[].free | reverse[] | select(. > 0)' | sort -nc
    run -1 sh -c 'v6info --json --free before.dsk | jq ".chain[].free | reverse[] | select(. > 0)" | sort -nc'
}

@test "what is not damage" {
    # A stale cache, .. before ., junk after the superblock's fields, and a file that is short.
    poke a.dsk $NINODE 2 1 2
    poke_text a.dsk 1000 junk
    truncate -s $((400 * 512)) a.dsk
    v6check a.dsk
    # nfree 0 on a full file system, with something else after it.
    v6mkfs -d tree --spare 0 full.dsk
    poke full.dsk $NFREE 0
    forge noise 1 5000 >>full.dsk
    v6check full.dsk
}

@test "long runs of findings are summarised" {
    forge tree many 100 0 100
    v6mkfs -d many b.dsk 100
    lose_directory b.dsk /d0
    run -4 v6check b.dsk
    assert_line --partial '80 more like this'
    assert [ "${#lines[@]}" -lt 30 ]
    assert_equal "$(v6check --all b.dsk | grep -c '\[orphan\]')" 100
}

@test "repair works on a full disk as far as it can" {
    v6mkfs -d tree --spare 0 -N 32 full.dsk
    local sum number
    sum=$(field full.dsk /usr/ken/hello 11)
    number=$(inumber full.dsk /bin/s513)
    poke full.dsk $(($(address full.dsk /bin) * 512 + 16 * 9)) 0
    run -1 v6check -y full.dsk
    assert_output --partial 'for want of room'
    assert_clean full.dsk
    v6cat full.dsk "/#$number" | cmp - tree/bin/s513

    # There is no block for a copy, so both files keep the one that they share.
    poke full.dsk $(($(inode_at full.dsk /bin/s0) + SIZE1)) 6 "$(address full.dsk /usr/hello)"
    run -4 v6check -y full.dsk
    assert_output --partial 'no room for a copy'
    assert_equal "$(field full.dsk /usr/hello 11) $(field full.dsk /bin/s0 11)" "$sum $sum"
}

@test "more orphaned directories than /lost+found can hold all find a place" {
    seq -f many/a/%g 120 | xargs mkdir -p
    seq -f many/b/%g 120 | xargs mkdir -p
    printf '%s/f\n' many/*/* | xargs touch
    v6mkfs -d many b.dsk
    lose_directory b.dsk /a
    lose_directory b.dsk /b
    run -1 v6check -y b.dsk
    assert_clean b.dsk
    assert_equal "$(v6ls -R b.dsk /lost+found | grep -c '/f$')" 240
}

@test "sizes that cannot be told are not guessed, and nothing is written" {
    poke a.dsk $ISIZE 0 0
    truncate -s $((200 * 512)) a.dsk
    cp a.dsk before.dsk
    run -4 v6check -y a.dsk
    assert_output --partial 'not certain, so nothing is repaired'
    cmp a.dsk before.dsk
    refuses 1 'run v6check' v6edit a.dsk mkdir /new
}

@test "what is not recognisably V6 is never written" {
    forge noise 1 100000 >noise.dsk
    poke noise.dsk $ISIZE 4 195 0
    poke noise.dsk $NINODE 0
    refuses 8 'not a V6 file system' v6check -y noise.dsk
}

@test "a repair is judged again under the edition that it leaves" {
    # One huge file with one block, whose double indirect block a wild word makes look like V5's.
    mkdir one
    truncate -s 1000000 one/huge
    echo end >>one/huge
    v6mkfs -d one -N 16 b.dsk 48
    local top
    top=$(address b.dsk /huge 7)
    poke b.dsk $((top * 512 + 360)) 47
    poke b.dsk $(((top + 1) * 512 + 322)) 1792
    run -1 v6check -y b.dsk
    v6check b.dsk
}

@test "-p does not chain the blocks of a file that it leaves unmended" {
    local at indirect
    at=$(($(inode_at a.dsk /bin/s131073) + ADDR)) indirect=$(address a.dsk /bin/s131073)
    poke a.dsk $at $((indirect + 32768))
    poke a.dsk $((FREE + 2)) 479
    run -4 v6check -p a.dsk
    assert_line --regexp 'free-twice\] repaired$'
    poke a.dsk $at "$indirect"
    v6cat a.dsk /bin/s131073 | cmp - tree/bin/s131073
}

@test "a root of noise on a full disk does not stop the repair" {
    v6mkfs -d tree --spare 0 -N 32 full.dsk
    cp full.dsk before.dsk
    poke full.dsk 1024 0150755 2 0 48 60000 0 0 0 0 0 0 0
    run -1 v6check -y full.dsk
    assert_clean full.dsk
    assert_same_files before.dsk full.dsk
}

@test "a large root keeps all its names, whichever part of its inode is lost" {
    local damage
    mkdir many
    seq -f many/%g 300 | xargs touch
    v6mkfs -d many good.dsk 600
    for damage in '1024 0' '1032 0' '1026 0 0 0' '1024 0 0 0 0 0'; do
        cp good.dsk a.dsk
        # shellcheck disable=SC2086 # an offset and words
        poke a.dsk $damage
        refuses 4 '' v6check -p a.dsk
        run -1 v6check -y a.dsk
        assert_clean a.dsk
        assert_same_files good.dsk a.dsk
    done
}

@test "a dead superblock is worked out from the blocks, and never grows over a neighbour" {
    local fill
    sample next.dsk 600
    for fill in 0 345 377; do
        cat a.dsk next.dsk >both.dsk
        fill_blocks both.dsk 1 1 $fill
        assert_regex "$(v6info --scan both.dsk | xargs)" '\b480\b.*\b480\b.*\b600\b'
        run -0 --separate-stderr v6cat both.dsk /usr/ken/hello
        assert_output hello
        assert_regex "$stderr" 'warning: .*isize 4 and fsize 480'
        run -1 v6check -y both.dsk
        assert_clean both.dsk
        assert_same_files a.dsk both.dsk
        tail -c +$((480 * 512 + 1)) both.dsk | cmp - next.dsk
    done
}

@test "a wrong fsize does not take the file system past the end of its file" {
    cp a.dsk good.dsk
    poke a.dsk $FSIZE 60000
    run -1 v6check -y a.dsk
    assert_output --partial 'fsize is 60000, and should be 480'
    assert_equal "$(wc -c <a.dsk)" $((480 * 512))
    assert_same_files a.dsk good.dsk
}

@test "every name that a repair drops is printed" {
    forge tree many 100 0 100
    v6mkfs -d many b.dsk 200
    fill_blocks b.dsk 3 3
    assert_equal "$(v6check -y b.dsk | grep -c '/d0/.*\[entry-free-inode\] repaired')" 48
}

@test "a CS111 disk is read with a warning, and never written" {
    poke a.dsk $NFREE 0
    poke a.dsk $((480 * 512)) 0x0636 0x474c 480 0
    run -0 --separate-stderr v6cat a.dsk /usr/ken/hello
    assert_regex "$stderr" 'warning: a CS111 disk: its log, at block 480'
    refuses 8 'CS111 disk is read-only' v6check -y a.dsk
    refuses 1 'CS111 disk is read-only' v6edit a.dsk rm /usr/ken/hello
}

@test "a repair keeps the interleave of the chain, and -s puts it in ascending order" {
    sample b.dsk 2000 --interleave 3/24
    v6info --free b.dsk >before
    poke b.dsk $NFREE 0
    run -1 v6check -p b.dsk
    v6info --free b.dsk | diff before -
    v6check -s b.dsk
    assert_equal "$(stat_of b.dsk runs)" "$(v6info --json b.dsk | jq .free_runs)"
    assert [ "$(stat_of b.dsk runs)" -lt 20 ]
}

@test "a damaged superblock does not make a file that was cut short grow" {
    local field
    head -c $((12 * 512)) a.dsk >short.dsk
    for field in 516 718; do # nfree and ninode
        cp short.dsk a.dsk
        poke a.dsk $field 30000
        refuses 4 '' v6check -y a.dsk
        assert_output --partial 'the right sizes are not certain'
    done
}

@test "a floppy whose fsize is more than it holds is not written past its end" {
    v6mkfs -N 32 flat.dsk 900
    forge noise 1 300000 | v6put flat.dsk - /large
    head -c $((500 * 512)) flat.dsk >short.dsk
    forge floppy short.dsk >floppy.dsk
    refuses 4 '' v6check -y floppy.dsk
    assert_output --partial 'the right sizes are not certain'
    v6mkfs -f -N 32 flat.dsk 590
    head -c $((500 * 512)) flat.dsk >short.dsk
    forge floppy short.dsk >floppy.dsk
    refuses 1 'more than a floppy holds' v6edit floppy.dsk mkdir /a
}
