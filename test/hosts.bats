#!/usr/bin/env bats
# Hosts as people have them: devices, containers, read-only directories and no locks.
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() {
    stop_the_clock
    sample a.dsk
}

teardown() {
    if [ -n "${device-}" ]; then losetup -d "$device"; fi
}

# odd SETTING COMMAND...: on the host that support/odd.c plays.
odd() { env LD_PRELOAD="$BUILD/test/odd.so" ASAN_OPTIONS=verify_asan_link_order=0 "$@"; }

# bound FILE COMMAND...: with FILE mounted on ./bound, as a container has it.
bound() {
    touch bound
    # shellcheck disable=SC2016 # the inner shell expands them
    unshare -rm sh -c 'mount --bind "$0" bound && exec "$@"' "$@"
}

@test "a device that another program has claimed is read, and not written" {
    device=$(losetup --find --show a.dsk 2>/dev/null) || skip 'no loop device can be had'
    refuses 1 'the device is in use' forge claim "$device" v6edit "$device" mkdir /new
    refuses 1 'the device is in use' forge claim "$device" v6mkfs -f "$device" 100
    assert_equal "$(forge claim "$device" v6cat "$device" /usr/hello)" hello
}

@test "writers of one device still wait for each other" {
    local n
    device=$(losetup --find --show a.dsk 2>/dev/null) || skip 'no loop device can be had'
    for n in {1..8}; do v6edit --no-sync "$device" mkdir "/empty/$n" & done
    wait
    assert_equal "$(v6ls "$device" /empty | xargs)" '1 2 3 4 5 6 7 8'
}

@test "a raw disk is read and written by whole sectors" {
    cp a.dsk raw
    forge noise 1 5000 >new
    odd ODD_RAW=raw v6info --json raw | jq -e .container.block_device
    odd ODD_RAW=raw v6put raw new /new
    v6put a.dsk new /new
    cmp raw a.dsk
    odd ODD_RAW=raw v6cat raw /new | cmp - new
    refuses 1 'the device holds 480 blocks' odd ODD_RAW=raw v6mkfs -f raw 481
    refuses 1 'is a disk image' odd ODD_RAW=raw v6dump -f raw a.dsk
    # A floppy's sectors are a quarter of the device's.
    truncate -s 256512 floppy
    odd ODD_RAW=floppy v6mkfs -f --layout rx01 -d tree floppy 480
    v6mkfs -d tree flat.dsk 480
    forge unfloppy floppy | cmp -n $((480 * 512)) - flat.dsk
    odd ODD_RAW=floppy v6cat --layout rx01 floppy /bin/s4097 | cmp - tree/bin/s4097
}

@test "a file that is bind-mounted is replaced where it is, by a smaller image or a larger" {
    local size
    unshare -rm true 2>/dev/null || skip 'no mount namespace can be had'
    for size in 400 2000; do
        bound a.dsk v6mkfs -f -d tree bound $size
        v6mkfs -f -d tree want.dsk $size
        cmp a.dsk want.dsk
    done
    refuses 1 'no space' bound a.dsk v6mkfs -f -d tree bound 50
    echo old >tape
    bound tape v6dump -f bound a.dsk
    v6dump a.dsk | cmp - tape
    assert_equal "$(find . -name '.v6tools*' -o -name '*.v6journal')" ''
}

@test "where there are no locks, a change needs --no-lock, and the error says so" {
    odd ODD_NO_LOCKS=1 v6mkfs b.dsk 100
    odd ODD_NO_LOCKS=1 v6check b.dsk
    refuses 1 'No locks available; if nothing else is using it, --no-lock' odd ODD_NO_LOCKS=1 v6edit b.dsk mkdir /new
    refuses 1 '--no-lock' odd ODD_NO_LOCKS=1 v6mkfs -f b.dsk 100
    odd ODD_NO_LOCKS=1 v6edit --no-lock b.dsk mkdir /new
    assert_equal "$(v6ls b.dsk)" new
    run -1 odd ODD_NO_LOCKS=1 v6dump -u --dates dates -f b.dump b.dsk
    assert_output --partial --no-lock
    odd ODD_NO_LOCKS=1 v6dump --no-lock -u --dates dates -f b.dump b.dsk
    grep -q b.dsk dates
}

