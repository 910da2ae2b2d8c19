#!/usr/bin/env bats
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() {
    sample a.dsk
    mkdir -p source/s1
    echo 'main() {}' >source/s1/ls.c
    ln source/s1/ls.c source/link.c
    v6mkfs -d source b.dsk 100
}

@test "paths cross into the mounted root, and .. leads back out" {
    assert_equal "$(v6ls -R --mount /usr/ken=b.dsk a.dsk /usr/ken | xargs)" \
        '/usr/ken /usr/ken/link.c /usr/ken/s1 /usr/ken/s1/ls.c'
    assert_equal "$(v6cat --mount /usr/ken=b.dsk a.dsk /usr/ken/s1/../../hello)" hello
    assert_equal "$(v6cat --mount /empty=b.dsk --mount /empty/s1=a.dsk a.dsk /empty/s1/usr/hello)" hello
    refuses 1 '/etc/passwd: not a directory' v6ls --mount /etc/passwd=b.dsk a.dsk
    refuses 1 'absent.dsk: No such file' v6ls --mount /usr=absent.dsk a.dsk
}

@test "get -a gives the whole system, and links no files across images" {
    needs_archives
    v6get -a --mount /empty=b.dsk a.dsk all.tar
    v6mkfs -d all.tar whole.dsk
    v6get -r --skip-unsupported whole.dsk / out
    diff -r source out/empty
    diff -r tree/bin out/bin
    assert_fields whole.dsk /empty/link.c 4 2
}

@test "put writes through a mount, and nothing commits until all has succeeded" {
    mkdir -p new/empty new/etc
    echo inner >new/empty/inner
    echo outer >new/etc/outer
    forge noise 1 60000 >new/empty/large
    refuses 1 'no space' v6put -r --mount /empty=b.dsk a.dsk new/. /
    rm new/empty/large
    v6put -r --mount /empty=b.dsk a.dsk new/. /
    assert_equal "$(v6cat a.dsk /etc/outer) $(v6cat b.dsk /inner) $(v6ls a.dsk /empty)" 'outer inner '
    assert_clean a.dsk
    assert_clean b.dsk
}

@test "a hard link cannot cross, and one image is not mounted twice for writing" {
    mkdir -p new/empty
    echo x >new/x
    ln new/x new/empty/x
    refuses 1 'a link cannot cross' v6put -r --mount /empty=b.dsk a.dsk new/. /
    ln a.dsk same.dsk
    refuses 1 'mounted twice for writing' v6put --mount /empty=same.dsk a.dsk new/x /
}

@test "two partitions of one file are written together" {
    cat a.dsk b.dsk >pack.dsk
    mkdir -p new/empty
    echo x | tee new/x >new/empty/y
    v6put -r --mount /empty=pack.dsk@480 pack.dsk new/. /
    assert_equal "$(v6cat pack.dsk /x) $(v6cat pack.dsk@480 /y)" 'x x'
    v6check pack.dsk pack.dsk@480
}
