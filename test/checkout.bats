#!/usr/bin/env bats
# Building an image from a source tree as people keep one.
source "$BATS_TEST_DIRNAME/helpers.bash"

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
