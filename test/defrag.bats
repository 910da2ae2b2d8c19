#!/usr/bin/env bats
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() {
    sample a.dsk
    age a.dsk
    cp a.dsk before.dsk
}

@test "files and free space end up in one run each, and all else stays" {
    run -0 v6defrag a.dsk
    assert_line -n 0 --regexp "^before: $(stat_of before.dsk fragmented) of 17 files fragmented"
    assert_line -n 1 --regexp '^after:  0 of 17 files fragmented; [0-9]+ free blocks in 1 run;'
    assert_in_order a.dsk
    assert_same_files before.dsk a.dsk
    cmp -n 512 before.dsk a.dsk
}

@test "an indirect block lies just before its data, and free space is zeroed" {
    echo SECRET | v6put a.dsk - /secret
    v6edit a.dsk rm /secret
    grep -q SECRET a.dsk
    v6defrag a.dsk
    run -1 grep -q SECRET a.dsk
    local indirect
    indirect=$(address a.dsk /bin/s131073 1)
    assert_equal "$(peek a.dsk $((indirect * 512))) $indirect" "$((indirect + 1)) $(($(address a.dsk /bin/s131073) + 257))"
}

@test "in place, -o, and dump with restor all give the same bytes" {
    v6defrag -o b.dsk a.dsk
    cmp a.dsk before.dsk
    v6dump a.dsk | v6restor -r c.dsk
    v6defrag a.dsk
    cmp a.dsk b.dsk
    cmp a.dsk c.dsk
}

@test "a second run writes nothing" {
    v6defrag a.dsk
    touch -d 2000-01-01 a.dsk
    run -0 v6defrag a.dsk
    assert_line 'moved 0 blocks of 0 files'
    assert_equal "$(stat -c %Y a.dsk)" 946684800
}

@test "-n says what would move, and moves nothing" {
    local would
    would=$(v6defrag -n a.dsk | sed 's/would move/moved/')
    cmp a.dsk before.dsk
    assert_equal "$(v6defrag a.dsk)" "$would"
    refute_regex "$would" 'moved 0'
}

@test "it works in place with no free block" {
    forge noise 1 $((($(stat_of a.dsk free) - 1) * 512)) | v6put a.dsk - /rest
    assert_equal "$(stat_of a.dsk free)" 0
    cp a.dsk before.dsk
    v6defrag a.dsk
    assert_in_order a.dsk
    assert_same_files before.dsk a.dsk
}

@test "--size and -N grow and shrink, and keep inumbers that fit" {
    v6defrag --size rk05 -N 1000 a.dsk
    assert_equal "$(stat_of a.dsk fsize) $(stat_of a.dsk isize) $(stat -c %s a.dsk)" "4872 63 $((4872 * 512))"
    assert_in_order a.dsk
    v6defrag --size min a.dsk
    assert_equal "$(stat_of a.dsk free) $(stat -c %s a.dsk)" "0 $(($(stat_of a.dsk fsize) * 512))"
    assert_in_order a.dsk
    assert_same_files before.dsk a.dsk
    refuses 1 'no space: 1 more block needed' v6defrag --size $(($(stat_of a.dsk fsize) - 1)) a.dsk
    refuses 1 'more inodes needed' v6defrag -N 16 a.dsk
}

@test "a smaller ilist renumbers only the inodes past its end" {
    poke a.dsk $NINODE 0
    v6edit a.dsk mkdir -p /high/deep
    v6edit a.dsk mv /usr/hello /high/deep
    assert [ "$(inumber a.dsk /high)" -gt 32 ]
    cp a.dsk before.dsk
    run -0 v6defrag -N 32 a.dsk
    assert_output --partial 'renumbered 2 inodes'
    assert_in_order a.dsk
    diff <(contents before.dsk) <(contents a.dsk)
    assert_equal "$(inumber a.dsk /etc/passwd)" "$(inumber before.dsk /etc/passwd)"
}

@test "it never grows over another file system or a footer" {
    cp a.dsk footer.dsk
    forge footer 480 >>footer.dsk
    refuses 1 'the SIMH footer is there' v6defrag --size 481 footer.dsk
    v6mkfs -f a.dsk@500 100
    refuses 1 'cannot grow past 500 blocks: another file system' v6defrag --size 501 a.dsk
    v6defrag --size 500 a.dsk
    v6defrag --size 400 a.dsk
    v6check a.dsk a.dsk@500
}

@test "--interleave lays files out as mkfs would chain them" {
    v6defrag --interleave 3/24 a.dsk
    assert_clean a.dsk
    assert_same_files before.dsk a.dsk
    local indirect
    indirect=$(($(address a.dsk /bin/s131073) * 512))
    assert_equal $(($(peek a.dsk $((indirect + 102))) - $(peek a.dsk $((indirect + 100))))) 3
}

@test "a damaged image is refused" {
    poke a.dsk $FREE 0
    refuses 1 'run v6check' v6defrag a.dsk
    refuses 1 'run v6check' v6defrag -o b.dsk a.dsk
}

@test "--scrub erases removed names, the slack of files and the superblock's unused words" {
    echo gone | v6put a.dsk - /etc/SECRETNAME
    v6edit a.dsk rm /etc/SECRETNAME
    poke_text a.dsk $(($(address a.dsk /etc/passwd) * 512 + 400)) SECRETSLACK
    poke_text a.dsk $(($(address a.dsk /etc) * 512 + 400)) SECRETENTRY
    poke_text a.dsk 1000 SECRETJUNK
    cp a.dsk before.dsk
    v6defrag -o plain.dsk a.dsk
    assert_equal "$(grep -ao 'SECRET[A-Z]*' plain.dsk | xargs)" 'SECRETJUNK SECRETNAME'
    run -0 v6defrag -q --scrub a.dsk
    assert_output ''
    run -1 grep -q SECRET a.dsk
    assert_in_order a.dsk
    diff <(contents before.dsk) <(contents a.dsk)
    assert_equal "$(v6info --json a.dsk | jq .time)" "$(v6info --json before.dsk | jq .time)"
}

@test "--scrub leaves what follows the file system, and says so" {
    truncate -s $((490 * 512)) a.dsk
    echo swapped >>a.dsk
    truncate -s $((500 * 512)) a.dsk
    run -0 v6defrag -q --scrub -o b.dsk a.dsk
    assert_output --partial 'block 490 holds something'
    grep -q swapped b.dsk
}
