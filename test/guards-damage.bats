#!/usr/bin/env bats
# Commands that meet a damaged image refuse whatever would make it worse.
source "$BATS_TEST_DIRNAME/support/damage.bash"

prepare() {
    stop_the_clock
    sample good.dsk
    again
    echo new >new
}

# nothing_writes TEXT: no command allocates or frees a block of a.dsk.
nothing_writes() {
    local why="$1, so writing could destroy files"
    v6dump --no-sync --since @$((NOW + 1)) -f changes.dump good.dsk
    refuses 1 "$why" v6put a.dsk new /new
    refuses 1 "$why" v6edit a.dsk mkdir /new
    refuses 1 "$why" v6edit a.dsk rm /bin/s4096
    refuses 1 "$why" v6edit a.dsk truncate -s 0 /bin/s4096
    refuses 1 "$why" v6restor -r -f changes.dump a.dsk
    refuses 1 'run v6check -y first' v6defrag a.dsk
}

@test "nothing is written under an impossible nfree" {
    poke a.dsk $NFREE 101
    nothing_writes 'block 1 has an impossible nfree'
}

@test "nothing is written under an impossible ninode" {
    poke a.dsk $NINODE 101
    nothing_writes 'block 1 has an impossible ninode'
}

@test "nothing is written while a block is both free and in use" {
    poke a.dsk $((FREE + 2)) "$(address a.dsk /etc/passwd)"
    nothing_writes "block $(address a.dsk /etc/passwd) is both free and in use"
}

@test "nothing is written while a block is free twice" {
    poke a.dsk $((FREE + 2)) 479
    nothing_writes 'block 479 is free twice'
}

@test "nothing is written while the chain loops" {
    poke a.dsk $(($(first_table) + 2)) "$(peek a.dsk $FREE)"
    nothing_writes "block $(peek a.dsk $FREE) is free twice"
}

@test "nothing is written while a block is used twice" {
    set_inode /bin/s511 $ADDR "$(address a.dsk /bin/s512)"
    nothing_writes "block $(address a.dsk /bin/s512) is used twice"
}

@test "nothing is written while a file or the chain names a block out of range" {
    set_inode /bin/s4096 $ADDR 3
    nothing_writes 'block 3 is out of range'
    again
    poke a.dsk $((FREE + 2)) 3
    nothing_writes 'block 3 is out of range'
}

@test "nothing is written while a file has a block past the end of the image" {
    v6put --no-sync good.dsk new /last
    head -c $(($(address good.dsk /last) * 512)) good.dsk >a.dsk
    nothing_writes "block $(address good.dsk /last) is past the end of the image"
}

@test "nothing is written under impossible sizes, and only --force restores over them" {
    v6dump --no-sync -f a.dump good.dsk
    poke a.dsk $ISIZE 0
    refuses 1 "the superblock's sizes are impossible" v6put a.dsk new /new
    refuses 1 "the superblock's sizes are impossible" v6restor -r -f a.dump a.dsk
    v6restor -r --no-sync --force -f a.dump a.dsk
    assert_same_files good.dsk a.dsk
}

@test "nothing is freed while large files disagree about the edition" {
    v6mkfs -f --no-sync a.dsk 2200
    v6put --no-sync a.dsk tree/usr/sparse /sixth
    forge noise 1 1000000 >fifth
    v6put --no-sync --edition 5 a.dsk fifth /fifth
    refuses 1 'cannot tell the Fifth Edition from the Sixth' v6edit a.dsk rm /fifth
}

@test "a table with an impossible count ends the chain, and does not come into the superblock" {
    poke a.dsk "$(first_table)" 2601
    # With its indirect block it takes all that the superblock lists, the table's own block last.
    forge noise 1 $((($(peek a.dsk $NFREE) - 1) * 512)) >new
    v6put --no-sync a.dsk new /new
    assert_equal "$(peek a.dsk $NFREE)" 0
    v6cat a.dsk /new | cmp - new
}

@test "a full dump is not laid out along an empty image's damaged chain" {
    v6dump --no-sync -f a.dump good.dsk
    v6mkfs -f --no-sync -N 64 a.dsk 480
    poke a.dsk $((FREE + 2)) "$(peek a.dsk $((FREE + 4)))"
    v6restor -r --no-sync -f a.dump a.dsk
    assert_clean a.dsk
    assert_same_files good.dsk a.dsk
}

