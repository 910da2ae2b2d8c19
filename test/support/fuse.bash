# For the suites that really mount. Each mounts on ./m, and is skipped where the host cannot.
# shellcheck disable=SC2034,SC2154 # variables pass between this file, bats and the suites

need_fuse() {
    [ -x "$BUILD/bin/v6mount" ] || skip 'libfuse 3 was not found, so v6mount is not built'
    command -v fusermount3 >/dev/null || skip 'fusermount3 is not installed'
    [[ -r /dev/fuse && -w /dev/fuse ]] || skip 'this user cannot open /dev/fuse'
    LOG=$BATS_TEST_TMPDIR/log
    mkdir m
    v6mkfs --no-sync "$BATS_TEST_TMPDIR/probe.dsk" 20
    if mount_image -r "$BATS_TEST_TMPDIR/probe.dsk"; then
        unmount
    elif grep -E '^(fuse|fusermount3): .*(not permitted|denied|No such device|not found)' "$LOG"; then
        skip "this host refuses to mount: $(head -n 1 "$LOG")"
    else
        fail "$(cat "$LOG")"
    fi
}

# mount_image [OPTION]... IMAGE: messages go to $LOG.
mount_image() { v6mount --no-sync "$@" m 2>>"$LOG" 3>&-; }

# mount_in_foreground [OPTION]... IMAGE: the process is $SERVER.
mount_in_foreground() {
    env --default-signal=HUP v6mount -f --no-sync "$@" m 2>>"$LOG" 3>&- &
    SERVER=$!
    eventually is_mounted
}

is_mounted() { grep -qF " $(pwd -P)/m fuse.v6mount " /proc/self/mounts; }
unmount() { fusermount3 -u m; }

# eventually COMMAND...: repeats it until it succeeds. The limit only keeps a failure from hanging.
eventually() {
    local try
    for ((try = 0; try < 1200; try++)); do
        if "$@"; then return; fi
        sleep 0.05
    done
    fail "never came true: $*"
}

teardown() {
    if is_mounted; then fusermount3 -uz m; fi
}
