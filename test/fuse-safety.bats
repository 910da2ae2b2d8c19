#!/usr/bin/env bats
# v6mount: commits, kills, locks and damage.
# shellcheck disable=SC2030,SC2031 # each test sets its own SERVER and LOG
source "$BATS_TEST_DIRNAME/helpers.bash"
source "$BATS_TEST_DIRNAME/support/fuse.bash"

prepare() {
    need_fuse
    sample a.dsk
    export ASAN_OPTIONS=verify_asan_link_order=0${ASAN_OPTIONS:+:$ASAN_OPTIONS}
}

# The tests' own reader takes no lock, and so shows what is stored at this moment.
is_stored() { [ -n "$(field a.dsk "$1" 2)" ]; }
is_logged() { grep -q "$1" "$LOG"; }

# The first change is stored at once. After this, changes wait.
start_writing() { touch m/first && sync m; }

kill_server() {
    kill -KILL "$SERVER"
    wait "$SERVER" || true
    fusermount3 -uz m
}

# A directory in the journal's place makes every commit fail.
block_commits() { mkdir a.dsk.v6journal; }

@test "changes are stored by fsync, by time alone, and by the unmount" {
    mount_image a.dsk
    start_writing
    echo one >m/one && sync m/one
    is_stored /one
    echo two >m/two
    eventually is_stored /two
    echo three >m/three
    unmount
    assert_equal "$(v6cat a.dsk /one /two /three | xargs)" 'one two three'
    assert_clean a.dsk
}

@test "a signal stores all, frees a removed file that is open, and unmounts" {
    for signal in TERM HUP; do
        mount_in_foreground a.dsk
        start_writing
        echo $signal >m/note
        cp tree/bin/s4097 m/doomed
        exec 7<m/doomed
        rm m/doomed
        kill -$signal "$SERVER"
        wait "$SERVER"
        exec 7<&-
        run ! is_mounted
        assert_clean a.dsk
        assert_equal "$(v6cat a.dsk /note)" $signal
    done
}

@test "killed at each write to the host in turn, it leaves a clean image with all that was synced" {
    local at synced
    mv a.dsk start.dsk
    for ((at = 1; ; at++)); do
        cp start.dsk a.dsk
        synced=0
        STOP_AT=$at STOP_SIGNAL=9 LD_PRELOAD=$BUILD/test/stop.so v6mount -f a.dsk m 2>>"$LOG" 3>&- &
        SERVER=$!
        eventually is_mounted
        cp tree/bin/s4097 m/one && sync m && synced=1 &&
            mv m/bin/s513 m/etc/passwd && rm -r m/usr && sync m && synced=2
        fusermount3 -uz m
        if wait "$SERVER"; then break; fi
        v6check a.dsk
        v6check -p a.dsk
        audit faults a.dsk
        [ $synced -lt 1 ] || v6cat a.dsk /one | cmp - tree/bin/s4097
        [ $synced -lt 2 ] || v6cat a.dsk /etc/passwd | cmp - tree/bin/s513
    done
    assert_equal "$synced" 2
    assert [ $at -gt 15 ]
}

@test "killed with a removed file open, it leaves just that for v6check" {
    mount_in_foreground a.dsk
    exec 7<m/bin/s4097
    rm m/bin/s4097 && sync m
    kill_server
    exec 7<&-
    run -4 v6check a.dsk
    assert_line --partial '1 problem left'
    run -1 v6check -y a.dsk
    assert_clean a.dsk
}

@test "a failed commit is reported, stops further changes, and is tried again" {
    mount_image a.dsk
    start_writing
    block_commits
    echo kept >m/new
    run ! sync m/new
    is_logged 'a.dsk: cannot store the changes.*a.dsk.v6journal'
    run ! mkdir m/refused
    run ! rm m/new
    run ! tee -a m/new <<<refused
    rmdir a.dsk.v6journal
    eventually is_logged 'all changes are stored'
    mkdir m/taken
    unmount
    assert_equal "$(v6cat a.dsk /new)" kept
    assert_clean a.dsk
    is_stored /taken
}

@test "if no commit can succeed, the second change already says so" {
    TMPDIR=$PWD mount_in_foreground a.dsk
    block_commits
    mkdir m/one
    run ! mkdir m/two
    unmount
    wait "$SERVER" || true
}

