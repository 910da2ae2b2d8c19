#!/usr/bin/env bats
# A test for each row of the checker's table: damage, report, repair, check again, compare.
source "$BATS_TEST_DIRNAME/support/damage.bash"

prepare() {
    sample good.dsk
    cp good.dsk a.dsk
}

# mends CODE TEXT [SED-SCRIPT]: the report has the code with the text; -p mends it just if the table
# says so; -y does; and the files are those of good.dsk, but for what the script does to their list.
mends() {
    local code=$1
    cp a.dsk damaged.dsk
    run -4 v6check a.dsk
    assert_line --regexp "$2.* \[$code\]$"
    cmp a.dsk damaged.dsk

    cp a.dsk preened.dsk
    if v6check --problems | grep -q "^$code  *-p"; then
        run -1 v6check -p preened.dsk
        assert_clean preened.dsk
    else
        run -4 v6check -p preened.dsk
        run -4 v6check preened.dsk
        assert_line --regexp "\[$code\]$"
    fi

    run -1 v6check -y a.dsk
    assert_line --regexp "\[$code\] repaired$"
    assert_clean a.dsk
    diff <(files good.dsk | sed -E "${3-}" | sort) <(files a.dsk | sort)
}

# now_like PATH FILE: a script for mends, for a file that should now read as FILE does.
now_like() {
    v6mkfs -f --no-sync like.dsk 1000
    v6put --no-sync like.dsk "$2" /f
    printf 's,^(%s [0-7]+) .*,\\1 %s %s,' "$1" "$(field like.dsk /f 9)" "$(field like.dsk /f 11)"
}

@test "every row of the table has a test here and a line in the manual" {
    local code
    for code in $(v6check --problems | cut -d' ' -f1); do
        grep -q "^@test \"$code\b" "$BATS_TEST_FILENAME" || fail "$code has no test"
        grep -qw -e "$code" "$TOP/man/v6check.1" || fail "$code is not in the manual"
    done
}

@test "bad-isize" {
    local isize
    for isize in 0 1 5 300 60000; do
        cp good.dsk a.dsk
        poke a.dsk $ISIZE $isize
        mends bad-isize "block 1: .*isize is $isize, and should be 4"
    done
}

@test "bad-fsize" {
    local fsize
    for fsize in 0 5 200 470; do
        cp good.dsk a.dsk
        poke a.dsk $FSIZE $fsize
        mends bad-fsize "fsize is $fsize, and should be 480"
    done
}

@test "bad-nfree" {
    poke a.dsk $NFREE 101
    mends bad-nfree 'the count is 101'
}

@test "bad-ninode" {
    poke a.dsk $NINODE 5000
    mends bad-ninode 'it is 5000'
}

@test "bad-inode-cache" {
    poke a.dsk $NINODE 2 40 65
    mends bad-inode-cache 'slot 1 has inode 65'
}

@test "bad-root, by its mode" {
    set_inode / $MODE 0100755
    mends bad-root '/: inode 1'
}

@test "bad-root, cleared" {
    v6edit a.dsk clri 1
    mends bad-root 'its mode is 000000'
}

@test "bad-root, by its first address" {
    set_inode / $ADDR 60000
    mends bad-root "block $(address good.dsk /): "
}

@test "unallocated-file" {
    set_inode /etc/passwd $MODE 0644
    mends unallocated-file "/etc/passwd: inode $(number /etc/passwd)"
}

@test "stale-mode" {
    poke a.dsk $((1024 + 49 * 32)) 0644
    mends stale-mode 'inode 50: .*mode 000644'
}

@test "wrong-type, a directory marked as a file" {
    set_inode /usr $MODE 0100755
    mends wrong-type '/usr: .*should be 140755'
}

@test "wrong-type, a file marked as a directory or a device" {
    set_inode /bin/s4096 $MODE 0140644
    set_inode /bin/s512 $MODE 0120644
    mends wrong-type '/bin/s4096: .*should be 100644'
}

@test "wrong-large-flag" {
    set_inode /bin/s4097 $MODE 0100644
    set_inode /bin/s4096 $MODE 0110644
    mends wrong-large-flag '/bin/s4097: .*should be 110644'
}

@test "wrong-large-flag, on a file that starts with a hole" {
    set_inode /usr/sparse $MODE 0100644
    mends wrong-large-flag '/usr/sparse: .*should be 110644'
}

@test "file-too-large" {
    set_byte /bin/s513 $SIZE0 1
    mends file-too-large '/bin/s513: .*its size is 66049, and at most 4096'
}

@test "directory-too-large" {
    set_byte /etc $SIZE0 1
    mends directory-too-large '/etc: .*its size is 65600'
}

