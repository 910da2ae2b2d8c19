#!/usr/bin/env bats
source "$BATS_TEST_DIRNAME/helpers.bash"

prototype() {
    echo hello >hello
    printf '%s\n' /nonexistent '200 2' 'd--755 3 1' ': a comment' 'usr d--750 6 1' \
        '    hello -ug755 3 1 hello' '    $' 'rk1 b--640 0 0 0 1' '$'
}

device_table() {
    printf '%s\n' '# name type mode uid gid major minor start inc count' '/dev d 750 0 3' \
        '/dev/rk b 640 0 3 0 0 0 1 3' '/dev/tty8 c 622 6 1 0 0 - - -'
}

# Each way in which an editor may save the text on standard input.
save_variants() {
    cat >clean
    sed 's/$/\r/' clean >crlf
    { printf '\357\273\277' && cat crlf; } >bom
    { printf '\377\376' && iconv -t UTF-16LE crlf; } >utf16
    sed 's/$/ \n/' clean >blank
    head -c -1 clean >unended
    tr '\n' '\r' <clean >cr
}

@test "the main job: make, check, list and read" {
    sample_tree tree
    v6mkfs -d tree disk.dsk rk05
    assert_in_order disk.dsk
    assert_equal "$(stat -c %s disk.dsk)" $((4872 * 512))
    run -0 v6ls -lR disk.dsk
    assert_line '-rwsr-xr-x   1 root     0             513 1975-05-22 14:13 s513'
    v6cat disk.dsk /etc/passwd | cmp - tree/etc/passwd
}

@test "an empty file system is laid out as in 1975" {
    SOURCE_DATE_EPOCH=$NOW v6mkfs a.dsk 4872
    assert_equal "$(audit stats a.dsk)" 'isize 103 fsize 4872 free 4766 runs 1 fragmented 0'
    assert_equal "$(peek a.dsk $NFREE) $(peek a.dsk $FREE) $(peek a.dsk $NINODE)" '67 172 0'
    assert_equal "$(peek a.dsk 924) $(peek a.dsk 926)" "$((NOW >> 16)) $((NOW & 65535))"
    assert_equal "$(peek a.dsk 1024) $(peek a.dsk 1026)" "$((0140777)) 2"
    assert_equal "$(v6cat -i a.dsk 1 | tr -d '\0')" $'\1..\1.'
}

@test "an interleave orders the chain" {
    v6mkfs --interleave 3/24 a.dsk 4872
    assert_clean a.dsk
    assert_equal "$(v6info --json --free a.dsk | jq -c '.chain[-1].free[:11]')" \
        '[0,4871,4868,4865,4862,4859,4856,4853,4850,4870,4867]'
}

@test "sizes are blocks, K, M or a drive, and the ilist is calculated or given" {
    local size
    for size in 100:100 64K:128 1m:2048 rk05:4872 RL01:10240 rl02:20480 rx01:500 65535:65535 4:4; do
        v6mkfs -f --no-sync a.dsk "${size%:*}"
        assert_equal "$(stat_of a.dsk fsize)" "${size#*:}"
        assert_clean a.dsk
    done
    v6mkfs -N 100 b.dsk 50
    assert_equal "$(stat_of b.dsk isize)" 7
}

@test "impossible sizes are refused" {
    refuses 1 'at most 65535 blocks' v6mkfs a.dsk 65536
    refuses 1 'at most 65535 blocks' v6mkfs a.dsk 32M
    refuses 1 'at most 65520 inodes' v6mkfs -N 65521 a.dsk 65535
    refuses 1 '1 more block needed' v6mkfs a.dsk 3
    refuses 2 'no size, no drive' v6mkfs a.dsk rk06
    refuses 2 'give a size' v6mkfs a.dsk
}

@test "an argument that reads as a size is not a prototype" {
    prototype >./100
    v6mkfs a.dsk 100
    assert_equal "$(stat_of a.dsk fsize)" 100
}

@test "an existing file needs -f, and keeps its mode and its symbolic link" {
    echo precious >a.dsk
    chmod 600 a.dsk
    ln -s a.dsk link
    refuses 1 '-f (--force) overwrites it' v6mkfs link 100
    v6mkfs -f link 100
    assert_clean a.dsk
    assert_equal "$(stat -c %a a.dsk)" 600
    : >empty.dsk
    v6mkfs empty.dsk 100
}

@test "--spare 0 fits exactly, and one block less does not" {
    sample_tree tree
    forge noise 1 1000000 >tree/huge
    v6mkfs -d tree --spare 0 a.dsk
    assert_in_order a.dsk
    assert_equal "$(stat_of a.dsk free) $(stat_of a.dsk isize)" '0 2'
    refuses 1 'no space: 1 more block needed' v6mkfs -d tree -N 32 b.dsk $(($(stat_of a.dsk fsize) - 1))
    v6mkfs -d tree c.dsk
    assert [ "$(stat_of c.dsk free)" -ge 440 ]
}

@test "a calculated ilist grows to hold the contents, and a given one says what it lacks" {
    forge tree tree 200 0 100
    v6mkfs -d tree a.dsk 100
    assert_equal "$(stat_of a.dsk isize)" 13
    refuses 1 '11 more inodes needed; give -N 203' v6mkfs -d tree -N 192 b.dsk 100
}

@test "a boot program is taken raw or from its a.out form" {
    forge noise 1 300 >raw
    { printf '\7\1\0\1\54\0\0\0\0\0\0\0\0\0\0\0' && cat raw && echo symbols; } >a.out
    v6mkfs -b raw a.dsk 10
    v6mkfs -b a.out b.dsk 10
    cmp <(head -c 512 a.dsk) <(cat raw /dev/zero | head -c 512)
    cmp -n 512 a.dsk b.dsk
    forge noise 1 513 >long
    refuses 1 'at most 512 bytes' v6mkfs -b long c.dsk 10
}

