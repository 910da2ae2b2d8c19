#!/usr/bin/env bats
# A large put writes to free blocks before its commit, and reads a plain archive where it lies.
source "$BATS_TEST_DIRNAME/helpers.bash"

# The free blocks of a.dsk hold a removed file.
prepare() {
    stop_the_clock
    sample a.dsk 3500
    forge noise 1 1400000 | v6put a.dsk - /removed
    v6edit a.dsk rm /removed
    mkdir in
    forge noise 2 1200000 >in/bulk
}

# paused_put ARGUMENT...: starts v6put, which stops itself at its first write, and sets `pid`.
paused_put() {
    STOP_SIGNAL=$(kill -l STOP) STOP_AT=1 LD_PRELOAD=$BUILD/test/stop.so ASAN_OPTIONS=verify_asan_link_order=0 \
        v6put "$@" 2>said 3>&- &
    pid=$!
    until grep -q '^State:.*stopped' "/proc/$pid/status"; do kill -0 "$pid"; done
}

# resumed_put_fails MESSAGE: the paused put says that, and leaves a.dsk with the files of old.dsk.
resumed_put_fails() {
    kill -CONT "$pid"
    if wait "$pid"; then fail 'it went on'; fi
    grep "$1" said
    assert_clean a.dsk
    assert_same_files old.dsk a.dsk
}

@test "a large put that is refused leaves the free blocks as they were" {
    forge noise 3 600000 >in/more
    refuses 1 'space' v6put -r a.dsk in /
    rm in/more
    touch in/name-of-15-bytes in/z
    refuses 1 'name-of-15-bytes' v6put -r a.dsk in /
    rm in/name-of-15-bytes
    for n in {1..127}; do ln in/z "in/z$n"; done
    refuses 1 127 v6put -r a.dsk in /
    rm in/z*
    refuses 1 'No such file' v6put --journal-dir nowhere -r a.dsk in /
    long=$(printf '%0250d' 0)
    mv a.dsk "$long"
    refuses 1 'cannot make the journal' v6put -r "$long" in /
}

@test "so does one whose last file may not be read" {
    echo secret >in/z
    chmod 0 in/z
    chmod 666 a.dsk
    if [ "$(id -u)" = 0 ]; then
        unshare -U true 2>/dev/null || skip 'root cannot give up its rights here'
        refuses 1 'Permission denied' unshare -U v6put -r a.dsk in /
    else
        cp a.dsk before
        run -1 v6put -r a.dsk in /
        cmp a.dsk before
    fi
}

@test "a large put, killed at each call, leaves the old files or the new" {
    local call
    cp a.dsk old.dsk
    cp a.dsk new.dsk
    mv in/bulk in/s131073 # which frees the blocks of the old one
    v6put new.dsk in/s131073 /bin
    v6cat new.dsk /bin/s131073 | cmp - in/s131073
    for ((call = 1; call < 100; call++)); do
        cp old.dsk a.dsk
        if STOP_SIGNAL=9 STOP_AT=$call LD_PRELOAD=$BUILD/test/stop.so ASAN_OPTIONS=verify_asan_link_order=0 \
            v6put a.dsk in/s131073 /bin; then break; fi
        v6edit a.dsk -f /dev/null
        assert_clean a.dsk
        cmp -s a.dsk new.dsk || assert_same_files old.dsk a.dsk
    done
    cmp a.dsk new.dsk
    assert [ $call -gt 8 ]
}

@test "a plain archive needs no scratch file, and gives what a compressed one does" {
    needs_archives
    cp -a tree/bin tree/etc in
    for format in ustar pax gnutar odc newc; do
        bsdtar --format $format -cf in.ar -C in .
        TMPDIR=nowhere v6mkfs -f -d in.ar plain.dsk
        gzip <in.ar | v6mkfs -f -d - piped.dsk
        cmp plain.dsk piped.dsk
        v6diff in plain.dsk
    done
}