@test "bad-address, in an inode" {
    set_inode /bin/s4096 $((ADDR + 2)) 3
    fill_blocks tree/bin/s4096 1
    mends bad-address "/bin/s4096: inode $(number /bin/s4096), block 3: .*bytes 512-1023 are gone" \
        "$(now_like /bin/s4096 tree/bin/s4096)"
}

@test "bad-address, in an indirect block" {
    poke a.dsk $(($(address a.dsk /bin/s131073) * 512 + 20)) 480
    fill_blocks tree/bin/s131073 10
    mends bad-address 'block 480: .*bytes 5120-5631 are gone' "$(now_like /bin/s131073 tree/bin/s131073)"
}

@test "bad-address, in a double indirect block" {
    poke a.dsk $(($(address a.dsk /usr/sparse 7) * 512)) 65535
    mends bad-address '/usr/sparse: .*block 65535: .*bytes 917504-1048575 are gone'
}

@test "block-past-end" {
    forge noise 1 1024 >last
    v6put good.dsk last /last
    head -c $(($(address good.dsk /last 1) * 512)) good.dsk >a.dsk
    fill_blocks last 1
    mends block-past-end '/last: .*bytes 512-1023 are gone' "$(now_like /last last)"
}

@test "block-past-size: a block that may be another's goes" {
    set_inode /bin/s513 $((ADDR + 4)) 479
    mends block-past-size '/bin/s513: .*past its 513 bytes'
}

@test "block-past-size: the file grows over blocks that are its own" {
    set_byte /usr/sparse $SIZE0 0
    set_inode /bin/s4096 $SIZE1 0
    mends block-past-size '/bin/s4096: .*8 addresses past its 0 bytes'
}

@test "block-used-twice: each file keeps what it read" {
    set_inode /bin/s511 $ADDR "$(address a.dsk /bin/s512)"
    head -c 511 tree/bin/s512 >now
    mends block-used-twice "block $(address a.dsk /bin/s512): .*/bin/s51[12]" "$(now_like /bin/s511 now)"
}

@test "block-used-twice, an indirect block" {
    set_inode /bin/s0 $MODE 0110644
    set_inode /bin/s0 $SIZE1 4097 "$(address a.dsk /bin/s4097)"
    mends block-used-twice 'for bytes 0-4096' "$(now_like /bin/s0 tree/bin/s4097)"
}

@test "wild-inode: it takes no good file with it, nor fills the disk with copies" {
    # Its indirect block names every block of the disk in turn.
    local block
    block=$(address a.dsk /bin/s4097)
    # shellcheck disable=SC2046 # a word for each number
    poke a.dsk $((block * 512)) $(seq 100 355)
    set_byte /bin/s4097 $SIZE0 1
    set_inode /bin/s4097 $SIZE1 65535
    v6edit good.dsk rm /bin/s4097
    run -4 v6check a.dsk
    assert_line --regexp '/bin/s4097: .*\[wild-inode\]$'
    run -1 v6check -y a.dsk
    assert_clean a.dsk
    diff <(files good.dsk) <(files a.dsk | grep -v s4097)
    # Of the 178 that were free, one is a copy of the block that it names twice itself.
    assert_equal "$(stat_of a.dsk free)" 177
}

@test "chain-loop" {
    poke a.dsk $(($(first_table) + 2)) "$(peek a.dsk $FREE)"
    mends chain-loop "block $(peek good.dsk $FREE): "
}

@test "chain-count" {
    poke a.dsk "$(first_table)" 2601
    mends chain-count 'the count is 2601'
}

@test "free-out-of-range" {
    poke a.dsk $((FREE + 2)) 480
    mends free-out-of-range 'block 480: .*slot 1 of the table in block 1'
}

@test "free-twice" {
    poke a.dsk $((FREE + 2)) 479
    mends free-twice '1 block: 479'
}

@test "free-and-used" {
    poke a.dsk $((FREE + 2)) "$(address a.dsk /etc/passwd)"
    mends free-and-used "/etc/passwd: inode $(number /etc/passwd), block $(address a.dsk /etc/passwd): "
}

@test "missing-blocks" {
    poke a.dsk $FREE 0
    mends missing-blocks '100 blocks: 380-479'
}

@test "directory-size" {
    set_inode /etc $SIZE1 60
    set_inode /usr $SIZE1 100
    mends directory-size '/usr: .*100, is no multiple of 16'
}

@test "directory-size: entries past the size keep their names, and -p touches nothing" {
    set_inode / $SIZE1 48
    set_inode /bin $SIZE1 0
    mends directory-size '/: .*its size is 48, but its entries reach 112'
    cmp preened.dsk damaged.dsk
    assert_same_files good.dsk a.dsk
}

