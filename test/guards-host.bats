#!/usr/bin/env bats
# Commands refuse to lose what is on the host, or in a sound image, to a slip of the user's.
# shellcheck disable=SC2094 # a file is named after its kind, which is also forge's argument
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() {
    stop_the_clock
    sample a.dsk
    echo new >new
}

teardown() {
    if [ -n "${journal-}" ]; then rm -f "$journal"; fi
    if [ -n "${device-}" ]; then losetup -d "$device"; fi
}

# ---- Out of an image ----

@test "get does not put one selected file over another" {
    mkdir out
    v6edit --no-sync a.dsk ln /etc/passwd /bin/group
    run -1 v6get a.dsk /etc/group /bin/group out
    assert_output --partial 'would overwrite the group just copied'
    cmp out/group tree/etc/group
    refuses 1 'new: Not a directory' v6get a.dsk '/etc/*' new
    refuses 1 'absent/: No such file or directory' v6get a.dsk /etc/group absent/
}

@test "get replaces a link that is in the way, and does not write through it" {
    mkdir out
    ln -s ../new out/passwd
    ln new out/group
    v6get a.dsk /etc/passwd /etc/group out
    assert_equal "$(cat new)" new
    diff -r out tree/etc
}

@test "get leaves the mode of a directory that only receives the root's files" {
    mkdir -m 700 out
    v6get -r --skip-unsupported a.dsk / out
    assert_equal "$(stat -c %a out)" 700
}

@test "get writes only plain files to a descriptor, and none to the image's" {
    refuses 1 'is no plain file' v6get -r a.dsk /etc -
    refuses 1 'is the image itself' sh -c 'v6get a.dsk /etc/passwd - 1<>a.dsk'
}

@test "an archive is not written to a terminal" {
    run -1 on_terminal 'v6get -a a.dsk - /etc'
    assert_output --partial 'will not write an archive to a terminal'
    refute_output --partial passwd
}

@test "an archive that is interrupted on its way down a pipe does not end as a whole one does" {
    run -130 sh -c "STOP_SIGNAL=2 STOP_AT=1 LD_PRELOAD='$BUILD/test/stop.so' ASAN_OPTIONS=verify_asan_link_order=0 \
        exec env --default-signal v6get -a a.dsk - /bin/s131073 >cut.tar"
    refuses 1 'runcated' v6put -a a.dsk cut.tar
}

@test "a file that its owner has protected is not replaced" {
    chmod 444 new
    refuses 1 'new: Permission denied' as_user v6dump -f new a.dsk
    refuses 1 'new: Permission denied' as_user v6get -a a.dsk new
}

@test "with standard error closed, a message does not go into the image" {
    refuses 1 '' sh -c 'v6edit a.dsk rmdir /etc 2>&-'
}

# ---- Into an image ----

@test "put does not replace a directory with a file, or a file with a directory" {
    mkdir -p from/group
    touch from/ken
    refuses 1 '/usr/ken: is a directory in the image' v6put a.dsk from/ken /usr
    refuses 1 '/etc/group: is not a directory in the image' v6put -r a.dsk from/group /etc
}

@test "an archive's file replaces one name, and the file's other names keep what they had" {
    tar -cf new.tar --transform 's/new/hello/' new
    v6put --no-sync -a a.dsk new.tar /usr
    assert_equal "$(v6cat a.dsk /usr/hello /usr/ken/hello | xargs)" 'new hello'
    assert_clean a.dsk
}

@test "two files put over two names of one file both arrive" {
    mkdir -p usr/ken
    echo one >usr/hello
    echo two >usr/ken/hello
    v6put --no-sync -r a.dsk usr /
    assert_equal "$(v6cat a.dsk /usr/hello /usr/ken/hello | xargs)" 'one two'
    assert_clean a.dsk
}

@test "two names of one file put over two files both arrive" {
    mkdir etc
    ln new etc/group
    ln new etc/passwd
    v6put --no-sync -r a.dsk etc /
    assert_equal "$(v6cat a.dsk /etc/group /etc/passwd | xargs)" 'new new'
    assert_clean a.dsk
}

@test "put and mv stop at 127 links" {
    seq -f 'ln /etc/group /empty/%g' 126 | v6edit --no-sync a.dsk -f -
    mkdir etc
    ln new etc/group
    ln new etc/second
    refuses 1 'a file has at most 127 links' v6put -r a.dsk etc /
    seq -f '/full/%g d 755 0 0' 125 | v6mkfs --no-sync -D - b.dsk
    v6edit --no-sync b.dsk mkdir /other
    refuses 1 'at most 125 subdirectories' v6edit b.dsk mv /other /full
}

@test "put names a full directory, and a file that is too large, before it writes" {
    echo '/full/ f 644 0 0 0 0 0 0 4093' | v6mkfs --no-sync --spare 0 -D - b.dsk
    refuses 1 '/full: a directory holds at most 4095 entries' v6put b.dsk new /full
    # In 32 bits, its size would be 4.
    truncate -s $((4 + (1 << 32))) ../large
    refuses 1 'a file holds at most 16777215 bytes' v6put a.dsk ../large /
}

