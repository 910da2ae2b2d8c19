#!/usr/bin/env bats
# The superblock's time, by which a kernel sets its clock.
source "$BATS_TEST_DIRNAME/helpers.bash"

UNPRINTABLE=943718400 TODAY=1800000000

prepare() { sample a.dsk; }

clock_of() { echo $(($(peek "$1" 924) * 65536 + $(peek "$1" 926))); }
# at TIME COMMAND...
at() { SOURCE_DATE_EPOCH=$1 "${@:2}"; }

@test "no change moves a clock that V6 can print to a time that it cannot" {
    echo hi | at $TODAY v6put a.dsk - /hi
    assert_fields a.dsk /hi 8 $TODAY
    at $TODAY v6edit a.dsk clri "$(inumber a.dsk /hi)"
    run -1 at $TODAY v6check -y a.dsk
    at $TODAY v6defrag -q a.dsk
    at $TODAY v6dump a.dsk | at $TODAY v6restor -r b.dsk
    assert_equal "$(clock_of a.dsk) $(clock_of b.dsk)" "$NOW $NOW"
    assert_clean a.dsk
}

@test "any other change stamps the present, and leaves no note" {
    at $UNPRINTABLE v6edit a.dsk mkdir /a
    assert_equal "$(clock_of a.dsk) $(grep -ac v6tools a.dsk)" "$NOW 1"
    at $((UNPRINTABLE - 1)) v6edit a.dsk mkdir /b
    assert_equal "$(clock_of a.dsk) $(grep -ac v6tools a.dsk)" "$((UNPRINTABLE - 1)) 0"
    v6edit a.dsk clock @$UNPRINTABLE
    at $TODAY v6edit a.dsk mkdir /c
    assert_equal "$(clock_of a.dsk)" $TODAY
}

@test "a new file system gets the present, even in place of an old one" {
    forge footer 480 >>a.dsk
    at $TODAY v6mkfs -f a.dsk 480
    assert_equal "$(clock_of a.dsk)" $TODAY
}

@test "clock sets the time and nothing else, also in a script" {
    cp a.dsk before
    run -0 v6edit a.dsk clock 1980-01-01T00:00:01
    assert_equal "$output$(clock_of a.dsk)" 315532801
    assert_equal "$(cmp -l a.dsk before | awk '$1 <= 924 || $1 > 928')" ''
    printf 'clock @5\nmkdir /a\n' | at $NOW v6edit a.dsk -f -
    assert_equal "$(clock_of a.dsk)" 5
    run -0 v6edit a.dsk clock 2020-01-01
    assert_output --partial 'V6 prints a wrong date'
    refuses 2 'a date is like' v6edit a.dsk clock soon
}

@test "an incremental by date is refused on a base that changed later, though its clock stood" {
    at $TODAY v6dump -f full a.dsk
    echo 1 | at $((TODAY + 10)) v6put a.dsk - /one
    at $((TODAY + 20)) v6dump --since @$TODAY -f first a.dsk
    echo 2 | at $((TODAY + 30)) v6put a.dsk - /one
    at $((TODAY + 40)) v6dump --since @$TODAY -f second a.dsk
    for tape in full first second; do at $((TODAY + 50)) v6restor -r -f $tape b.dsk; done
    assert_same_files a.dsk b.dsk
    refuses 1 'has changed since the dump' v6restor -r -f first b.dsk

    # A change that no file's time shows.
    at $((TODAY + 60)) v6edit b.dsk chmod 600 /one
    refuses 1 'has changed since the dump' v6restor -r -f second b.dsk
}