@test "directory-hole" {
    set_inode /etc $SIZE1 1024
    mends directory-hole '/etc: .*bytes 512-1023'
}

@test "entry-out-of-range" {
    add_entry /etc 4 65 ghost
    mends entry-out-of-range "/etc/ghost: inode 65, block $(address a.dsk /etc): "
}

@test "entry-free-inode" {
    add_entry /etc 4 60 ghost
    mends entry-free-inode '/etc/ghost: inode 60'
}

@test "name-empty" {
    poke a.dsk $(($(entry /etc 2) + 2)) 0 0 0
    mends name-empty '/etc/: ' "s,^/etc/group,/etc/#$(number /etc/group),"
}

@test "name-slash" {
    poke_text a.dsk $(($(entry /etc 2) + 2)) gr/up
    mends name-slash '/etc/gr/up: ' "s,^/etc/group,/etc/#$(number /etc/group),"
}

@test "name-junk" {
    poke_text a.dsk $(($(entry /etc 2) + 12)) junk
    mends name-junk '/etc/group: '
    assert_equal "$(peek a.dsk $(($(entry /etc 2) + 12)))" 0
}

@test "name-twice: both files stay" {
    poke_text a.dsk $(($(entry /etc 3) + 2)) 'group\0'
    mends name-twice "/etc/group: inode $(number /etc/passwd)" "s,^/etc/passwd,/etc/#$(number /etc/passwd),"
}

@test "bad-dot" {
    poke a.dsk "$(entry /etc 0)" 0
    poke a.dsk "$(entry /usr 0)" "$(number /bin)"
    mends bad-dot '/etc: .*there is none'
}

@test "bad-dotdot" {
    poke a.dsk "$(entry /etc 1)" 0
    poke a.dsk "$(entry /usr/ken 1)" 1
    mends bad-dotdot "/usr/ken: .*it names inode 1, not $(number /usr)"
}

@test "two-parents: the one that .. names stays" {
    add_entry /etc 4 "$(number /usr/ken)" ken
    mends two-parents '/etc/ken: '
}

@test "directory-loop" {
    add_entry /usr/ken 3 "$(number /usr)" up
    mends directory-loop '/usr/ken/up: '
}

@test "cut-off" {
    poke a.dsk "$(entry /usr 4)" 0
    mends cut-off "inode $(number /usr/ken): " "s,^/usr/ken,/lost+found/#$(number /usr/ken),"
}

@test "orphan: with data it is kept, and an empty one is cleared" {
    poke a.dsk "$(entry /etc 3)" 0
    poke a.dsk "$(entry /bin 2)" 0
    mends orphan "inode $(number /etc/passwd): " "/^.bin.s0 /d; s,^/etc/passwd,/lost+found/#$(number /etc/passwd),"
}

@test "crash-leftover" {
    poke a.dsk "$(entry /etc 3)" 0
    set_byte /etc/passwd $NLINK 0
    mends crash-leftover 'a pipe, or a file removed while open' "s,^/etc/passwd,/lost+found/#$(number /etc/passwd),"
}

@test "link-count" {
    set_byte /usr/hello $NLINK 1
    set_byte /etc/group $NLINK 200
    set_byte /usr $NLINK 0
    mends link-count '/usr/hello: .*it is 1, but 2 entries name it'
}

@test "too-many-links" {
    seq -f 'ln /etc/group /empty/%g' 126 | v6edit good.dsk -f -
    cp good.dsk a.dsk
    add_entry /etc 4 "$(number /etc/group)" more
    set_byte /etc/group $NLINK 128
    mends too-many-links '128 entries name it' 's,^/etc/group(.*),&\n/etc/more\1,'
}

@test "large-directory is a note under -v, and no damage" {
    forge tree many 255 0 255
    v6mkfs -f -d many a.dsk
    run -0 v6check a.dsk
    assert_output ''
    run -0 v6check -v a.dsk
    assert_line --regexp '/d0: .*note: .*257 slots \[large-directory\]'
}

# declines CODE TEXT [OPTION]...: no mode of repair writes anything, and each points to v6rescue.
declines() {
    local mode
    cp a.dsk damaged.dsk
    for mode in -n -p -y -s; do
        run -4 v6check "$mode" "${@:3}" a.dsk
        assert_line --regexp "$2.*v6rescue.* \[$1\]$"
        cmp a.dsk damaged.dsk
    done
}

@test "misread: a block read twice, or dropped" {
    { head -c $((30 * 512)) good.dsk && tail -c +$((29 * 512 + 1)) good.dsk; } >a.dsk
    declines misread '1 block was read twice'
    { head -c $((30 * 512)) good.dsk && tail -c +$((31 * 512 + 1)) good.dsk; } >a.dsk
    declines misread '1 block was dropped'
}

