#!/usr/bin/env bats
# What v6restor recovers from a worn dump tape, and whether its report is true.
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() { stop_the_clock; }

@test "a fault of the tape is told under the tape's name, and one of the image under the image's" {
    sample a.dsk
    v6dump -f worn.tap a.dsk
    flag_record worn.tap 100
    run -1 v6restor -r -f worn.tap b.dsk
    assert_output "v6restor: worn.tap: block 100: the tape's record is marked bad (if the tape is worn, try -i)"
    run -1 v6restor -ri -f worn.tap b.dsk
    assert_line -n 0 "v6restor: worn.tap: block 100: the tape's record is marked bad"
    assert_line -n 1 --regexp '^v6restor: b.dsk: /bin/s131073, inode'
    run -1 v6restor -ri --force b.dsk < <(cat worn.tap)
    assert_line -n 0 "v6restor: standard input: block 100: the tape's record is marked bad"
    run -1 v6restor -ti -f worn.tap
    assert_line -n 0 "v6restor: worn.tap: block 100: the tape's record is marked bad"
}

@test "salvage names a medium that is no dump" {
    sample a.dsk
    v6get -a --format tp a.dsk tp.tap /bin/s131073 /bin/s513
    tar -cf a.tar tree/etc
    refuses 1 'a.dsk: block 0: not a V6 dump tape: it looks like a V6 file system' v6restor -ri -f a.dsk b.dsk
    refuses 1 'it looks like a tp tape' v6restor -ri -f tp.tap b.dsk
    refuses 1 'it looks like a tar archive' v6restor -ti -f a.tar
}

@test "v6rescue sends a dump to v6restor -ri, and a tp tape to v6get" {
    sample a.dsk
    v6dump -f dump.tap a.dsk
    v6get -a --format tp a.dsk tp.tap /bin/s513
    refuses 8 'and v6restor -ri makes a V6 image' v6rescue dump.tap b.dsk
    refuses 8 'and v6restor -r makes a V6 image' v6check dump.tap
    refuses 8 'and v6get -r followed by v6mkfs -d makes' v6rescue tp.tap b.dsk
}

# ---- The map ----

# as_in_1975 <TAPE: without the marks, and so without the additions. Swapping words keeps the sums.
as_in_1975() { sed 's/v6tools\x00/tov6ols\x00/g'; }

# many: a.dsk, with files of one length in two of the map's three blocks, and free inodes among them.
many() {
    local dir n
    for dir in a b c; do
        mkdir -p tree/$dir
        for n in {100..199}; do echo "$dir$n" >"tree/$dir/$n"; done
    done
    v6mkfs --no-sync -d tree -N 600 a.dsk 1000
    v6edit --no-sync a.dsk rm /a/110 /b/150 /c/120 /c/180
}

# wear DUMP HOW BLOCK: makes worn.tap.
wear() {
    cp "$1" blocks
    case $2 in
    bad | noise) fill_blocks blocks "$3" 1 125 ;;
    zeros) fill_blocks blocks "$3" ;;
    ones) fill_blocks blocks "$3" 1 377 ;;
    dropped) { head -c $(($3 * 512)) "$1" && tail -c +$(($3 * 512 + 513)) "$1"; } >blocks ;;
    repeated) { head -c $(($3 * 512 + 512)) "$1" && tail -c +$(($3 * 512 + 1)) "$1"; } >blocks ;;
    esac
    forge tape blocks 512 >worn.tap
    if [ "$2" = bad ] || [ "$2" = flagged ]; then flag_record worn.tap "$3"; fi
}

# block_with TEXT DUMP: the first block that has it.
block_with() { echo $(($(grep -abom1 "$1" "$2" | head -n 1 | cut -d: -f1) / 512)); }

salvage() { run -1 v6restor -ri --no-sync -f worn.tap b.dsk; }
# files IMAGE: the path and checksum of each plain file.
files() { manifest "$1" | awk '$3 ~ /^10/ { print $1, $11 }'; }
assert_no_wrong_name() { assert_equal "$(comm -13 <(files a.dsk) <(files b.dsk) | grep -v '^/lost+found/')" ''; }
assert_all_contents() { assert_equal "$(comm -23 <(files a.dsk | cut -d' ' -f2 | sort) <(files b.dsk | cut -d' ' -f2 | sort))" ''; }