@test "changes that cannot be stored at the unmount are saved in a copy, and -f exits 1" {
    local status=0
    TMPDIR=$PWD mount_in_foreground a.dsk
    start_writing
    cp a.dsk before
    block_commits
    echo kept >m/new
    unmount
    wait "$SERVER" || status=$?
    assert_equal $status 1
    cmp a.dsk before
    is_logged "all the changes is saved: $(echo "$PWD"/v6mount-*)"
    assert_clean v6mount-*
    assert_equal "$(v6cat v6mount-* /new)" kept
}

@test "in the background it lets go of a pipe, and reports to the system's log" {
    LOG=$PWD/syslog
    assert_equal "$(SYSLOG_FILE=$LOG LD_PRELOAD=$BUILD/test/syslog.so v6mount a.dsk m 2>&1 3>&-)" ''
    block_commits
    mkdir m/new
    eventually is_logged 'a.dsk: cannot store the changes'
    rmdir a.dsk.v6journal
    unmount
    v6ls a.dsk /new
}

@test "another command says that it waits for the mount, and then sees everything" {
    local reader
    mv a.dsk 'a b.dsk'
    mount_image 'a b.dsk'
    start_writing
    v6cat './a b.dsk' /late >said 2>>"$LOG" 3>&- &
    reader=$!
    eventually is_logged "^v6cat: .*waiting for v6mount, .* mounted on $(pwd -P)/m;"
    echo late >m/late
    unmount
    wait $reader
    assert_equal "$(cat said) $(wc -l <"$LOG")" 'late 1'
}

@test "a lock whose holder is not known is named too" {
    local reader
    ln a.dsk link.dsk
    mount_image a.dsk
    v6ls link.dsk >said 2>>"$LOG" 3>&- &
    reader=$!
    eventually is_logged "^v6ls: link.dsk: .*waiting for another program"
    unmount
    wait $reader
}

@test "a damaged image mounts read-only and says why; what is lost is EIO, and no hole" {
    poke a.dsk $(($(inode_at a.dsk /bin/s513) + ADDR)) 60000
    poke a.dsk $(($(inode_at a.dsk /bin/s4097) + ADDR)) 60000
    v6edit a.dsk clri "$(inumber a.dsk /etc/group)"
    cp a.dsk before
    mount_image a.dsk
    is_logged 'warning: mounting read-only: damaged .*v6check'
    run ! touch m/new
    assert_output --partial 'Read-only file system'
    assert_equal "$(echo m/etc/*)" 'm/etc/group m/etc/passwd'
    for lost in bin/s513 bin/s4097 etc/group; do
        run ! cp m/$lost copy
        assert_output --partial 'Input/output error'
    done
    cmp m/etc/passwd tree/etc/passwd
    unmount
    v6check a.dsk || true
    cmp a.dsk before
}

@test "what a size claims beyond the Fifth Edition's map is lost too, and no hole" {
    v6edit --edition 6 a.dsk truncate -s 2M /bin/s4097
    run -1 v6get --edition 5 a.dsk /bin/s4097 got
    mount_image --edition 5 a.dsk
    run ! cp m/bin/s4097 copy
    assert_output --partial 'Input/output error'
}

@test "damage that the library would write past is read-only too" {
    poke a.dsk $(($(inode_at a.dsk /etc/passwd) + NLINK)) 5
    mount_image a.dsk
    run ! touch m/new
    is_logged 'damaged (1 problem; /etc/passwd: '
}

@test "a directory that is partly lost lists the rest, and then fails" {
    mkdir -p many/d && touch many/d/{10..69}
    v6mkfs -f -d many a.dsk
    poke a.dsk $(($(inode_at a.dsk /d) + ADDR)) 60000
    mount_image a.dsk
    run ! --separate-stderr ls m/d
    assert_equal "$(xargs <<<"$output")" "$(echo {40..69})"
    assert_regex "$stderr" 'Input/output error'
}

@test "a writable mount does not cover its own image" {
    mkdir m/below && mv a.dsk m/below
    run -1 mount_image m/below/a.dsk
    is_logged 'would hide the image itself'
    run ! is_mounted
}