@test "a file with more names than its link count is neither freed nor taken over" {
    local why
    why="the link count of inode $(number /usr/hello) is wrong"
    set_byte /usr/hello $NLINK 1
    tar -cf new.tar --transform 's/new/hello/' new
    refuses 1 "$why" v6edit a.dsk rm /usr/hello
    refuses 1 "$why" v6edit a.dsk mv /etc/group /usr/hello
    refuses 1 "$why" v6put -a a.dsk new.tar /usr
    set_byte /usr/hello $NLINK 0
    refuses 1 "$why" v6edit a.dsk rm /usr/hello
}

@test "rmdir needs the link counts and .. to be right" {
    local why
    edit 'mkdir /empty/d'
    why="the link count of inode $(number /empty/d) is wrong"
    set_byte /empty/d $NLINK 3
    refuses 1 "$why" v6edit a.dsk rmdir /empty/d
    again
    set_byte /empty $NLINK 1
    refuses 1 "$why" v6edit a.dsk rmdir /empty/d
    again
    poke a.dsk "$(entry /empty/d 1)" 0
    refuses 1 "$why" v6edit a.dsk rmdir /empty/d
    poke a.dsk "$(entry /empty/d 1)" "$(number /etc)"
    refuses 1 "$why" v6edit a.dsk rmdir /empty/d
}

@test "mv needs the directories to form a tree" {
    poke a.dsk "$(entry /usr/ken 1)" 0
    refuses 1 'a directory has no ..' v6edit a.dsk mv /usr/ken /etc
    poke a.dsk "$(entry /usr/ken 1)" "$(number /bin)"
    refuses 1 'do not form a tree' v6edit a.dsk mv /usr/ken /etc
    poke a.dsk "$(entry /usr/ken 1)" "$(number /usr/ken)"
    refuses 1 'do not form a tree' timeout 10 v6edit a.dsk mv /etc /usr/ken
    again
    set_byte /usr $NLINK 1
    refuses 1 'do not form a tree' v6edit a.dsk mv /usr/ken /etc
}

@test "rm -r does not follow a second name into another's directory" {
    add_entry /etc 4 "$(number /usr/ken)" ken
    refuses 1 'do not form a tree' v6edit a.dsk rm -r /etc
}

@test "rm -r does not follow a name back to the root, or round a loop" {
    add_entry / 7 1 self
    refuses 1 'do not form a tree' v6edit a.dsk rm -r /self
    again
    add_entry /usr/ken 3 "$(number /usr)" up
    poke a.dsk "$(entry /usr 1)" "$(number /usr/ken)"
    refuses 1 'do not form a tree' timeout 10 v6edit a.dsk rm -r /usr/ken
}

@test "an entry that names no file is not read, linked or moved over a file" {
    add_entry /etc 4 60 free
    add_entry /etc 5 65 beyond
    refuses 1 'names inode 60, which is free' v6cat a.dsk /etc/free
    refuses 1 'names inode 60, which is free' v6edit a.dsk ln -f /etc/free /etc/passwd
    refuses 1 'inode 65 is out of range' v6edit a.dsk chmod 600 /etc/beyond
    refuses 1 'inode 65 is out of range' v6put a.dsk new /etc/beyond
}

@test "nothing is entered in a root that is no directory" {
    set_inode / $MODE 0100755
    refuses 1 'the root is no directory' v6edit a.dsk mkdir /new
    set_inode / $MODE 0
    refuses 1 'the root is no directory' v6edit a.dsk mkdir /new
}

@test "a directory that cannot be read whole is not changed, moved or removed" {
    local why="the directory's size is impossible"
    set_inode /etc $SIZE1 60
    set_inode /empty $SIZE1 40
    refuses 1 "$why" v6cat a.dsk /etc/passwd
    refuses 1 "$why" v6ls a.dsk /etc
    refuses 1 "$why" v6put a.dsk new /etc
    refuses 1 "$why" v6edit a.dsk mkdir /etc/new
    refuses 1 "$why" v6edit a.dsk mv /etc/group /etc/g
    refuses 1 "$why" v6edit a.dsk mv /etc /usr
    refuses 1 "$why" v6edit a.dsk rm -r /etc
    refuses 1 "$why" v6edit a.dsk rmdir /empty
}

@test "of two files with one name, get does not put the second over the first" {
    poke_text a.dsk $(($(entry /etc 3) + 2)) 'group\0'
    run -1 v6get -r a.dsk /etc out
    assert_output --partial "inode $(number /etc/passwd) has an impossible or repeated name"
    cmp out/group tree/etc/group
}

@test "a file with a name is dumped, though its link count is 0" {
    set_byte /etc/passwd $NLINK 0
    v6dump --no-sync -f a.dump a.dsk
    v6restor -x -f a.dump /etc/passwd
    cmp etc/passwd tree/etc/passwd
}
