#!/usr/bin/env bats
# Files reach a host that folds case, refuses modes or refuses single names.
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() {
    local name
    mkdir -p tree/{Dir,dir,last}
    for name in Makefile makefile other Dir/one dir/two last/three; do echo $name >tree/$name; done
    ln tree/makefile tree/twin
    find tree -exec touch -d @170000000 {} +
    v6mkfs --no-sync -d tree a.dsk
}

# poor SETTING... COMMAND...: on a host that support/poor.c describes.
poor() { env LD_PRELOAD="$BUILD/test/poor.so" ASAN_OPTIONS=verify_asan_link_order=0 "$@"; }

@test "of names that differ only in case, the first is kept and the second is named" {
    for _ in first again; do
        run -1 poor POOR_CASE=1 v6get -r a.dsk / out
        assert_output --partial 'out/makefile: to the host this name is the same as Makefile'
        assert_output --partial 'out/dir: to the host this name is the same as Dir'
        assert_equal "$(names out)" 'Dir Dir/one Makefile last last/three other twin'
        assert_equal "$(cat out/Makefile out/twin | xargs)" 'Makefile makefile'
    done
}

@test "the first is kept too where an older file had the second's spelling" {
    mkdir out && echo old >out/makefile
    run -1 poor POOR_CASE=1 v6get a.dsk /Makefile /makefile out
    assert_equal "$(cat out/*)" Makefile
}

@test "restor -x keeps the first too, and may be asked for one file twice" {
    v6dump --no-sync -f tape a.dsk
    poor POOR_CASE=1 v6restor -x -f tape -C out /Makefile /Makefile /Dir /Dir/one
    run -1 poor POOR_CASE=1 v6restor -x -f tape -C out /Makefile /makefile /Dir/one /dir/two
    assert_equal "$(names out) $(cat out/Makefile)" 'Dir Dir/one Makefile Makefile'
}

@test "a host that tells the names apart gets both, each time" {
    for _ in first again; do
        v6get -r a.dsk / out
        diff -r tree out
    done
}

@test "a refused mode or time is named, and costs nothing else" {
    chmod 770 tree/other && v6mkfs -f --no-sync -d tree a.dsk # more than the umask lets through
    run -1 poor POOR_MODES=1 v6get -r a.dsk / modes
    assert_output --partial 'modes/other: cannot set its mode: Function not implemented'
    diff -r tree modes
    assert_equal "$(stat -c %Y modes/other modes/dir | xargs)" '170000000 170000000'
    run -1 poor POOR_TIMES=1 v6get -r a.dsk / times
    assert_output --partial 'times/dir: cannot set its times: Operation not permitted'
    diff -r tree times
    assert_equal "$(stat -c %a times/other times/dir | xargs)" '770 755'
}

@test "an archive replaces a file on a host that has no modes" {
    echo old >a.tar
    poor POOR_MODES=1 v6get -a a.dsk a.tar
    tar -tf a.tar other
}

@test "a file or directory that cannot be made is named, and the rest is copied" {
    run -1 poor POOR_NAME=makefile v6get -r a.dsk / out
    assert_output --partial 'out/makefile: Invalid argument'
    assert_equal "$(diff -r tree out)" 'Only in tree: makefile'
    run -1 poor POOR_NAME=dir v6get -r a.dsk / second
    assert_equal "${#lines[@]}" 2
    assert_equal "$(diff -r tree second)" 'Only in tree: dir'
}

@test "what is in the way of one file stops no other" {
    mkdir -p out/Makefile/kept && echo kept >out/Dir && cp a.dsk out/makefile
    run -1 v6get -r a.dsk / out
    assert_equal "$(cat out/Dir out/twin out/last/three | xargs)" 'kept makefile last/three'
    cmp out/makefile a.dsk
    assert [ -d out/Makefile/kept ]
}

@test "a second selected file of one name is named, and the later ones are copied" {
    mkdir out
    v6edit --no-sync a.dsk mv /dir /last/Dir
    run -1 v6get -r a.dsk /Dir /last/Dir /other out
    assert_equal "$(names out)" 'Dir Dir/one other'
}

@test "after a read error, cat gives no other file's bytes" {
    local from failed=0
    v6mkfs --no-sync b.dsk 2000
    head -c 300000 /dev/zero | tr '\0' a | v6put --no-sync b.dsk - /a
    head -c 300000 /dev/zero | tr '\0' b | v6put --no-sync b.dsk - /b
    for from in $(seq 30); do
        poor POOR_READS="$from" v6cat b.dsk /a /b >out 2>/dev/null || failed=$((failed + 1))
        assert_equal "$(tail -c +300001 out | tr -d 'b\0')" ''
    done
    assert [ $failed -gt 3 ]
}

@test "nor does it when a file's blocks cannot be found" {
    # Two large files that disagree about the edition, so that the end of neither can be read.
    v6mkfs --no-sync b.dsk 6000
    head -c 1200000 /dev/zero | tr '\0' a | v6put --no-sync b.dsk - /sixth
    head -c 1000000 /dev/zero | tr '\0' b | v6put --no-sync --edition 5 b.dsk - /fifth
    run -1 sh -c 'v6cat b.dsk /fifth >out'
    assert_equal "$(tail -c +917505 out | tr -d '\0' | wc -c)" 0
}
