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
