#!/usr/bin/env bats
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() { sample a.dsk; }

@test "the summary, as text and as JSON" {
    needs_archives
    age a.dsk
    run -0 v6info a.dsk
    assert_line 'fsize       480 blocks'
    assert_line "fragmented  $(stat_of a.dsk fragmented) of 17 files"
    assert_line --regexp '^block 0 +holds something'
    assert_equal "$(gzip <a.dsk | v6info --json - | jq -c '[.isize, .edition, .container.compressed, .boot, .used_inodes, .free_blocks, .free_runs]')" \
        "[4,6,true,true,20,$(stat_of a.dsk free),$(stat_of a.dsk runs)]"
    v6mkfs b.dsk 10
    assert_equal "$(v6info --json b.dsk | jq -c '[.boot, .edition]')" '[false,null]'
}

@test "--scan does not list an image that is a file in another" {
    v6mkfs small.dsk 10
    v6put a.dsk small.dsk /
    cat tree/bin/s4096 a.dsk small.dsk >pack
    assert_equal "$(v6info --scan --json pack | jq -c '[.file_systems[].offset]')" '[8,488]'
    refuses 1 'no V6 file system anywhere' v6info --scan tree/bin/s131073
}

@test "--free draws the superblock's table and the chain" {
    run -0 v6info --free a.dsk
    assert_equal "$(tr -s ' -' <<<"$output")" 'superblock
+-+
| nfree 79 |
| free[78..1] 302-379 |
| free[0] 380: the next table |
+-+
 |
 v
block 380
+-+
| count 100 |
| free[99..1] 381-479 |
| free[0] 0: the end |
+-+
178 free blocks'
}

@test "--inode shows the block tree and all the names" {
    local top
    top=$(address a.dsk /usr/sparse 7)
    run -0 v6info --inode /usr/sparse a.dsk
    assert_line "  double-indirect $top, for block 1792 on"
    assert_line "    indirect $((top + 1)), for block 2816 on"
    assert_line "      data $((top + 2)), for block 2929"
    assert_equal "$(v6info --json --inode "$(inumber a.dsk /usr/hello)" a.dsk | jq -c .inode.names)" '["/usr/hello","/usr/ken/hello"]'
    refuses 1 'there is no inode 65' v6info --inode 65 a.dsk
}

@test "--block names each owner of a block" {
    local block
    block=$(address a.dsk /bin/s513 1)
    run -0 v6info --block "$block" a.dsk
    assert_line 'use     data, for block 1 of the file'
    assert_line 'name    /bin/s513'
    assert_regex "$(v6info --block 3 a.dsk)" 'ilist: inodes 17-32'
    poke a.dsk $((FREE + 2)) "$block"
    assert_equal "$(v6info --json --block "$block" a.dsk | jq -c '[.uses[].use]')" '["data","free"]'
    assert_equal "$(v6info --json --block 379 a.dsk | jq -c '[.uses[].use]')" '["missing"]'
    refuses 1 'out of range' v6info --block 480 a.dsk
}

@test "--block names the owner of a block that cannot be read" {
    local data indirect
    data=$(address a.dsk /bin/s513 1)
    indirect=$(address a.dsk /bin/s4097 0)
    forge tape a.dsk 512 >a.tap
    flag_record a.tap "$data"
    run -0 v6info --block "$data" a.tap
    assert_line 'name    /bin/s513'
    flag_record a.tap "$indirect"
    run -1 v6info --block "$indirect" a.tap
    assert_line 'name    /bin/s4097'
    assert_line --partial "incomplete: block $indirect cannot be read"
}

@test "--map has colour only on a terminal, and not under NO_COLOR" {
    run -0 v6info --map a.dsk
    assert_line -n 0 --regexp '^    0 SSIIIIdd#i#{54}$'
    refute_output --partial $'\e'
    assert_regex "$(on_terminal 'v6info --map a.dsk')" $'\e\\[36mI'
    assert_equal "$(on_terminal 'NO_COLOR=1 v6info --map a.dsk' | tr -d '\r')" "$output"
}

@test "--map --svg draws every block, and no name from the image" {
    v6edit a.dsk touch '/<script>'
    v6info --map --svg a.dsk >a.svg
    assert_equal "$(sed -n 's/.*width="\([0-9]*\)" height="5".*/\1/p' a.svg | awk '{ n += $1 / 6 } END { print n }')" 480
    assert_equal "$(grep -c 'script' a.svg) $(tail -n 1 a.svg)" '0 </svg>'
}

@test "--map --json gives every block, in runs of one kind" {
    v6info --map --json a.dsk >map
    assert_equal "$(jq -c '[.map[:4][] | [.block, .count, .kind]]' map)" \
        '[[0,2,"boot and superblock"],[2,4,"ilist"],[6,2,"directory"],[8,1,"file in one run"]]'
    assert_equal "$(jq 'reduce .map[] as $run (0; if . == $run.block then . + $run.count else -1 end)' map)" 480
    assert_equal "$(jq '[.map[] | select(.kind == "free" or .kind == "free chain").count] | add' map)" "$(stat_of a.dsk free)"
}