@test "holes, and a compressed archive after a plain one, are not read as they lie" {
    needs_archives
    mkdir more
    truncate -s 100000 in/all-hole in/end-data
    echo end >>in/end-data
    echo more >more/more
    for format in gnu pax; do
        { tar --format=$format -cS -C in . && tar -cz -C more more; } >in.tar
        v6mkfs -f -d in.tar b.dsk
        for name in in/* more/*; do v6cat b.dsk "${name#*/}" | cmp - "$name"; done
    done
}

@test "an archive that changes after it was listed is refused" {
    needs_archives
    cp a.dsk old.dsk
    for change in 'poke in.tar 1000000 1' 'truncate -s 1000000 in.tar'; do
        tar -cf in.tar -C in .
        touch -d @1 in.tar
        paused_put -a a.dsk in.tar
        $change
        resumed_put_fails 'the archive changed while it was read'
    done
}

@test "so is an image" {
    cp a.dsk old.dsk
    echo last >in/z
    v6mkfs -d in in.dsk
    block=$(address in.dsk /z)
    for change in "fill_blocks source.dsk $block" "v6edit source.dsk rm /z"; do
        cp in.dsk source.dsk
        paused_put -a a.dsk source.dsk
        $change
        resumed_put_fails 'source.dsk: the source changed while it was read'
    done
}

@test "so is text that no longer converts to what it did" {
    cp a.dsk old.dsk
    printf 'one\r\ntwo\r\n' >in/z
    paused_put --text -r a.dsk in /
    poke_text in/z 3 x
    resumed_put_fails 'in/z: changed while it was read'
}

@test "text is converted alike for each link that is followed, with one warning" {
    needs_archives
    mkdir text
    printf 'one\r\nover\rprint\r\n' >text/file
    printf '\357\273\277' >text/mark
    ln -s file text/link
    tar -cf text.tar -C text .
    bsdtar -a -cf text.zip -C text .
    for source in text.tar text.zip; do
        run -0 v6mkfs -f --text -L -d $source b.dsk
        assert_equal "$(grep -c 'carriage return' <<<"$output")" 1
        for name in file link; do v6cat b.dsk $name | cmp - <(printf 'one\nover\rprint\n'); done
        assert_fields b.dsk /mark 9 0
    done
}

@test "a damaged image as the source is refused before a free block is written" {
    echo last >in/z
    v6mkfs -d in in.dsk
    poke in.dsk $(($(inode_at in.dsk /z) + ADDR)) 65000
    refuses 1 'v6get copies out what can be read' v6put -a a.dsk in.dsk
}

@test "an image can be put into itself" {
    v6mkfs -d in b.dsk 6000
    v6put -a b.dsk b.dsk /copy
    for path in /bulk /copy/bulk; do v6cat b.dsk $path | cmp - in/bulk; done
    assert_clean b.dsk
}