@test "a name is not made below a file, over . or .., or with a slash after it" {
    refuses 1 'not a directory' v6edit a.dsk mkdir /etc/passwd/new
    refuses 1 'not a directory' v6edit a.dsk mknod /new/ c 0 0
    refuses 1 'not a directory' v6edit a.dsk ln /etc/passwd /new/
    refuses 1 'the root, . and .. cannot be removed or moved' v6edit a.dsk rmdir /empty/.
    refuses 1 'the root, . and .. cannot be removed or moved' v6edit a.dsk mv /usr/ken/.. /new
}

@test "a prototype's names must be possible, and each must be new" {
    proto() { printf 'none 100 1\nd--755 0 0\nfirst ---644 0 0 new\n%s ---644 0 0 new\n$\n' "$1" >proto; }
    proto a/b
    refuses 1 'line 4: a/b cannot be a name' v6mkfs -f a.dsk proto
    proto ..
    refuses 1 'line 4: .. cannot be a name' v6mkfs -f a.dsk proto
    proto fifteen-letters
    refuses 1 'line 4: fifteen-letters: a name holds at most 14 bytes' v6mkfs -f a.dsk proto
    proto first
    refuses 1 'line 4: first is in this directory already' v6mkfs -f a.dsk proto
}

@test "a device table does not replace a file with a directory, or a directory with a device" {
    refuses 1 'as another type of file' v6mkfs -f -d tree -D - a.dsk <<<'/etc/passwd d 755 0 0'
    refuses 1 'as another type of file' v6mkfs -f -d tree -D - a.dsk <<<'/empty c 644 0 0 1 1'
}

@test "a script with a zero byte is not run up to that byte" {
    printf 'rm -r /usr\0/ken\n' >script
    refuses 1 'not a text file' v6edit a.dsk -f script
}

@test "a boot program that is shorter than its a.out header says is not installed" {
    head -c 100 /dev/zero >boot
    poke boot 0 0407 200
    refuses 1 'its a.out header does not fit its size' v6edit a.dsk boot boot
}

@test "a compressed image that ends early is not taken for a short one" {
    xz -0 <a.dsk | head -c -2000 >a.xz
    refuses 1 'truncated or corrupt compressed data' v6defrag -o b.dsk a.xz
}

# ---- Whole images ----

@test "an image is not made on standard output, or twice in one file" {
    refuses 1 'cannot be made on standard output' v6mkfs - 100
    refuses 1 'the same pack is named twice' v6mkfs b.dsk,b.dsk 100
}

@test "defrag -o onto its own image works in place, and -n writes nowhere" {
    age a.dsk
    cp a.dsk before.dsk
    refuses 0 '' v6defrag -n -o absent/b.dsk a.dsk
    v6defrag -q --no-sync -o ./a.dsk a.dsk
    assert_in_order a.dsk
    assert_same_files before.dsk a.dsk
}

@test "neither a copy nor a restored file system grows over its neighbour" {
    cat a.dsk a.dsk >both
    refuses 1 'cannot grow past 480 blocks' v6defrag --size 500 -o copy both
    v6dump --no-sync -f a.dump a.dsk
    { head -c $((400 * 512)) /dev/zero && cat a.dsk; } >second
    refuses 1 'cannot grow past 400 blocks' v6restor -r --force -f a.dump second
}

@test "a short file keeps its footer when its file system shrinks" {
    forge footer 4872 >footer
    head -c $((381 * 512)) a.dsk | cat - footer >short.dsk
    v6defrag -q --no-sync --size 350 short.dsk
    tail -c 512 short.dsk | cmp - footer
    assert_same_files a.dsk short.dsk
}

@test "a record of a SIMH tape whose two lengths differ is not believed" {
    v6dump --no-sync -f a.tap a.dsk
    poke a.tap $((3 * 520 - 4)) 510
    refuses 1 'has two lengths that differ' v6restor -r -f a.tap new.dsk
}

@test "a file system is not written past the end of its device" {
    head -c $((381 * 512)) a.dsk >backing
    forge noise 1 70000 >large
    device=$(losetup --find --show backing 2>/dev/null) || skip 'no loop device can be had'
    refuses 1 'the file system is larger than the device' v6put "$device" large /
}

@test "a device's journal that belongs to another user is not acted on" {
    local name
    device=$(losetup --find --show a.dsk 2>/dev/null) || skip 'no loop device can be had'
    name=/var/tmp/device-$((16#$(stat -c %t "$device")))-$((16#$(stat -c %T "$device"))).v6journal
    (set -C && : >"$name") || skip 'the device has a journal already'
    journal=$name
    chown 4321 "$journal"
    refuses 1 'belongs to another user' v6put "$device" new /
    assert [ -e "$journal" ]
}
