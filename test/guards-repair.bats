#!/usr/bin/env bats
# What the checker holds back from, when a repair would cost more than the damage does.
source "$BATS_TEST_DIRNAME/support/damage.bash"

prepare() {
    stop_the_clock
    sample good.dsk
    again
}

block_of() { dd if="$1" bs=512 skip="$2" count=1 status=none; }

# fill: leaves good.dsk and a.dsk without a free block.
fill() {
    forge noise 1 $((($(stat_of good.dsk free) - 1) * 512)) | v6put --no-sync good.dsk - /filler
    assert_equal "$(stat_of good.dsk free)" 0
    again
}

# use_inodes: the same for inodes. The manifest has all but the root.
use_inodes() {
    edit "touch $(seq -f /empty/inode%g $((63 - $(manifest good.dsk | cut -d' ' -f2 | sort -u | wc -l))) | xargs)"
}

# too_many_names: /etc/group gets 128.
too_many_names() {
    add_entry /etc 4 "$(number /etc/group)" more
    set_byte /etc/group $NLINK 128
    files a.dsk >before
}

@test "-s mends the chain and nothing else" {
    set_byte /usr/hello $NLINK 1
    add_entry /etc 4 60 ghost
    run -4 v6check -s --no-sync a.dsk
    refute_output --partial repaired
    assert_fields a.dsk /usr/hello 4 1
}

@test "a directory's block is not changed while a file shares it" {
    local block
    edit 'touch /sharer'
    fill
    block=$(address a.dsk /etc)
    set_inode /sharer $SIZE1 64 "$block"
    poke a.dsk "$(entry /etc 0)" "$(number /bin)"
    block_of a.dsk "$block" >before
    run -4 v6check -y --no-sync a.dsk
    assert_output --partial 'there is no room for a copy'
    block_of a.dsk "$block" | cmp - before
}

@test "a nameless file gives way to a named one that has its block" {
    set_inode /bin/s511 $ADDR "$(address a.dsk /bin/s512)"
    poke a.dsk "$(entry /bin 7)" 0
    run -1 v6check -y --no-sync a.dsk
    assert_line --regexp "inode $(number /bin/s511), .*\[block-used-twice\] repaired$"
    assert_equal "$(address a.dsk /bin/s512)" "$(address good.dsk /bin/s512)"
}

@test "-p does not clear an empty orphan that names another's block" {
    set_inode /bin/s0 $ADDR "$(address a.dsk /bin/s512)"
    poke a.dsk "$(entry /bin 2)" 0
    run -4 v6check -p --no-sync a.dsk
    assert_equal "$(inumber a.dsk "/lost+found/#$(number /bin/s0)")" "$(number /bin/s0)"
}

@test "an orphan that is a device is not taken for empty" {
    poke a.dsk "$(entry /dev 3)" 0
    run -1 v6check -p --no-sync a.dsk
    assert_fields a.dsk "/lost+found/#$(number /dev/tty8)" 3 120622
}

@test "a file called lost+found stays a file" {
    edit 'ln /etc/group /lost+found'
    poke a.dsk "$(entry /etc 3)" 0
    run -1 v6check -p --no-sync a.dsk
    v6cat a.dsk /lost+found | cmp - tree/etc/group
    v6cat a.dsk "/lost+found1/#$(number /etc/passwd)" | cmp - tree/etc/passwd
}

@test "with no inode for lost+found, an orphan goes into the root" {
    use_inodes
    poke a.dsk "$(entry /etc 3)" 0
    run -1 v6check -p --no-sync a.dsk
    v6cat a.dsk "/#$(number /etc/passwd)" | cmp - tree/etc/passwd
}

@test "a file with too many names keeps them all when there is no inode for a copy" {
    edit "$(seq -f 'ln /etc/group /empty/%g' 126)"
    use_inodes
    too_many_names
    run -4 v6check -y --no-sync a.dsk
    assert_line --regexp '\[too-many-links\]$'
    files a.dsk | diff before -
}