@test "in a read-only directory, a change needs --journal-dir, and the error says so" {
    mkdir locked
    cp a.dsk locked
    chmod 666 locked/a.dsk
    chmod 555 locked
    refuses 1 'Permission denied; --journal-dir DIR' as_user v6edit locked/a.dsk mkdir /new
    refuses 1 'Permission denied; --journal-dir DIR' as_user v6mkfs -f locked/a.dsk 100
    as_user v6edit --journal-dir . locked/a.dsk mkdir /new
    v6ls -d locked/a.dsk /new
    as_user v6mkfs --journal-dir . -f locked/a.dsk 100
    v6mkfs want.dsk 100
    cmp locked/a.dsk want.dsk
    assert_equal "$(find . -name '*.v6journal')" ''
    chmod 755 locked
}

# tear OPTION...: leaves a change to a.dsk half made, and the image as it was in old.dsk.
tear() {
    local call
    cp a.dsk old.dsk
    forge noise 1 30000 >new
    for ((call = 1; call < 20; call++)); do
        STOP_SIGNAL=9 STOP_AT=$call LD_PRELOAD=$BUILD/test/stop.so ASAN_OPTIONS=verify_asan_link_order=0 \
            v6put "$@" a.dsk new /new 2>/dev/null || true
        cmp -s a.dsk old.dsk || return 0
        find . -name '*.v6journal' -delete
    done
    fail 'it was never torn'
}

@test "a journal in --journal-dir undoes a change that was cut short, whatever link names the image" {
    mkdir journals other
    tear --journal-dir journals
    assert_regex "$(names journals)" '^a\.dsk-[0-9]+\.v6journal$'
    ln a.dsk other
    v6cat --journal-dir journals --blocks 0-479 other/a.dsk 2>/dev/null | cmp - old.dsk
    # Another image of the same name does not take it for its own.
    cp old.dsk journals/a.dsk
    v6edit --journal-dir journals journals/a.dsk mkdir /new
    rm journals/a.dsk
    run -0 v6check --journal-dir journals -p a.dsk
    assert_output --partial 'undid an earlier change'
    cmp a.dsk old.dsk
    assert_equal "$(names journals)" ''
}

@test "--journal-dir does not hide a journal that lies beside the image" {
    mkdir journals
    tear
    v6check --journal-dir journals -p a.dsk
    cmp a.dsk old.dsk
}

@test "a journal in --journal-dir that is another user's is refused" {
    [ "$(id -u)" = 0 ] || skip 'only root can give a file away'
    mkdir journals
    tear --journal-dir journals
    chown 4321 journals/*
    refuses 8 'belongs to another user' v6check --journal-dir journals -p a.dsk
}

@test "a half-made change that is met without its journal says that one may exist" {
    local image
    tear
    ln a.dsk link.dsk
    cp a.dsk copy.dsk
    for image in link.dsk copy.dsk; do
        refuses 4 'a journal may exist' v6check $image
    done
    # A writer refuses where blocks are in doubt.
    poke copy.dsk $((FREE + 2)) "$(address old.dsk /etc/passwd)"
    refuses 1 'a journal may exist' v6edit copy.dsk mkdir /new
    run -0 v6check a.dsk
    refute_output --partial 'may exist'
}

@test "a damaged image that cannot be changed in place is not said to have a journal" {
    local image
    needs_archives
    poke a.dsk $NFREE 30000
    refuses 4 'a journal may exist' v6check a.dsk
    gzip <a.dsk >a.gz
    tar cf a.tar a.dsk
    forge tape a.dsk 512 >a.tap
    for image in a.gz a.tar a.tap; do
        run -4 v6check $image
        assert_output --partial bad-nfree
        refute_output --partial journal
    done
}

@test "a wrong option is named as it was given, under any C library" {
    refuses 2 'v6ls: --mount needs an argument' v6ls a.dsk --mount
    refuses 2 'v6mkfs: -N needs an argument' v6mkfs b.dsk 100 -N
    refuses 2 'v6mkfs: -fN needs an argument' v6mkfs -fN
    refuses 2 'v6edit: -s needs an argument' v6edit a.dsk truncate /f -s
    refuses 2 'there is no option --wrong' v6ls a.dsk --wrong /bin
    refuses 2 'there is no option -Z' v6ls a.dsk -Z /bin
}
