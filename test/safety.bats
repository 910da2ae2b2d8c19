#!/usr/bin/env bats
# Real commands, killed, interrupted, starved of space and run side by side.
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() {
    stop_the_clock
    sample old.dsk
    age old.dsk
    forge noise 1 30000 >new
}

# stopped SIGNAL CALL COMMAND...
stopped() {
    env --default-signal STOP_SIGNAL="$1" STOP_AT="$2" LD_PRELOAD="$BUILD/test/stop.so" \
        ASAN_OPTIONS=verify_asan_link_order=0 "${@:3}" >/dev/null 2>&1
}

fresh_start() {
    rm -rf here
    mkdir here
    if [ -f old.dsk ]; then cp old.dsk here/a.dsk; fi
}

# stop_everywhere COMMAND...: at each call, with SIGKILL and with Ctrl-C. It writes here/a.dsk.
stop_everywhere() {
    local signal call result
    fresh_start
    "$@" >/dev/null || [ "$1" = v6check ]
    cp here/a.dsk new.dsk
    for signal in 9 2; do
        for ((call = 1; call < 100; call++)); do
            fresh_start
            result=0
            stopped $signal $call "$@" || result=$?
            [ $result -gt 128 ] || break
            if [ $signal = 2 ]; then
                # Interrupted, it has changed nothing and left nothing.
                if [ -f old.dsk ]; then cmp here/a.dsk old.dsk && rm here/a.dsk; fi
                assert_equal "$(ls -A here)" ''
            elif [ -f here/a.dsk ]; then
                v6cat --blocks 0-479 here/a.dsk >seen
                cmp -s seen new.dsk || cmp seen old.dsk
                v6edit here/a.dsk -f /dev/null 2>/dev/null
                cmp seen here/a.dsk
                assert [ ! -e here/a.dsk.v6journal ]
            fi
        done
        # A Ctrl-C that comes too late to stop it lets it finish.
        cmp here/a.dsk new.dsk
        assert_equal "$(ls -A here)" a.dsk
        assert [ $call -gt $((signal == 9 ? 3 : 1)) ]
    done
}

# Leaves a.dsk half written, with its journal.
tear() {
    local call
    for ((call = 1; call < 20; call++)); do
        rm -f a.dsk.v6journal
        cp old.dsk a.dsk
        stopped 9 $call v6put a.dsk new /new || true
        cmp -s a.dsk old.dsk || break
    done
    assert [ -f a.dsk.v6journal ]
}

@test "put, killed or interrupted at each call" { stop_everywhere v6put here/a.dsk new /bin/s131073; }

@test "edit, killed or interrupted at each call" { stop_everywhere v6edit here/a.dsk rm -r /usr; }

@test "defrag, killed or interrupted at each call" { stop_everywhere v6defrag here/a.dsk; }

@test "check -y, killed or interrupted at each call" {
    v6edit old.dsk clri "$(inumber old.dsk /usr)"
    stop_everywhere v6check -y here/a.dsk
}

@test "mkfs -f, killed or interrupted at each call" { stop_everywhere v6mkfs -f -d tree here/a.dsk 480; }

@test "restor, killed or interrupted at each call" {
    v6dump -f a.dump old.dsk
    stop_everywhere v6restor -r --force -f a.dump here/a.dsk
    rm old.dsk
    stop_everywhere v6restor -r -f a.dump here/a.dsk
}

@test "an interrupted dump or archive leaves the older one" {
    needs_archives
    mkdir here
    echo older | tee here/a.dump >here/a.tar
    run -130 stopped 2 1 v6dump -f here/a.dump old.dsk
    run -130 stopped 2 1 v6get -a old.dsk here/a.tar
    assert_equal "$(names here) $(cat here/* | xargs)" 'a.dump a.tar older older'
}

@test "an archive of one large file can be interrupted in the middle of it" {
    needs_archives
    echo older >a.tar
    run -130 stopped 2 2 v6get -a old.dsk a.tar /bin/s131073
    assert_equal "$(cat a.tar)" older
}

@test "a limit on file size is an error that changes nothing" {
    head -c $((381 * 512)) old.dsk >short.dsk
    forge noise 1 70000 >large
    refuses 1 'File too large' sh -c 'ulimit -f 390; v6put short.dsk large /'
    refuses 1 'File too large' sh -c 'ulimit -f 100; v6defrag -q old.dsk'
    refuses 1 'File too large' sh -c 'ulimit -f 100; v6mkfs -f -d tree old.dsk'
    refuses 1 'File too large' sh -c 'ulimit -f 100; v6dump -f new old.dsk'
    refuses 1 'File too large' sh -c 'ulimit -f 100; v6get old.dsk /bin/s131073 new'
}

@test "a full host disk is an error that changes nothing" {
    mkdir small
    unshare -rm mount -t tmpfs -o size=64k tmpfs small 2>/dev/null || skip 'no private mount can be had'
    v6mkfs empty.dsk 2000
    forge noise 1 900000 >large
    v6dump -f a.dump old.dsk
    cat >script <<'END'
mount -t tmpfs -o size=200k tmpfs small
cp --sparse=always empty.dsk small/a.dsk
for call in 'v6put small/a.dsk large /' 'v6mkfs -f -D /dev/null -d big small/a.dsk' 'v6restor -r -f a.dump small/a.dsk' \
    'v6defrag -q -o small/b.dsk old.dsk' 'v6dump -f small/b.dump old.dsk' 'v6get old.dsk /bin/s131073 small'; do
    $call 2>&1 | grep -c 'No space left'
    cmp small/a.dsk empty.dsk
    ls -A small
done
END
    mkdir big
    cp large big
    run -0 unshare -rm sh -e script
    assert_equal "$(xargs <<<"$output")" '1 a.dsk 1 a.dsk 1 a.dsk 1 a.dsk 1 a.dsk 1 a.dsk'
}