@test "a prototype gives its tree, and a missing boot program is a warning" {
    prototype >proto
    run -0 v6mkfs a.dsk proto
    assert_output --partial 'warning: /nonexistent'
    assert_clean a.dsk
    assert_equal "$(stat_of a.dsk fsize) $(stat_of a.dsk isize)" '200 2'
    assert_fields a.dsk /usr '3 5 6' '140750 6 1'
    assert_fields a.dsk /usr/hello '3 5 9' '106755 3 6'
    assert_fields a.dsk /rk1 '3 11' '160640 1'
}

@test "a prototype has none of the original's size limits" {
    forge noise 1 2000000 >big
    {
        echo 'none 5000 40 d--777 0 0 big ---644 0 0 big'
        seq -f 'f%g ---644 0 0 /dev/null' 500
        echo '$'
    } >proto
    v6mkfs a.dsk proto
    assert_in_order a.dsk
    v6cat a.dsk big | cmp - big
    assert_equal "$(manifest a.dsk | wc -l)" 501
}

@test "a device table makes devices and series, and changes what is there" {
    mkdir -p tree/dev
    device_table >table
    v6mkfs -d tree -D table a.dsk 100
    assert_equal "$(manifest a.dsk | cut -d' ' -f1,3,5,6,11 | xargs)" \
        '/dev 140750 0 3 0 /dev/rk0 160640 0 3 0 /dev/rk1 160640 0 3 1 /dev/rk2 160640 0 3 2 /dev/tty8 120622 6 1 0'
}

@test "prototypes and device tables give the same image however they were saved" {
    local kind variant
    stop_the_clock
    for kind in prototype device_table; do
        "$kind" | save_variants
        for variant in clean crlf bom utf16 blank unended cr; do
            if [ $kind = prototype ]; then
                v6mkfs -f "$variant.dsk" "$variant" 2>/dev/null
            else
                v6mkfs -f -D "$variant" "$variant.dsk" 100
            fi
            cmp clean.dsk "$variant.dsk"
        done
    done
}

@test "errors in prototypes and device tables carry the line number" {
    prototype | sed 's/-ug755/-ug789/; s/$/\r/' >proto
    refuses 1 'proto: line 6: a mode is like' v6mkfs a.dsk proto
    prototype | sed '$d' >proto
    refuses 1 'line 8: the file ends where a name or $ should be' v6mkfs a.dsk proto
    prototype | sed 's/0 0 0 1/0 0 0 256/' >proto
    refuses 1 'line 8: a minor number is a number up to 255' v6mkfs a.dsk proto
    device_table | sed 's/c 622 6 1 0/c 622 6 1 256/' >table
    refuses 1 'table: line 4: the major number is a number up to 255' v6mkfs -D table a.dsk 100
}

@test "sources are merged in order" {
    needs_archives
    mkdir -p one/etc two/etc
    echo first | tee one/etc/both >one/etc/only
    echo second >two/etc/both
    tar -cf two.tar -C two .
    v6mkfs -d one -d - a.dsk <two.tar
    assert_equal "$(v6cat a.dsk /etc/both /etc/only | xargs)" 'second first'
    v6mkfs -d two.tar -d one b.dsk
    assert_equal "$(v6cat b.dsk /etc/both)" first
}

@test "the bytes do not depend on creation order, user, umask, locale or time zone" {
    stop_the_clock
    mkdir one
    (cd one && mkdir d && for name in a B c d/e; do echo "$name" >"$name"; done && ln a z)
    # shellcheck disable=SC2016 # the inner shell expands it
    as_user sh -c 'mkdir two && cd two && mkdir d && for name in d/e c B; do echo $name >$name; done && echo a >z && ln z a'
    v6mkfs -d one a.dsk
    (umask 077 && TZ=JST-9 LC_ALL=C.UTF-8 as_user v6mkfs -d two b.dsk)
    cmp a.dsk b.dsk
    assert_fields a.dsk /a '5 6 7 8' "0 0 $NOW $NOW"
}

@test "a full-size image of 4000 files and one of 10 MB comes back equal" {
    forge tree tree 4000 44000 100
    forge noise 1 10000000 >tree/large
    v6mkfs --no-sync -d tree a.dsk 65535
    assert_in_order a.dsk
    assert [ "$(stat_of a.dsk free)" -lt 8000 ]
    v6get -r a.dsk / out
    diff -r tree out
    v6dump a.dsk | v6restor -r --no-sync b.dsk
    v6defrag -q --no-sync -o c.dsk a.dsk
    cmp b.dsk c.dsk
    assert_same_files a.dsk b.dsk
}

@test "the image cannot be its own source" {
    needs_archives
    mkdir tree
    v6mkfs tree/a.dsk 10
    refuses 1 'the source is the image itself' v6put tree/a.dsk tree/a.dsk /
    tar -cf a.tar tree
    refuses 1 'a.tar: is also an input' v6mkfs -f -d a.tar a.tar 100
}

@test "mkfs.v6 takes what mkfs(8) passes on" {
    PATH=$PATH:/sbin mkfs -t v6 a.dsk 100
    mkfs.v6 -V -f a.dsk 100
    assert_clean a.dsk
}

@test "a later source does not silently drop a directory's files" {
    mkdir -p one/etc two three
    echo kept >one/etc/passwd
    echo file >two/etc
    ln -s elsewhere three/etc
    refuses 1 'two/etc: would replace a directory that has files' v6mkfs -d one -d two a.dsk
    v6mkfs --skip-unsupported -d one -d three a.dsk
    assert_equal "$(v6cat a.dsk /etc/passwd)" kept
}
