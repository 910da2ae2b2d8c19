#!/usr/bin/env bats
source "$BATS_TEST_DIRNAME/helpers.bash"

EXAMPLES=$TOP/examples

# shellcheck disable=SC2086 # the flags are words
compile() { ${CC:-cc} ${CFLAGS-} -I"$TOP/lib" -o "$1" "$EXAMPLES/$1.c" "$BUILD/lib/libv6fs.a"; }

@test "hello.c" {
    compile hello
    run -0 ./hello a.dsk
    assert_line --regexp ' 13 hello$'
    assert_clean a.dsk
    assert_equal "$(v6cat a.dsk /hello)" 'hello, world'
    refuses 1 'exists already' ./hello a.dsk
}

@test "pipeline.c" {
    compile pipeline
    sample a.dsk
    run -0 ./pipeline a.dsk /bin/s4097 /copy
    assert_output '3 switches'
    assert_clean a.dsk
    v6cat a.dsk /copy | cmp - tree/bin/s4097
    echo short | v6put a.dsk - /short
    run -0 ./pipeline a.dsk /short /copy
    assert_output '1 switch'
}

@test "reproducible-image gives one image for checkouts that differ in umask and time" {
    cp -r "$EXAMPLES/tree" one
    (umask 077 && cp -r "$EXAMPLES/tree" two)
    touch -d tomorrow two/etc/motd
    "$EXAMPLES/reproducible-image" one "$EXAMPLES/devices.txt" a.dsk
    "$EXAMPLES/reproducible-image" two "$EXAMPLES/devices.txt" b.dsk
    cmp a.dsk b.dsk
    assert_fields a.dsk /usr/ken/readme '3 5' '100644 6'
}

@test "the workflow's steps that use v6tools' examples" {
    ln -s "$TOP" v6tools
    cp -r "$EXAMPLES/tree" "$EXAMPLES/devices.txt" .
    sed -n 's/.*- run: \(v6tools.examples.*\)/\1/p' "$EXAMPLES/github-workflow.yml" >steps
    assert_equal "$(wc -l <steps)" 3
    sh -e steps
    assert_clean disk.dsk
}

@test "check-gate" {
    sample a.dsk
    run -0 "$EXAMPLES/check-gate" a.dsk
    assert_output ''
    poke a.dsk $FREE 0
    run -4 "$EXAMPLES/check-gate" a.dsk
    assert_output '::error file=a.dsk::missing-blocks: -: 100 blocks: 380-479'
}

@test "source-gate" {
    cp -r "$EXAMPLES/tree" .
    v6mkfs --mode 600 -d tree a.dsk
    run -0 "$EXAMPLES/source-gate" tree a.dsk
    assert_output ''
    echo news >>tree/etc/motd
    touch tree/new
    run -1 "$EXAMPLES/source-gate" tree a.dsk
    assert_output $'::error file=a.dsk::/etc/motd: contents\n::error file=a.dsk::/new: missing'
    run -0 "$EXAMPLES/source-gate" tree a.dsk --exclude motd --exclude new
    v6edit a.dsk touch /extra
    run -1 "$EXAMPLES/source-gate" tree a.dsk --exclude motd --exclude new
    assert_output '::error file=a.dsk::/extra: not in the tree'
    run -2 "$EXAMPLES/source-gate" tree absent.dsk
}

@test "age-and-cure, whose pictures are the README's" {
    run -0 "$EXAMPLES/age-and-cure"
    assert_line --regexp '^aged: +fragmented  [1-9][0-9] of'
    assert_in_order restored.dsk
    assert_in_order defragged.dsk
    assert_same_files aged.dsk restored.dsk
    cmp aged.svg "$EXAMPLES/aged.svg"
    cmp defragged.svg "$EXAMPLES/defragged.svg"
}

@test "rescue" {
    sample a.dsk
    v6edit a.dsk clri "$(inumber a.dsk /etc)"
    gzip a.dsk
    "$EXAMPLES/rescue" a.dsk.gz out
    diff -r tree/bin out/files/bin
    diff -r tree/etc out/files/etc
    grep -q /etc out/unreadable.txt
}

@test "the README's rescues, and the refusals that lead to them" {
    local rescues
    mapfile -t rescues < <(sed -n 's/^\(v6.* worn\.tap [^#]*\)#.*/\1/p' "$TOP/README.md")
    assert_equal "${#rescues[@]}" 3
    forge noise 1 100000 >large
    v6mkfs a.dsk 400
    v6put a.dsk large /

    forge tape a.dsk 512 >worn.tap
    flag_record worn.tap 100
    run -4 v6check worn.tap
    assert_output --partial 'left; v6rescue makes a mended copy'
    refuses 8 'with v6rescue' v6check -y worn.tap
    run -4 sh -c "${rescues[0]}"
    assert_output --partial /large
    assert_clean good.dsk

    rm good.dsk worn.tap
    v6dump -f worn.tap a.dsk
    flag_record worn.tap 100
    refuses 8 'which v6restor reads' v6rescue worn.tap good.dsk
    refuses 1 'try -i' v6restor -r -f worn.tap good.dsk
    run -1 sh -c "${rescues[1]}"
    assert_output --partial /large
    refute_output --partial 'try -i'
    assert_clean good.dsk

    rm good.dsk worn.tap
    v6get -a --format tp a.dsk worn.tap
    flag_record worn.tap 100
    refuses 8 'v6get -r' v6rescue worn.tap good.dsk
    run -1 sh -c "${rescues[2]}"
    assert_output --partial /large
    cmp -n 10000 large files/large
}