@test "misread: swapped bytes, a header, no block 0" {
    dd if=good.dsk of=a.dsk conv=swab status=none
    declines misread 'bytes of each word are swapped'
    refuses 1 'swapped; v6rescue' v6ls a.dsk
    { echo DISK && cat good.dsk; } >a.dsk
    declines misread '5 bytes of header'
    tail -c +513 good.dsk >a.dsk
    declines misread '512 bytes missing at the start'
}

@test "misread: the wrong edition or layout" {
    declines misread 'edition 6, not 5' --edition 5
    rm a.dsk
    sample a.dsk 480 --layout rx01
    declines misread 'RX01' --layout flat
}

@test "misread: packs in the wrong order" {
    sample p0,p1,p2
    cksum p? >before
    run -4 v6check -y p2,p1,p0
    assert_line --regexp 'the right one is p0,p1,p2.*\[misread\]$'
    cksum p? | cmp - before
}

@test "repair-would-harm: blocks that argue for a smaller ilist cost no file" {
    local block
    rm good.dsk
    sample good.dsk 480 -N 96
    again
    # A file moves to the last inode, and copies of the root's block land in the ilist before it.
    dd if=good.dsk of=a.dsk bs=32 skip=$((31 + $(number /bin/s513))) seek=$((31 + 96)) count=1 conv=notrunc status=none
    set_inode /bin/s513 $MODE 0 0 0 0 0 0
    add_entry /etc 4 96 far
    for block in 4 5 6; do
        dd if=good.dsk of=a.dsk bs=512 skip=8 seek=$block count=1 conv=notrunc status=none
    done
    cp a.dsk damaged.dsk
    run -4 v6check -y a.dsk
    assert_line --regexp 'inode 96: .*\[repair-would-harm\]$'
    cmp a.dsk damaged.dsk
}

@test "unreadable-block" {
    forge tape good.dsk 512 >a.tap
    flag_record a.tap "$(address good.dsk /bin/s513)"
    flag_record a.tap 5
    run -4 v6check a.tap
    assert_line --regexp '/bin/s513: .*bytes 0-511 .*\[unreadable-block\]$'
    assert_line --regexp 'block 5: .*ilist \[unreadable-block\]$'
}

@test "noise-inode: fill is no device, to the readers either" {
    local fill
    for fill in 345 377; do
        again
        fill_blocks a.dsk 5 1 $fill
        add_entry /etc 4 64 junk
        run -1 v6ls -l a.dsk /etc
        assert_line --regexp '/etc/junk: inode 64 is fill or noise'
        refute_line --regexp '^[bc].* junk$'
        mends noise-inode 'inode 64, block 5'
    done
}

@test "lost-directory: its names come back" {
    v6edit a.dsk clri "$(number /usr)" "$(number /usr/ken)"
    mends lost-directory '/usr/ken: inode'
}

@test "lost-directory: later blocks find it too, or else a place of their own" {
    forge tree many 200 0 100
    v6mkfs -f -d many good.dsk 400
    again
    v6edit a.dsk clri "$(number /d0)"
    mends lost-directory 'it has names for 32 files'
    again
    set_inode /d0 $((ADDR + 2)) 0
    run -1 v6check -y a.dsk
    assert_clean a.dsk
    diff <(files good.dsk | sed 's,.*/,,' | sort) <(files a.dsk | sed 's,.*/,,' | sort)
}

@test "empty-indirect: the file is named, and -p leaves its blocks" {
    fill_blocks a.dsk "$(address good.dsk /bin/s131073)"
    { head -c 131072 /dev/zero && tail -c 1 tree/bin/s131073; } >expected
    mends empty-indirect '/bin/s131073: .*bytes 0-131071' "$(now_like /bin/s131073 expected)"
    cmp preened.dsk damaged.dsk
}

@test "high-inumber: a file and a directory move below 65505" {
    rm good.dsk
    sample good.dsk 5000 -N 65520
    again
    local path high=65505 old
    for path in /etc /etc/passwd; do
        old=$(number $path)
        dd if=good.dsk of=a.dsk bs=32 skip=$((31 + old)) seek=$((31 + high++)) count=1 conv=notrunc status=none
        set_inode $path $MODE 0 0 0 0 0 0
    done
    poke a.dsk "$(entry / 5)" 65505
    poke a.dsk "$(entry /etc 0)" 65505
    poke a.dsk "$(entry /etc 3)" 65506
    mends high-inumber '/etc/passwd: inode 65506'
    assert [ "$(manifest a.dsk | awk '$2 > 65504' | wc -l)" = 0 ]
}