@test "a lost block of the map costs a full dump nothing, and no loss is reported" {
    local kind how block
    many
    v6dump -f ours a.dsk
    as_in_1975 <ours >old
    for kind in ours old; do
        for how in bad flagged noise zeros ones dropped repeated; do
            for block in 1 2; do
                echo "$kind, $how $block"
                rm -f b.dsk
                wear $kind $how $block
                salvage
                assert_same_files a.dsk b.dsk
                assert_output --regexp 'no file is known to be lost: [123] errors?$'
                diff <(v6restor -tif worn.tap 2>/dev/null) <(v6ls -R a.dsk)
            done
        done
        wear $kind bad 1
        diff <(v6ls -R worn.tap 2>/dev/null) <(v6ls -R a.dsk)
    done
}

@test "the report on a bad record in the map says what was done" {
    many
    v6dump -f ours a.dsk
    wear ours bad 1
    salvage
    assert_output "v6restor: worn.tap: block 1: the tape's record is marked bad
v6restor: worn.tap: block 1: bad checksum in the map
v6restor: warning: worn.tap: the map is rebuilt from the files' labels, and its checksum is now right
v6restor: b.dsk: the tape is damaged, but no file is known to be lost: 2 errors"
    rm b.dsk
    as_in_1975 <ours >old
    wear old bad 2
    salvage
    assert_line 'v6restor: worn.tap: block 2: the map has lost its words for inodes 257 to 512'
    assert_line --partial 'inodes 257 to 304 are matched to their names by counting'
}

@test "a lost map is made good over several reels, and with the header lost too" {
    local kind
    many
    v6dump 0cbf 250 ours1 a.dsk
    for kind in 1 2 3; do as_in_1975 <ours$kind >old$kind; done
    for kind in ours old; do
        wear ${kind}1 dropped 1
        run -1 v6restor -ri --force -f worn.tap -f ${kind}2 -f ${kind}3 b.dsk
        assert_same_files a.dsk b.dsk
        rm b.dsk
    done
    v6dump a.dsk | as_in_1975 >old
    fill_blocks old 0
    wear old ones 1
    salvage
    diff <(files a.dsk) <(files b.dsk)
    rm b.dsk
}

@test "files of 1975 that cannot be counted off keep their contents, and get no names" {
    local slot
    many
    # An orphan: its name goes, and its inode stays.
    slot=$(grep -abo '190' a.dsk | awk -F: '$1 % 16 == 2 { at = $1 } END { print at - 2 }')
    poke a.dsk "$slot" 0
    v6dump a.dsk | as_in_1975 >old
    wear old bad 2
    salvage
    assert_line --partial 'nothing shows which file is which among inodes 257 to 512'
    assert_line --regexp ': /c/199, inode 304: lost, unless it is one of the files that have no names'
    refute_output --partial 'more file'
    assert_clean b.dsk
    assert_no_wrong_name
    assert_all_contents
    v6cat b.dsk /c/100 | cmp - tree/c/100
    run -1 v6restor -xi -f worn.tap -C out
    assert [ ! -e out/c/199 ]
    assert_equal "$(cat out/#* | tail -n 1)" c199
}

@test "a wrong link count keeps the names of 1975 from being counted off" {
    many
    poke_text a.dsk $(($(inode_at a.dsk /c/190) + NLINK)) '\2'
    v6dump a.dsk | as_in_1975 >old
    wear old bad 2
    salvage
    assert_line --partial 'nothing shows which file is which'
}

@test "a 1975 tape with a lost map that is also cut short gives no wrong name" {
    many
    v6dump a.dsk | as_in_1975 | head -c $((580 * 512)) >old
    wear old bad 2
    salvage
    assert_line --partial '/c/199, inode 304: lost'
    assert_no_wrong_name
}

@test "a wrong word of a 1975 map is noticed after a lost label too" {
    many
    v6dump a.dsk | as_in_1975 >old
    poke old $((510 + 2 * $(inumber a.dsk /b/120))) 65535
    wear old bad 6
    salvage
    assert_no_wrong_name
    v6cat b.dsk /b/121 | cmp - tree/b/121
}