@test "each link that is followed in a zip becomes a whole copy" {
    needs_archives
    ln -s bulk in/a
    ln -s bulk in/z
    echo small >in/s1
    ln -s s1 in/s2
    ln -s s1 in/s3
    bsdtar -a -cf in.zip -C in .
    v6mkfs b.dsk 8000
    v6put -L -a b.dsk in.zip
    for file in in/*; do v6cat b.dsk "${file#in}" | cmp - "$file"; done
    assert_clean b.dsk
}

# full_of_old: old.dsk and a.dsk have an older /bulk, and no room for another.
full_of_old() {
    mkdir old
    forge noise 3 1200000 >old/bulk
    touch -r in/bulk old/bulk
    v6mkfs -f --spare 0 -d old old.dsk
    cp old.dsk a.dsk
}

@test "a put that needs the old files' blocks, stopped at each call, leaves the old files or the new" {
    local call signal
    full_of_old
    cp old.dsk new.dsk
    v6put new.dsk in/bulk /
    v6cat new.dsk bulk | cmp - in/bulk
    for signal in 9 15; do
        for ((call = 1; call < 100; call++)); do
            cp old.dsk a.dsk
            if STOP_SIGNAL=$signal STOP_AT=$call LD_PRELOAD=$BUILD/test/stop.so ASAN_OPTIONS=verify_asan_link_order=0 \
                v6put a.dsk in/bulk /; then break; fi
            v6cat a.dsk bulk >seen
            v6edit a.dsk -f /dev/null
            v6cat a.dsk bulk | cmp - seen
            cmp -s a.dsk new.dsk || assert_same_files old.dsk a.dsk
        done
        cmp a.dsk new.dsk
        assert [ $call -gt 5 ]
    done
}

@test "it stands or falls as a whole even if no inode or free list shows it" {
    local call
    full_of_old
    touch -d @1 in/bulk old/bulk
    v6mkfs -f --spare 0 -d old old.dsk
    for ((call = 1; call < 100; call++)); do
        cp old.dsk a.dsk
        if STOP_SIGNAL=9 STOP_AT=$call LD_PRELOAD=$BUILD/test/stop.so ASAN_OPTIONS=verify_asan_link_order=0 \
            v6put a.dsk in/bulk /; then break; fi
        v6edit a.dsk -f /dev/null
        v6cat a.dsk bulk | cmp -s - old/bulk || v6cat a.dsk bulk | cmp - in/bulk
    done
    v6cat a.dsk bulk | cmp - in/bulk
}

@test "it converts text too" {
    full_of_old
    yes $'a line\r' | head -c 1300000 >in/bulk
    v6put --text a.dsk in/bulk /
    v6cat a.dsk bulk | cmp - <(tr -d '\r' <in/bulk)
    assert_clean a.dsk
}

@test "it is undone if a source changes while the old blocks are overwritten" {
    full_of_old
    tar -cf in.tar -C in bulk
    touch -d @1 in.tar
    needs_archives
    paused_put -a a.dsk in.tar
    poke in.tar 1000000 1
    kill -CONT "$pid"
    if wait "$pid"; then fail 'it went on'; fi
    grep 'the archive changed while it was read' said
    assert [ ! -e a.dsk.v6journal ]
    assert_same_files old.dsk a.dsk
}

@test "it works on a short file, from the image's own files, and beside a mount" {
    full_of_old
    v6mkfs -f -d old a.dsk 2500
    truncate -s $((2450 * 512)) a.dsk
    v6put a.dsk in/bulk /
    v6cat a.dsk bulk | cmp - in/bulk
    assert_equal "$(wc -c <a.dsk)" $((2500 * 512))
    v6edit a.dsk mkdir /mnt
    forge noise 4 20000 >old/last
    v6put a.dsk old/last /
    v6put -a a.dsk a.dsk # which gives the blocks of /last to /bulk
    v6cat a.dsk bulk | cmp - in/bulk
    v6cat a.dsk last | cmp - old/last
    v6mkfs b.dsk 100
    mkdir old/mnt && echo small >old/mnt/small
    v6put -r --mount /mnt=b.dsk a.dsk old/. /
    v6cat a.dsk bulk | cmp - old/bulk
    assert_equal "$(v6cat b.dsk small)" small
    assert_clean a.dsk
    assert_clean b.dsk
}

@test "a pipe that fails at any read is taken neither for ended nor for corrupt" {
    local call program
    needs_archives
    cp a.dsk old.dsk
    for program in gzip bzip2 zstd; do
        tar -c -C in . | $program >packed
        for ((call = 1; call < 1000; call++)); do
            cp old.dsk a.dsk
            run env POOR_PIPE=$call LD_PRELOAD="$BUILD/test/poor.so" ASAN_OPTIONS=verify_asan_link_order=0 \
                v6put --no-sync -a a.dsk - < <(cat packed)
            [ "$status" != 0 ] || break
            assert_output 'v6put: a.dsk: standard input: Input/output error'
            cmp a.dsk old.dsk
        done
        v6cat a.dsk bulk | cmp - in/bulk
        assert [ $call -gt 2 ]
    done
}
