#!/usr/bin/env bats
# Both sides of each number by which the checker decides what damage it is looking at.
source "$BATS_TEST_DIRNAME/support/damage.bash"

prepare() { stop_the_clock; }

from_sample() {
    sample good.dsk
    again
}

# finds PATH CODE [OPTION]..., and finds_no PATH CODE
finds() {
    run -4 v6check "${@:3}" a.dsk
    assert_line --regexp "^a.dsk: $1: .*\[$2\]$"
}
finds_no() {
    run -4 v6check a.dsk
    refute_line --regexp "^a.dsk: $1: .*\[$2\]$"
}

# repeat COUNT WORD
repeat() { yes "$2" | head -n "$1"; }

# ---- Whether a file that shares blocks is honest, and gets copies, or wild, and loses them ----

# suspect BLOCKS: an image with /w of that size, and /r1 to /r5 of 40, 40, 40, 2 and 1 blocks.
suspect() {
    local pair
    mkdir -p claims
    for pair in r1:40 r2:40 r3:40 r4:2 r5:1 "w:$1"; do
        forge noise "${pair#*:}" $((${pair#*:} * 512)) >"claims/${pair%:*}"
    done
    v6mkfs -f --no-sync -d claims good.dsk 500
    again
}

# data PATH COUNT: its first data blocks, which mkfs has put in one run.
data() {
    local first
    first=$(($(address good.dsk "$1") + ($(field good.dsk "$1" 9) > 4096)))
    seq $first $((first + $2 - 1))
}

# claims WORDS...: they become the addresses of /w, from its second on.
claims() {
    local words
    read -r -d '' -a words <<<"$*" || true
    poke a.dsk $(($(address good.dsk /w) * 512 + 2)) "${words[@]}"
}

# judged CODE: /w has that problem and not the other, and the repair costs /r1 and /r2 nothing.
judged() {
    run -1 v6check -y --no-sync a.dsk
    assert_equal "$(grep '^a.dsk: /w: ' <<<"$output" | grep -o 'wild-inode\|block-used-twice')" "$1"
    assert_clean a.dsk
    diff <(files good.dsk | grep '^/r[12]') <(files a.dsk | grep '^/r[12]')
}
is_wild() { judged wild-inode; }
is_honest() { judged block-used-twice; }

@test "8 addresses out of range make a file wild" {
    suspect 20
    claims "$(data /r1 1)" "$(repeat 7 60000)"
    is_honest
    again
    claims "$(data /r1 1)" "$(repeat 8 60000)"
    is_wild
}

@test "8 repeats of its own blocks make a file wild, if they are most of it" {
    suspect 12
    claims "$(repeat 7 "$(data /w 1)")"
    is_honest
    suspect 14
    claims "$(repeat 8 "$(data /w 1)")"
    is_wild
    suspect 15
    claims "$(repeat 8 "$(data /w 1)")"
    is_honest
}

@test "8 repeats and an address out of range make a file wild" {
    suspect 40
    claims "$(repeat 7 "$(data /w 1)")" 60000
    is_honest
    again
    claims "$(repeat 8 "$(data /w 1)")" 60000
    is_wild
}

@test "a wild file keeps its own repeats, if they are at most an eighth of it" {
    suspect 64
    claims "$(repeat 8 "$(data /w 1)")" 60000
    is_honest
    suspect 63
    claims "$(repeat 8 "$(data /w 1)")" 60000
    is_wild
}

@test "64 blocks of 3 other files make a file wild" {
    suspect 100
    claims "$(data /r1 30)" "$(data /r2 30)" "$(data /r3 4)"
    is_wild
    again
    claims "$(data /r1 30)" "$(data /r2 30)" "$(data /r3 3)"
    is_honest
    again
    claims "$(data /r1 32)" "$(data /r2 32)"
    is_honest
}

@test "the blocks of other files must be most of a file to make it wild" {
    suspect 126
    claims "$(data /r1 30)" "$(data /r2 30)" "$(data /r3 4)"
    is_wild
    suspect 127
    claims "$(data /r1 30)" "$(data /r2 30)" "$(data /r3 4)"
    is_honest
}

@test "another file counts against it only with two blocks, a name, and addresses that are no noise" {
    suspect 100
    claims "$(data /r1 32)" "$(data /r2 32)" "$(data /r4 1)"
    is_wild
    again
    claims "$(data /r1 32)" "$(data /r2 32)" "$(data /r5 1)"
    is_honest
    again
    claims "$(data /r1 32)" "$(data /r2 32)" "$(data /r3 1)"
    cp a.dsk three.dsk
    poke a.dsk "$(entry / 4)" 0
    is_honest
    cp three.dsk a.dsk
    poke a.dsk $(($(address good.dsk /r3) * 512 + 2)) 1 1 1 1 1 1 1 1
    is_honest
}

# ---- Whether a bit of the mode is wrong, or the rest of the file ----

# holding WORD...: /f is a file of 64 bytes that starts with these.
holding() {
    head -c 64 /dev/zero >f
    poke f 0 "$@"
    v6put --no-sync good.dsk f /f
    again
}

@test "a directory is a file if most of its entries name no inode" {
    from_sample
    holding 60 120
    set_inode /f $MODE 0140644
    finds /f wrong-type
    poke a.dsk "$(entry /f 1)" "$(number /bin/s1)" 121
    finds_no /f wrong-type
}

@test "a directory with two links or two names stays one, whatever is in it" {
    from_sample
    holding 60 120
    set_inode /f $MODE 0140644
    set_byte /f $NLINK 2
    finds_no /f wrong-type
    set_byte /f $NLINK 1
    add_entry / 8 "$(number /f)" second
    finds_no /f wrong-type
}

@test "a file with its own . is a directory only if it has two links, and lacks a name" {
    from_sample
    set_inode /etc $MODE 0100755
    finds /etc wrong-type
    holding 0
    holding "$(number /f)" 46 0 0 0 0 0 0 1 $((46 * 257))
    edit 'ln /f /second'
    assert_clean a.dsk
    set_byte /f $NLINK 1
    finds_no /f wrong-type
}

@test "a large file of one block is small if more than 8 of its words, and most, are no addresses" {
    local lost
    from_sample
    holding 0
    lost=$(($(address good.dsk /bin/s131073) + 1))
    v6edit --no-sync a.dsk clri "$(number /bin/s131073)"
    set_inode /f $MODE 0110644
    poke a.dsk "$(entry /f 0)" 1 1 1 1 1 1 1 1
    finds_no /f wrong-large-flag
    poke a.dsk "$(entry /f 0)" $lost $((lost + 1)) $((lost + 2)) $((lost + 3)) 1 1 1 1 1
    finds /f wrong-large-flag
    poke a.dsk $(($(entry /f 0) + 18)) $((lost + 4))
    finds_no /f wrong-large-flag
}

@test "a small file is large if most words of its block are blocks that nothing else has" {
    from_sample
    set_inode /bin/s4097 $MODE 0100644
    poke a.dsk "$(entry /bin/s4097 0)" 1 1 1 1
    finds /bin/s4097 wrong-large-flag
    poke a.dsk "$(entry /bin/s4097 0)" 1 1 1 1 1
    finds_no /bin/s4097 wrong-large-flag
}

# ---- Sizes ----

@test "one byte is enough to make a file or a directory too large" {
    from_sample
    set_inode /bin/s4096 $SIZE1 4097
    finds /bin/s4096 file-too-large
    set_byte /etc $SIZE0 1
    set_inode /etc $SIZE1 0
    finds /etc directory-too-large

    v6mkfs -f --no-sync good.dsk 100
    v6edit --no-sync --edition 5 good.dsk truncate -s 1048576 /f
    again
    v6check --edition 5 a.dsk
    set_inode /f $SIZE1 1
    finds /f file-too-large --edition 5
}

@test "a directory of 256 slots gets no note" {
    echo '/d/ f 644 0 0 0 0 0 0 254' | v6mkfs --no-sync -D - a.dsk
    assert_fields a.dsk /d 9 4096
    run -0 v6check -v a.dsk
    refute_output --partial large-directory
}

@test "a cleared root of 9 blocks is found through its indirect block" {
    echo '/f f 644 0 0 0 0 0 0 255' | v6mkfs --no-sync -D - good.dsk
    again
    v6edit --no-sync a.dsk clri 1
    run -1 v6check -y --no-sync a.dsk
    diff <(files good.dsk) <(files a.dsk)
}

# ---- 127 links, and so 125 subdirectories ----

# directories SIZE INODES PATH...: an image with those directories, and with /file.
directories() {
    v6mkfs -f --no-sync -N "$2" good.dsk "$1"
    edit 'touch /file' "mkdir -p ${*:3}"
}
subdirectories() { manifest a.dsk | awk -v under="^$1/[^/]+\$" '$1 ~ under && $3 ~ /^14/' | wc -l; }

# crowd DIRECTORY NAME...: more subdirectories than its link count allows.
crowd() {
    local name
    set_byte "$1" $NLINK 2
    for name in "${@:2}"; do v6edit --no-sync a.dsk mkdir "$1/$name"; done
}

@test "of 127 subdirectories, the last two move to lost+found with their files" {
    local last
    directories 300 160 /d/{1..125}
    crowd /d 126 127
    echo kept | v6put --no-sync a.dsk - /d/127/kept
    last=$(inumber a.dsk /d/127)
    finds /d too-many-links
    run -1 v6check -y --no-sync a.dsk
    assert_clean a.dsk
    assert_equal "$(subdirectories /d) $(subdirectories '/lost.found')" '125 2'
    assert_equal "$(v6cat a.dsk "/lost+found/#$last/kept")" kept
}

@test "lost+found is not what moves out of a crowded root" {
    directories 300 160 /{1..125}
    crowd / lost+found
    run -1 v6check -y --no-sync a.dsk
    assert_clean a.dsk
    assert_equal "$(subdirectories '') $(subdirectories '/lost.found')" '125 1'
}

@test "a subdirectory keeps its name when there is nowhere to move it" {
    directories 300 128 /{1..125}
    crowd / 126
    manifest a.dsk | cut -d' ' -f1,2 >before
    run -4 v6check -y --no-sync a.dsk
    assert_line --regexp '\[too-many-links\]$'
    manifest a.dsk | cut -d' ' -f1,2 | diff before -
}

@test "lost+found takes 124 directories, and keeps a link for the one that takes the rest" {
    directories 300 160 /d/{1..125}
    edit "$(seq -f 'ln /file /d/%g/file' 125)"
    lose_directory a.dsk /d
    run -1 v6check -y --no-sync a.dsk
    refute_output --partial too-many-links
    assert_clean a.dsk
    assert_equal "$(subdirectories '/lost.found') $(subdirectories '/lost.found/more')" '125 1'
}

@test "with no inode for lost+found, the root takes directories until it has 125" {
    directories 300 128 /{1..124} /1/a /1/b
    edit 'ln /file /1/a/file' 'ln /file /1/b/file'
    poke a.dsk "$(entry /1 2)" 0
    poke a.dsk "$(entry /1 3)" 0
    run -4 v6check -y --no-sync a.dsk
    assert_output --partial 'there is no room for a name'
    assert_equal "$(subdirectories '')" 125
}