@test "with a label lost too, a repeated block of a 1975 map costs no name, and a wrong word gives no wrong one" {
    local last
    many
    v6dump a.dsk | as_in_1975 >old
    last=$(block_with c198 old)
    fill_blocks old $((last - 1))
    wear old repeated 2
    salvage
    diff <(files a.dsk | grep -v ^/c/198) <(files b.dsk)
    rm b.dsk
    poke old $((510 + 2 * $(inumber a.dsk /c/150))) 65535
    forge tape old 512 >worn.tap
    salvage
    assert_no_wrong_name
    assert_line --regexp '/c/151, inode [0-9]+: lost, unless'
}

@test "a block dropped from a directory leaves a sound image" {
    many
    v6dump a.dsk | as_in_1975 >old
    wear old dropped 7 # the first block of /a
    salvage
    assert_line --regexp '/a, inode 2: blocks of it are lost'
    assert_clean b.dsk
    assert_all_contents
}

@test "a damaged trailer is not used to rebuild the map" {
    many
    v6dump -f ours a.dsk
    fill_blocks ours $(($(wc -c <ours) / 512 - 2))
    wear ours bad 1
    salvage
    assert_line --partial 'bad checksum in the trailer'
    assert_same_files a.dsk b.dsk
}

# nested BLOCKS FILTER: a.dsk, where /1 has so many blocks, and /2 is a longer dump of another disk.
nested() {
    many
    mkdir outer
    forge noise 1 $(($1 * 512)) >outer/1
    v6dump a.dsk | "$2" >outer/2
    echo three >outer/3
    echo four >outer/4
    rm a.dsk
    v6mkfs --no-sync -d outer -N 64 a.dsk 1200
}

@test "a map is not rebuilt from the labels of a dump that is a file on the tape" {
    nested 150 cat
    v6dump -f ours a.dsk
    fill_blocks ours 155 # the label of /2
    wear ours bad 1
    salvage
    assert_line --regexp ': /2, inode 3: lost$'
    diff <(files a.dsk | grep -v '^/2 ') <(files b.dsk)
}

@test "a dump that is a file on a 1975 tape, and has lost its label, costs no other file" {
    nested 20 as_in_1975
    v6dump a.dsk | as_in_1975 >old
    wear old bad 25 # the label of /2
    salvage
    assert_line --regexp ': /2, inode 3: lost$'
    diff <(files a.dsk | grep -v '^/2 ') <(files b.dsk)
}

@test "a 1975 tape that was rewound and read anew is not taken for a dump in a file" {
    many
    v6dump a.dsk | as_in_1975 >old
    { head -c $((21 * 512)) old && cat old; } >twice
    wear twice bad 2
    salvage
    diff <(files a.dsk) <(files b.dsk)
}

@test "far into a 1975 tape, such a dump costs no other file even if its header is lost too" {
    nested 150 as_in_1975
    v6dump a.dsk | as_in_1975 >old
    fill_blocks old 156
    wear old bad 155 # the label of /2
    salvage
    assert_line --regexp ': /2, inode 3: lost$'
    diff <(files a.dsk | grep -v '^/2 ') <(files b.dsk)
}

# keep_base: b.dsk is the base, and what is done to a.dsk from now on is later.
keep_base() {
    cp a.dsk b.dsk
    export SOURCE_DATE_EPOCH=$((NOW + 1000))
}
dump_changes() { v6dump --since @$((NOW + 1)) "$@" a.dsk; }

# few INODES: a.dsk and its base, with a map of one block.
few() {
    mkdir -p tree/{a,b}
    echo kept | tee tree/a/kept tree/a/removed >tree/b/changed
    v6mkfs --no-sync -d tree -N "$1" a.dsk 100
    echo last | v6put --no-sync a.dsk - /b/last # it takes the highest inode
    keep_base
}

# change: a.dsk has lost one file and changed two since its base. No free inode is below the lost one.
change() {
    keep_base
    v6edit --no-sync a.dsk rm /a/105
    echo new | v6put --no-sync a.dsk - /a/160
    echo newer | v6put --no-sync a.dsk - /c/190
    dump_changes -f ours
}

@test "an incremental of ours loses nothing with its map, and still removes files" {
    local how
    many
    change
    cp b.dsk base.dsk
    for how in bad ones zeros dropped; do
        cp base.dsk b.dsk
        wear ours $how 1
        salvage
        assert_same_files a.dsk b.dsk
    done
}

