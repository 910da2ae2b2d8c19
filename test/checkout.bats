#!/usr/bin/env bats
# Building an image from a source tree as people keep one.
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() {
    mkdir -p src/{doc/old,old,.git/objects}
    touch src/{m.c,m.o,doc/a.o,doc/old/x,old/y,.gitignore} src/.git/objects/0123456789abcdef0123
}

files() { manifest "$1" | awk '$1 != "/" { print substr($1, 2) }' | xargs; }

# ---- --exclude ----

@test "--exclude leaves out what tar's does, of a directory and of an archive" {
    local pattern
    tar -cf all.tar --owner=0 --group=0 -C src .
    for pattern in '*.o' old doc/old ./old 'doc/*' '*/old' 'd*x' 'm.[co]' 'm.?' m ld; do
        rm -rf want && mkdir want
        tar -c --exclude .git --exclude "$pattern" -C src . | tar -x -C want
        for source in src all.tar; do
            v6mkfs -f --no-sync --exclude .git --exclude "$pattern" -d $source a.dsk
            assert_equal "$pattern: $(files a.dsk)" "$pattern: $(names want)"
        done
    done
}

@test "a pattern may be anchored with /, end in /, or start with the source's path" {
    local pattern
    for pattern in /old ./old/ src/old ./src/old; do
        v6mkfs -f --no-sync --exclude '.*' --exclude '*.[co]' --exclude $pattern -d src a.dsk
        assert_equal "$(files a.dsk)" 'doc doc/old doc/old/x'
    done
    # The way to the source is no part of what is copied.
    v6mkfs -f --no-sync --exclude src --exclude work --exclude '*/doc/*' -d "$PWD/src/doc" a.dsk
    assert_equal "$(files a.dsk)" 'a.o old old/x'
}

@test "put excludes from directories, archives and its own arguments" {
    v6mkfs --no-sync a.dsk 200
    v6put --no-sync -r --exclude .git --exclude src/doc --exclude 'm.*' a.dsk src /
    assert_equal "$(files a.dsk)" 'src src/.gitignore src/old src/old/y'
    v6mkfs -f --no-sync a.dsk 200
    v6put --no-sync --exclude '*.o' a.dsk src/m.c src/m.o /
    v6put --no-sync --exclude '*.o' a.dsk src/m.o /new
    refuses 1 'no such file' v6put --exclude '*.o' a.dsk src/m.c src/m.o /absent
    tar -c -C src doc | v6put --no-sync -a --exclude old a.dsk -
    assert_equal "$(files a.dsk)" 'doc doc/a.o m.c'
}

@test "what is excluded is not read" {
    mkfifo src/.git/pipe
    chmod 0 src/.git
    as_user v6mkfs --no-sync --exclude .git -d src a.dsk
    chmod 755 src/.git
}

@test "a file keeps its contents when cpio brings them with an excluded name" {
    echo text >src/m.c && ln src/m.c src/z.c
    (cd src && printf 'm.c\nz.c\n' | cpio --quiet -o -H newc) >a.cpio
    v6mkfs --no-sync --exclude z.c -d a.cpio a.dsk
    assert_equal "$(files a.dsk) $(v6cat a.dsk m.c)" 'm.c text'
    assert_clean a.dsk
    refuses 1 'z.c: a hard link to m.c, which is excluded' v6mkfs --exclude m.c -d a.cpio b.dsk
}

@test "--exclude is named when clutter is what does not fit, and only then" {
    refuses 1 '; --exclude .git leaves out all that does not fit' v6mkfs -d src a.dsk
    mkdir src/__MACOSX && touch src/{,__MACOSX/}._a-rather-long-name src/a-rather-long-name
    refuses 1 "--exclude .git --exclude __MACOSX --exclude '._*' leaves out some" v6mkfs -d src a.dsk
    run -1 v6mkfs --exclude '.?*' -d src a.dsk
    refute_output --partial 'exclude'
}

@test "--exclude is named when clutter is what fills the disk, and only then" {
    rm -r src/.git/objects
    forge noise 1 100000 >src/.git/pack
    v6mkfs --no-sync b.dsk 100
    refuses 1 '; --exclude .git makes enough room' v6mkfs -d src a.dsk 100
    refuses 1 '; --exclude .git makes enough room' v6put -r b.dsk src /
    cp src/.git/pack src/large
    run -1 v6mkfs -d src a.dsk 100
    refute_output --partial 'exclude'
    run -1 v6put -r b.dsk src /
    refute_output --partial 'exclude'
}

@test "an image that lies in its source is left out, so a second build equals the first" {
    stop_the_clock
    v6mkfs -f --no-sync --exclude .git -d src src/out.dsk
    cp src/out.dsk first.dsk
    ln src/out.dsk src/doc/again.dsk
    run -0 v6mkfs -f --no-sync --exclude .git -d src src/out.dsk
    assert_output --partial 'warning: /out.dsk: the image itself is left out'
    cmp first.dsk src/out.dsk
    rm src/doc/again.dsk
    v6put --no-sync -r --exclude .git src/out.dsk src/. /
    assert_equal "$(files src/out.dsk)" "$(files first.dsk)"
}

# ---- Device tables ----

# from_table LINE...: the path, mode, owner and device number (in hex) of each file that they make.
from_table() {
    printf '%s\n' "$@" | v6mkfs -f --no-sync -D - a.dsk 200 &&
        manifest a.dsk | awk '$1 != "/" { print $1, $3, $5 ":" $6, $11 }' | xargs
}

@test "a table's line may end after the mode, or at a # that touches a field" {
    run -0 from_table '/d d 750' '/d/x c 640 3 4 1 1# a note' '/d/y b 600 2' '/d/a#b c 020600 0 0 0 7'
    assert_output '/d 140750 0:0 0 /d/a#b 120600 0:0 7 /d/x 120640 3:4 101 /d/y 160600 2:0 0'
    refuses 1 'line 1: the mode is missing' from_table '/d d #755'
    refuses 1 'line 1: the uid is a number up to 255, not root' from_table '/d d 755 root root'
}

@test "a dash ends a table's line, and what it hides is pointed out" {
    run -0 from_table '/rk b 640 0 0 0 5 0 - 4'
    assert_line -n 0 --partial 'line 1: the fields from 4 on are ignored, as they follow a dash'
    assert_line -n 1 '/rk 160640 0:0 5'
    run -0 from_table '/rk b 640 0 0 0 5 0 0 -' '/tty c 600 - - - - - - -'
    assert_output '/rk 160640 0:0 5 /tty 120600 0:0 0'
}

@test "a series that is empty, and words after the count, are warnings" {
    run -0 from_table '/a b 640 0 0 0 0 1 1 1' '/b b 640 0 0 0 0 0 1 1 disks'
    assert_line -n 0 --partial 'line 1: makes nothing'
    assert_line -n 1 --partial 'line 2: the fields from disks on are ignored'
    assert_line -n 2 '/b0 160640 0:0 0'
}

@test "a line without numbers keeps those of the device that is there" {
    run -0 from_table '/tty c 600 0 0 1 2' '/tty c 622 6 1 - -'
    assert_output '/tty 120622 6:1 102'
}
