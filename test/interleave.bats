#!/usr/bin/env bats
# Finding a disk's interleave, judging order by it, and keeping it.
source "$BATS_TEST_DIRNAME/helpers.bash"

# order_of IMAGE: its interleave, and the files that are out of that order.
order_of() { v6info --json "$1" | jq -r '"\(.interleave) \(.out_of_order)"'; }

@test "each interleave is found, on an empty disk and on a full one" {
    local interleave
    for interleave in 3/24 4/10 2/3 2/4 5/12 7/8 8/12 9/22 6/200 499/1000; do
        v6mkfs --no-sync -f --interleave $interleave a.dsk 4872
        assert_equal "$(order_of a.dsk)" "$interleave 0"
        forge noise 1 $((($(stat_of a.dsk free) - 20) * 512)) | v6put --no-sync a.dsk - /big
        assert_equal "$(order_of a.dsk)" "$interleave 0"
    done
}

@test "a disk that has none is given none, however it has aged" {
    sample a.dsk
    age a.dsk
    assert_equal "$(order_of a.dsk)" "null $(stat_of a.dsk fragmented)"
    # Two files that grew at once: each has every other block.
    v6mkfs b.dsk 22
    v6edit b.dsk truncate -s 4096 /a /b
    poke b.dsk $(($(inode_at b.dsk /a) + ADDR)) 4 6 8 10 12 14 16 18
    poke b.dsk $(($(inode_at b.dsk /b) + ADDR)) 5 7 9 11 13 15 17 19
    poke b.dsk $NFREE 3 0 20 21
    assert_clean b.dsk
    assert_equal "$(order_of b.dsk)" 'null 2'
}

@test "the summary and the map judge by it, and the older JSON members do not" {
    sample a.dsk 480 --interleave 3/24
    run -0 v6info a.dsk
    assert_line 'interleave  3/24; 0 of 19 files out of that order'
    assert_line --regexp 'free in 1 run$'
    run -0 v6info --map a.dsk
    assert_line --regexp '^# file in order'
    refute_line --regexp '^( *[0-9]+ .*)?x'
    refute_regex "$(v6info --map --svg a.dsk)" e69f00
    assert_equal "$(v6info --json a.dsk | jq -r '"\(.fragmented) \(.free_runs)"')" "$(stat_of a.dsk fragmented) $(stat_of a.dsk runs)"
    v6info --json --map a.dsk | jq -e 'any(.map[]; .kind == "fragmented file") and all(.map[]; .out_of_order | not)'
    age a.dsk
    assert_regex "$(order_of a.dsk)" '^3/24 [12]$'
    assert_regex "$(v6info --map a.dsk)" 'x file out of order'
    v6info --json --map a.dsk | jq -e 'any(.map[]; .out_of_order)'
}

@test "it is found on a damaged disk" {
    sample a.dsk 480 --interleave 3/24
    poke a.dsk $NFREE 9999
    poke a.dsk $(($(inode_at a.dsk /bin/s4096) + ADDR)) 1 65535 1
    assert_regex "$(order_of a.dsk)" '^3/24 '
}

@test "v6defrag keeps it when asked, and otherwise says that it goes" {
    sample a.dsk 480 --interleave 4/10
    age a.dsk
    run -0 --separate-stderr v6defrag --interleave keep --size 600 -o b.dsk a.dsk
    assert_line -n 1 --regexp '^after:  0 of 17 files out of the 4/10 order; [0-9]+ free blocks in 1 run;'
    assert_equal "$stderr" ''
    v6defrag --interleave 4/10 --size 600 -o c.dsk a.dsk
    cmp b.dsk c.dsk
    assert_clean b.dsk
    assert_same_files a.dsk b.dsk
    run -0 --separate-stderr v6defrag a.dsk
    assert_regex "$stderr" 'drops the interleave of 4/10.*--interleave keep'
    assert_in_order a.dsk
    run -0 v6defrag -q --interleave keep a.dsk
    assert_output ''
    assert_in_order a.dsk
    refuses 2 'no interleave to keep' v6mkfs --interleave keep d.dsk 100
}

@test "v6restor keeps the one that the tape's header has" {
    sample a.dsk 480 --interleave 4/10
    v6dump a.dsk | v6restor -r --interleave keep b.dsk
    v6defrag --interleave 4/10 -o want.dsk a.dsk
    cmp b.dsk want.dsk
    v6dump a.dsk | v6restor -r c.dsk
    assert_in_order c.dsk
    v6dump c.dsk | v6restor -r --interleave keep d.dsk
    cmp c.dsk d.dsk
}

@test "v6restor infers it from the files of a tape whose header has none" {
    forge tree tree 80 4096 20
    v6mkfs -d tree --interleave 3/24 a.dsk 600
    v6defrag --interleave 3/24 -o want.dsk a.dsk
    v6dump -f a.dump a.dsk
    poke a.dump 64 0 0
    poke a.dump 510 $((($(peek a.dump 510) + 27) & 65535))
    v6restor -r --interleave keep -f a.dump new.dsk
    cmp new.dsk want.dsk
    v6mkfs old.dsk 900 -N 32
    v6restor -r --interleave keep --size 600 -N $(($(stat_of a.dsk isize) * 16)) -f a.dump old.dsk
    cmp old.dsk want.dsk
}