@test "a file with too many names keeps them all when there is no block for a copy" {
    edit "$(seq -f 'ln /etc/group /empty/%g' 126)"
    fill
    too_many_names
    run -4 v6check -y --no-sync a.dsk
    assert_line --regexp '\[too-many-links\]$'
    files a.dsk | diff before -
}

@test "a file does not grow over another's block" {
    set_inode /bin/s513 $((ADDR + 4)) "$(address a.dsk /etc/passwd)"
    run -1 v6check -y --no-sync a.dsk
    assert_line --regexp '/bin/s513: .*\[block-past-size\] repaired$'
    assert_same_files good.dsk a.dsk
}

@test "a file does not grow towards a block that no size can reach" {
    local top
    top=$(($(address a.dsk /usr/sparse 7) * 512))
    poke a.dsk $((top + 2 * 130)) "$(peek a.dsk $((top + 2 * 4)))"
    poke a.dsk $((top + 2 * 4)) 0
    run -1 v6check -y --no-sync a.dsk
    assert_fields a.dsk /usr/sparse 9 1500004
}

@test "a directory does not grow over entries that are stale, junk, or another's" {
    # /bin/s1 lacks a name, which is what makes the checker look past the sizes.
    set_byte /bin/s1 $NLINK 2
    add_entry /etc 4 "$(number /bin/s512)" stale
    add_entry /etc 5 "$(number /bin/s1)" ju/nk
    set_inode /etc $SIZE1 64
    run -1 v6check -y --no-sync a.dsk
    assert_same_files good.dsk a.dsk

    again
    set_byte /bin/s1 $NLINK 2
    set_inode /empty $ADDR "$(address a.dsk /bin)"
    run -1 v6check -y --no-sync a.dsk
    diff <(files good.dsk) <(files a.dsk)
}

@test "a file whose name has become a dot gets another in its directory" {
    poke_text a.dsk $(($(entry /etc 3) + 2)) '.\0\0\0\0\0'
    run -1 v6check -y --no-sync a.dsk
    v6cat a.dsk "/etc/#$(number /etc/passwd)" | cmp - tree/etc/passwd
}

@test "an inode that is not allocated is a file if it has links, and a name or data" {
    set_inode /bin/s0 $MODE 0644
    set_inode /etc/passwd $MODE 0644
    poke a.dsk "$(entry /etc 3)" 0
    set_inode /bin/s1 $MODE 0644
    set_byte /bin/s1 $NLINK 0
    run -1 v6check -y --no-sync a.dsk
    assert_line --regexp "inode $(number /bin/s1): .*\[stale-mode\] repaired$"
    assert_fields a.dsk /bin/s0 3 100644
    v6cat a.dsk "/lost+found/#$(number /etc/passwd)" | cmp - tree/etc/passwd
}

@test "a cleared root does not take a block that only looks like its indirect one" {
    local indirect root words first slot word
    indirect=$(($(address a.dsk /bin/s4097) * 512)) root=$(address a.dsk /)
    # Another's; then with the root's block first, but too short; then with junk after its end.
    for words in "$(peek a.dsk $indirect) 255 0" "$root 8 0" "$root 100 1"; do
        read -r first slot word <<<"$words"
        again
        v6edit --no-sync a.dsk clri 1 "$(number /bin/s4097)"
        poke a.dsk $indirect "$first"
        poke a.dsk $((indirect + 2 * slot)) "$word"
        run -1 v6check -y --no-sync a.dsk
        assert_equal "$(peek a.dsk $((1024 + ADDR))) $(peek a.dsk $((1024 + SIZE1)))" "$root 112"
    done
}

@test "each file that loses data is named, however many there are" {
    local n
    echo '/f f 644 0 0 0 0 0 0 25' | v6mkfs -f --no-sync -D - a.dsk
    for n in {1..25}; do poke a.dsk $((1024 + n * 32 + SIZE1)) 100 60000; done
    run -1 v6check -y --no-sync a.dsk
    assert_equal "$(grep -c '/f[0-9]*: .*bytes 0-99 are gone' <<<"$output")" 25
}