@test "a reader looks through a journal without writing, and the next writer undoes the change" {
    tear
    local before
    before=$(snapshot)
    run -0 v6check a.dsk
    assert_output --partial 'warning: a change was cut short'
    v6cat --blocks 0-479 a.dsk | cmp - old.dsk
    assert_equal "$(snapshot)" "$before"
    run -0 v6edit a.dsk -f /dev/null
    assert_output --partial 'undid an earlier change'
    cmp a.dsk old.dsk
}

@test "a warning about a source or a mounted image has that one's name" {
    local warning='a.dsk: warning: a change was cut short'
    tear
    run -0 v6mkfs -d a.dsk b.dsk 4000
    assert_output --regexp "^v6mkfs: $warning"
    run -0 v6put -a b.dsk a.dsk /copy
    assert_output --regexp "^v6put: $warning"
    run -0 v6put --mount /empty=a.dsk b.dsk new /empty
    assert_output 'v6put: a.dsk: warning: undid an earlier change that was cut short'
    run -1 v6put -a --mount /empty=a.dsk b.dsk old.dsk /etc/passwd
    assert_output --regexp '^v6put: b.dsk: '
}

@test "a source is read through its journal in a --journal-dir" {
    tear
    mkdir journals
    mv a.dsk.v6journal "journals/a.dsk-$(stat -c %i a.dsk).v6journal"
    v6mkfs -d old.dsk wanted.dsk
    run -0 v6mkfs --journal-dir journals -d a.dsk b.dsk
    assert_output --partial 'a change was cut short'
    cmp b.dsk wanted.dsk
}

@test "a torn journal does no harm" {
    local size
    tear
    mv a.dsk.v6journal whole
    for size in 0 10 200 $(($(stat -c %s whole) - 1)); do
        cp old.dsk a.dsk
        head -c "$size" whole >a.dsk.v6journal
        v6edit a.dsk -f /dev/null
        cmp a.dsk old.dsk
        assert [ ! -e a.dsk.v6journal ]
    done
}

@test "a journal that is older than another program's writes is refused, not replayed" {
    tear
    poke a.dsk $(($(inode_at old.dsk /bin/s1) + 24)) 1 2
    poke a.dsk 924 1 2
    refuses 1 'another program wrote the image since' v6put a.dsk new /
    refuses 1 'remove the journal and run v6check' v6ls a.dsk
    poke a.dsk.v6journal 16 3
    refuses 1 'needs a later v6tools' v6put a.dsk new /
}

@test "twenty parallel puts all land, and readers meanwhile see whole states" {
    local i jobs=()
    v6mkfs a.dsk 4000
    for i in {1..20}; do forge noise "$i" $((i * 3000)) >"f$i"; done
    for i in {1..20}; do
        v6put a.dsk "f$i" / &
        jobs+=($!)
        v6check a.dsk &
        jobs+=($!)
    done
    for i in "${jobs[@]}"; do wait "$i"; done
    assert_clean a.dsk
    for i in {1..20}; do v6cat a.dsk "f$i" | cmp - "f$i"; done
}

@test "a pipe from an image into the same image does not wait for itself" {
    v6cat old.dsk /bin/s131073 | head -c 70000 | timeout 60 v6put old.dsk - /copy
    v6ls -R old.dsk /etc | sed 's/^/chmod 700 /' | timeout 60 v6edit old.dsk -f -
    assert_fields old.dsk /etc/group 3 100700
    { sleep 0.2 && v6cat old.dsk /bin/s513 | head -c 512; } | timeout 60 v6edit old.dsk boot -
    cmp -n 512 old.dsk tree/bin/s513

    # A listing larger than a pipe holds, whose reader changes the image.
    seq -f '/directory-%g/long-name- f 644 0 0 0 0 0 0 4000' 2 | v6mkfs -D - a.dsk
    # shellcheck disable=SC2016 # the inner shell expands it
    v6ls -R a.dsk | timeout 60 sh -c 'read -r path && v6edit a.dsk chown 3 "$path" && cat >/dev/null'
}

@test "a tape or a compressed file that was half written over is read as it was" {
    local call form torn=0
    needs_archives
    sample source.dsk
    v6dump -f source.dump source.dsk
    forge noise 1 30000 >file
    shelf tp file >plain
    forge tape plain 512 >framed
    gzip <plain >packed
    for form in framed packed; do
        for ((call = 1; call < 40; call++)); do
            rm -f old old.v6journal
            cp $form old
            STOP_AT=$call STOP_SIGNAL=9 LD_PRELOAD=$BUILD/test/stop.so ASAN_OPTIONS=verify_asan_link_order=0 \
                v6restor -r --force -f source.dump old 2>/dev/null && break
            if [ -e old.v6journal ] && ! cmp -s old $form && ! v6cat old /usr/ken/hello &>/dev/null; then
                v6cat old file | cmp - file
                torn=$((torn + 1))
            fi
        done
    done
    assert [ $torn -ge 2 ]
}