@test "an incremental of ours with a lost map that is also cut short names the stale" {
    many
    change
    head -c $((($(block_with newer ours) - 1) * 512)) ours >short
    wear short bad 2
    salvage
    assert_line --regexp "/c/190, inode [0-9]+: the tape may have had a newer one, so this is the base's file"
    assert_equal "$(v6cat b.dsk /a/160 /c/190 | xargs)" 'new c190'
}

@test "an incremental of 1975 with a lost map replaces no file by a guess, and names the stale" {
    many
    change
    cp b.dsk base.dsk
    as_in_1975 <ours >old
    wear old bad 2
    salvage
    assert_line --regexp "/c/190, inode [0-9]+: the tape may have had a newer one, so this is the base's file"
    assert_equal "$(v6cat b.dsk /a/160)" new
    diff <(files base.dsk | grep ^/c/) <(files b.dsk | grep ^/c/)
    assert_all_contents
    assert_clean b.dsk
}

@test "an unsure file does not take an inode that a stale directory still names" {
    many
    change
    as_in_1975 <ours >old
    fill_blocks old 4 # the label of /a, from which /a/105 was removed
    wear old bad 2
    salvage
    assert_line --regexp "/a, inode 2: the tape's is lost, so this is the base's file"
    assert_equal "$(field b.dsk /a/105 2)" ''
    assert_all_contents
}

@test "an unsure file does not take an inode that only a doubtful word calls free" {
    few 64
    echo changed | v6put --no-sync a.dsk - /a/kept
    echo added | v6put --no-sync a.dsk - /a/added
    dump_changes | as_in_1975 >old
    poke old $((510 + 2 * $(inumber a.dsk /a/added))) 65535
    forge tape old 512 >worn.tap
    salvage
    assert_line --regexp ': /a/added, inode [0-9]+: lost$'
    refute_line --regexp "lost\+found.*the base's file"
    assert_all_contents
}

@test "an unsure directory gives the base's files no second names" {
    many
    change
    cp b.dsk base.dsk
    as_in_1975 <ours >old
    fill_blocks old 5 # the first block of /a, which has its inumber
    wear old bad 1
    salvage
    assert_line --regexp "/a, inode 2: the tape may have had a newer one"
    diff <(manifest base.dsk | grep ^/a) <(manifest b.dsk | grep ^/a)
    assert_all_contents
    assert_clean b.dsk
}

@test "the files of an incremental of 1975 are not matched to names by counting" {
    few 64
    # The tape then has one plain file, and one name of a plain file, but not the same one's.
    v6edit --no-sync a.dsk rm /a/removed
    echo new | v6put --no-sync a.dsk - /b/changed
    dump_changes | as_in_1975 >old
    wear old bad 1
    salvage
    assert_equal "$(v6cat b.dsk /a/kept)" kept
    assert_all_contents
}

@test "with the whole map lost, unsure files take inodes that have no name, or are reported" {
    local n
    few 16
    for n in {1..6}; do echo "added$n" | v6put --no-sync a.dsk - "/a/$n"; done
    dump_changes | as_in_1975 >old
    wear old bad 1
    salvage
    assert_line --partial 'no inode is free for 5 files with no name'
    refute_line --regexp "lost\+found.*the base's file"
    assert_no_wrong_name
    assert_equal "$(v6cat b.dsk '/lost+found/*')" added6
    assert_clean b.dsk
}

@test "the first file of an incremental of 1975 with a lost map is not taken for the root" {
    many
    keep_base
    echo new | v6put --no-sync a.dsk - /a/160
    dump_changes | as_in_1975 >old
    wear old bad 1
    run -1 v6restor -xi -f worn.tap -C out
    assert_equal "$(cat out/#*)" new
}

@test "an incremental of 1975 that has dropped a directory's block leaves its base alone" {
    many
    change
    as_in_1975 <ours >old
    wear old dropped 5 # the first block of /a
    refuses 1 'the result would be inconsistent' v6restor -ri -f worn.tap b.dsk
}

@test "a truncated dump names its lost files by their paths" {
    local command
    many
    v6dump a.dsk | head -c $((600 * 512)) >short
    for command in 'v6restor -tif short' 'v6restor -xi -C out -f short' 'v6ls short' 'v6restor -rif short b.dsk'; do
        run -1 sh -c "$command"
        assert_line --regexp ': /c/199, inode 304: lost$'
    done
}
