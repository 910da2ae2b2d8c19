#!/usr/bin/env bats
# v6dump and v6restor.
# shellcheck disable=SC2094 # a file is named after its kind, which is also forge's argument
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() {
    stop_the_clock
    sample a.dsk
    age a.dsk
}

# restores_to IMAGE ARGUMENT...: a new image from those arguments has all that IMAGE has.
restores_to() {
    rm -f new.dsk
    v6restor -r --no-sync "${@:2}" new.dsk
    assert_in_order new.dsk
    assert_same_files "$1" new.dsk
}

later() { SOURCE_DATE_EPOCH=$((SOURCE_DATE_EPOCH + 100000)); }

change() {
    later
    v6edit a.dsk rm /bin/s513
    v6edit a.dsk mv /usr/ken /ken
    v6edit a.dsk rm /usr/hello
    v6edit a.dsk chmod 600 /bin/s4096
    forge noise 3 5000 | v6put a.dsk - /etc/new
}

# reseal TAPE BLOCK: mends the checksum of a header or a label.
reseal() {
    poke "$1" $(($2 * 512 + 510)) "$(tail -c +$(($2 * 512 + 1)) "$1" | head -c 510 | od -An -v -tu2 --endian=little |
        awk '{ for (i = 1; i <= NF; i++) sum += $i } END { print (13069 + 65536 - sum % 65536) % 65536 }')"
}

# as_in_1975 <TAPE: without the marks, and so without the additions. Swapping words keeps the sums.
as_in_1975() { sed 's/v6tools\x00/tov6ols\x00/g'; }

# label_of TAPE PATH: the block of a.dsk's file on a tape of ours.
label_of() {
    od -Ad -v -tu2 --endian=little -w512 "$1" | awk -v n="$(inumber a.dsk "$2")" '$18 == 13942 && $26 == n { print $1 / 512 }'
}

@test "dump and restor keep inumbers, both times, holes and the boot block" {
    v6edit a.dsk touch -a -d @160000000 /usr/hello
    assert [ "$(stat_of a.dsk fragmented)" -gt 0 ]
    v6dump a.dsk | restores_to a.dsk
    cmp -n 512 a.dsk new.dsk
    assert_fields new.dsk /usr/sparse 10 1
}

@test "blocks of zeros are not mistaken for holes" {
    head -c 6000 /dev/zero | v6put a.dsk - /zeros
    v6edit a.dsk truncate -s 20000 /zeros
    v6dump a.dsk | restores_to a.dsk
    assert_fields new.dsk /zeros 10 12
}

@test "the header and the map are those of 1975" {
    v6dump -f a.dump a.dsk
    assert_equal "$(od -An -tu2 --endian=little -N 14 a.dump | xargs)" "4 480 $((NOW >> 16)) $((NOW & 65535)) 0 0 19000"
    assert_equal "$(peek a.dump $((510 + 2 * $(inumber a.dsk /bin/s513)))) $(peek a.dump $((510 + 2 * 64)))" '3 65535'
    cp a.dump resealed
    reseal resealed 0
    reseal resealed 2
    cmp a.dump resealed
}

@test "SIMH containers, blocking factors and compressed input" {
    needs_archives
    v6dump -f a.dump a.dsk
    v6dump -f a.tap a.dsk
    cmp a.tap <(forge tape a.dump 512)
    v6dump --format simh --blocking 20 a.dsk | cmp - <(forge tape a.dump 10240)
    v6dump --format raw -f raw.tap a.dsk
    cmp raw.tap a.dump
    restores_to a.dsk -f a.tap
    forge tape a.dump 10240 | xz | restores_to a.dsk
    gzip a.dump
    restores_to a.dsk -f a.dump.gz
}

@test "reels, named one by one or with the key c" {
    v6dump -f a.dump a.dsk
    v6dump --reel 2000 -f one.tap -f two.tap a.dsk
    restores_to a.dsk -f one.tap -f two.tap
    v6dump 0cbf 1000 reel1 a.dsk
    assert_equal "$(stat -c %s reel[1-3] | xargs) $(echo reel?)" '512000 512000 512000 reel1 reel2 reel3 reel4'
    v6restor rcf reel1 b.dsk
    assert_same_files a.dsk b.dsk
    cat reel? | restores_to a.dsk
    v6dump sfc 300 feet1 a.dsk
    assert_equal "$(stat -c %s feet1)" $((2700 * 512))
    refuses 1 'reel 2 has no name' v6dump --reel 2000 -f only a.dsk
}

@test "with no reel size, one file takes a dump of more than 65535 blocks" {
    v6edit a.dsk truncate -s 16777215 /one /two /three
    v6dump --no-sync -f a.dump a.dsk
    assert [ "$(stat -c %s a.dump)" -gt $((98304 * 512)) ]
    restores_to a.dsk -f a.dump
}

@test "an incremental by date goes on top of its base" {
    v6dump -f full a.dsk
    change
    v6dump --since "@$((NOW + 1))" -f incremental a.dsk
    assert [ "$(stat -c %s incremental)" -lt 20000 ]
    v6restor -r -f full b.dsk
    v6restor -r -f incremental b.dsk
    assert_clean b.dsk
    assert_same_files a.dsk b.dsk
    v6dump --since 1975-08-15T02:04:57 a.dsk | cmp - incremental
}

@test "an incremental against a tape finds a change under an old date, however large the file" {
    v6defrag -q --size 4000 a.dsk
    v6dump -f full a.dsk
    later
    forge noise 5 1000000 >big
    echo HELLO >hello
    touch -d @170000000 big hello
    v6put a.dsk big hello /usr
    v6edit a.dsk chmod 600 /etc/group
    v6dump --since full -f incremental a.dsk
    assert_equal "$(v6restor -t -f incremental | xargs)" '/etc/group /usr /usr/big /usr/hello /usr/ken/hello'
    v6restor -r -f full b.dsk
    v6restor -r -f incremental b.dsk
    assert_same_files a.dsk b.dsk

    # By date it is missed, and restor notices.
    v6dump --since "@$((NOW + 1))" -f dated a.dsk
    v6restor -r -f full c.dsk
    refuses 1 'wrong base' v6restor -r -f dated c.dsk
}

@test "the keys u and i keep their date beside the image, or in the file named" {
    later
    v6dump 0uf full a.dsk
    assert_equal "$(cat a.dsk.dtab)" "$SOURCE_DATE_EPOCH @0"
    v6dump --dates dates -0uf full a.dsk
    sed -i 's/$/\r/' dates
    change
    v6dump iaf one a.dsk
    v6dump --dates dates -i a.dsk | cmp - one
    assert_equal "$(v6restor -t -f one | grep -c 'new\|passwd')" 1
    assert_equal "$(v6dump h 1 a.dsk | v6restor -t)" "$(v6restor -t -f one)"
    assert_equal "$(v6dump d 3 a.dsk | v6restor -t | grep -c late)" 2
}

@test "restor goes onto an empty file system of any size that fits" {
    v6dump -f a.dump a.dsk
    v6mkfs -N 32 small.dsk 330
    v6restor -r -f a.dump small.dsk
    assert_same_files a.dsk small.dsk
    restores_to a.dsk -f a.dump --size rl01 -N 1000
    assert_equal "$(stat_of new.dsk fsize) $(stat_of new.dsk isize)" '10240 63'
    v6mkfs -N 16 few.dsk 1000
    refuses 1 'the ilist has 16 inodes, but the tape has inumbers up to' v6restor -r -f a.dump few.dsk
    v6mkfs -N 64 tight.dsk 300
    refuses 1 "no space: $((180 - $(stat_of a.dsk free))) more blocks needed" v6restor -r -f a.dump tight.dsk
}

@test "a full dump replaces files only with --force, even piped from the image itself" {
    cp a.dsk before.dsk
    v6dump -f a.dump a.dsk
    refuses 1 '--force allows that' v6restor -r -f a.dump a.dsk
    refuses 1 '--force overwrites it' v6restor -r -f a.dump tree/bin/s4096
    v6dump a.dsk | v6restor -r --force a.dsk
    assert_in_order a.dsk
    assert_same_files before.dsk a.dsk
}

@test "the wrong base is refused" {
    v6dump -f full a.dsk
    change
    v6dump -f middle a.dsk
    later
    v6edit a.dsk rm /usr/later
    v6dump --since middle -f last a.dsk
    refuses 1 'restore its base first' v6restor -r -f last b.dsk
    v6restor -r -f full b.dsk
    refuses 1 'wrong base' v6restor -r -f last b.dsk
    [[ $stderr != *'try -i'* ]]
    refuses 1 'the dump ends before this reel' v6restor -r -f middle -f last c.dsk
}

@test "-t and -x by path and by inumber" {
    v6dump -f a.dump a.dsk
    diff <(v6restor -t <a.dump) <(v6ls -R a.dsk)
    assert_regex "$(v6restor tf a.dump /etc/group)" "^ *$(inumber a.dsk /etc/group) -rw-r--r--"
    v6restor -x -f a.dump -C out /etc '/usr/s*'
    diff -r out/etc tree/etc
    cmp out/usr/sparse tree/usr/sparse
    v6restor xf a.dump "$(inumber a.dsk /bin/s513)"
    cmp "$(inumber a.dsk /bin/s513)" tree/bin/s513
    refuses 1 '/absent: no such file' v6restor -t -f a.dump /absent
}

@test "-x takes a file from an incremental by its path, and the key w asks first" {
    v6dump -f full a.dsk
    echo changed | v6put a.dsk - /usr/ken/late
    v6dump --since full a.dsk | v6restor -x
    assert_equal "$(find usr -type f) $(cat usr/ken/late)" 'usr/ken/late changed'
    printf 'n\ny\n' | v6restor xwf full /etc 2>/dev/null
    assert_equal "$(ls etc)" passwd
}

@test "a truncated tape, a bad checksum or a wrong reel names the block, and changes nothing" {
    v6dump -f a.dump a.dsk
    v6dump 0cbf 1000 reel1 a.dsk
    v6mkfs -N 64 b.dsk 480
    head -c $((100 * 512 + 7)) a.dump >short
    refuses 1 'short: block 100: truncated' v6restor -r -f short b.dsk
    head -c -512 a.dump >short
    refuses 1 truncated v6restor -r -f short new.dsk
    cp a.dump bad && poke_text bad 1030 XX
    refuses 1 'bad: block 2: bad checksum' v6restor -r -f bad b.dsk
    cp a.dump bad && poke_text bad $((100 * 512)) XX
    refuses 1 'bad checksum in its data, blocks' v6restor -r -f bad b.dsk
    cp a.dump bad && poke_text bad 600 XX
    refuses 1 'block 1: bad checksum in the map' v6restor -r -f bad b.dsk
    refuses 1 'reel1: block 1000: the reel ends, and reel 2 is missing' v6restor -r -f reel1 b.dsk
    refuses 1 'out of order' v6restor -r -f reel2 -f reel1 -f reel3 -f reel4 b.dsk
    refuses 1 'out of order' v6restor -r -f reel1 -f reel2 -f reel4 -f reel3 b.dsk
    forge tape a.dump 512 >bad.tap && poke_text bad.tap $((520 * 9 + 3)) '\200'
    refuses 1 "block 9: the tape's record is marked bad" v6restor -r -f bad.tap b.dsk
}

@test "a tar, a tp tape or a later version is named" {
    tar -cf a.tar tree/etc
    refuses 1 'it looks like a tar archive' v6restor -r -f a.tar b.dsk
    head -c 4096 /dev/zero >tp
    poke tp 512 $((0x6261)) $((65536 - 0x6261))
    refuses 1 'it looks like a tp tape' v6restor -t -f tp
    v6dump -f a.dump a.dsk
    poke a.dump 48 2
    reseal a.dump 0
    refuses 1 'needs a later v6tools' v6restor -t -f a.dump
}

@test "the key i salvages what it can, and says what it lost" {
    v6dump -f a.dump a.dsk
    poke_text a.dump $(($(label_of a.dump /bin/s513) * 512 + 4)) XX
    poke_text a.dump $((100 * 512)) XX
    run -1 v6restor rif a.dump b.dsk
    assert_line --regexp '/bin/s513, inode [0-9]+: lost'
    assert_line --regexp '/bin/s131073, inode [0-9]+: bad checksum'
    assert_clean b.dsk
    diff <(manifest a.dsk | grep -v '^/bin/s513 \|s131073') <(manifest b.dsk | grep -v s131073)

    v6dump a.dsk | head -c $((275 * 512)) >short
    run -1 v6restor rif short c.dsk
    assert_clean c.dsk
    v6cat -i c.dsk "$(inumber a.dsk /bin/s131073)" | cmp - tree/bin/s131073
}

@test "a phase error of 1975 is put right where the inode shows the holes, and is a warning elsewhere" {
    # The tape of one small file with a hole, and one large: each has its data first, then zeros.
    mkdir two
    forge noise 1 1024 >data
    cat data >two/small
    cat data /dev/zero | head -c 5120 >two/large
    head -c 512 /dev/zero >>two/small
    v6mkfs -d two -N 16 b.dsk 100
    v6dump b.dsk | as_in_1975 >old.dump
    poke old.dump $((15 * 512 + ADDR)) 20 0 21
    reseal old.dump 15
    run -0 v6restor -r -f old.dump c.dsk
    assert_output --regexp '^v6restor: c.dsk: warning: /large, inode 2: .*phase error'
    v6cat c.dsk small | cmp - <(head -c 512 data && head -c 512 /dev/zero && tail -c 512 data)
    v6cat c.dsk large | cmp - two/large
}

@test "dump warns of a damaged image, and exits 1 if anything could not be dumped" {
    poke a.dsk $FREE 0
    run -0 v6dump -f a.dump a.dsk
    assert_output --partial 'warning: the file system is damaged'
    poke a.dsk $(($(inode_at a.dsk /bin/s513) + ADDR)) 60000
    run -1 v6dump -f a.dump a.dsk
    assert_output --partial '/bin/s513, inode'
    v6restor -r -f a.dump b.dsk
    v6cat b.dsk /bin/s4096 | cmp - tree/bin/s4096
}

@test "dump writes neither to a terminal nor over the image" {
    run -1 on_terminal 'v6dump a.dsk'
    assert_output --partial 'will not write a tape to a terminal'
    refuses 1 'is the image itself' v6dump -f a.dsk a.dsk
    refuses 1 'is the image itself' sh -c 'v6dump a.dsk >>a.dsk'
}

@test "restor with another size leaves a neighbouring file system alone" {
    v6dump -f a.dump a.dsk
    v6mkfs pack.dsk 600
    cat a.dsk >>pack.dsk
    refuses 1 'another file system starts there' v6restor -r --size 601 -f a.dump pack.dsk
    v6restor -r --size 500 -f a.dump pack.dsk
    assert_same_files a.dsk pack.dsk
    dd if=/dev/zero of=pack.dsk count=100 conv=notrunc status=none
    v6restor -r --force -f a.dump pack.dsk
    assert_same_files a.dsk pack.dsk
    cmp -i $((600 * 512)):0 pack.dsk a.dsk
}

@test "an incremental goes neither onto an unrelated image nor over a later state" {
    v6mkfs small.dsk 100
    v6dump -f small.full small.dsk
    later
    echo a | v6put small.dsk - /a
    v6dump --since small.full -f by-tape small.dsk
    v6dump --since "@$SOURCE_DATE_EPOCH" -f by-date small.dsk
    refuses 1 'wrong base' v6restor -r -f by-tape a.dsk
    refuses 1 'it would replace every file' v6restor -r -f by-date a.dsk
    refuses 1 'wrong base' v6restor -ri -f by-tape a.dsk

    v6dump -f full a.dsk
    echo 1 | v6put a.dsk - /one
    v6dump --since full -f by-tape a.dsk
    v6dump --since "@$SOURCE_DATE_EPOCH" -f by-date a.dsk
    later
    echo 2 | v6put a.dsk - /two
    refuses 1 'wrong base' v6restor -r -f by-tape a.dsk
    refuses 1 'has changed since the dump' v6restor -r -f by-date a.dsk
    run -0 v6restor -r --force -f by-tape a.dsk
    assert_output --partial 'was not the base'
    assert_clean a.dsk
}

@test "the first reel of 1975 is not taken for the second, and a second dump is pointed out" {
    v6dump --reel 3000 -f one -f two a.dsk
    as_in_1975 <one >old
    refuses 1 'old: block 0: a dump starts here' v6restor -r -f old -f old b.dsk
    cat one two one two >twice
    run -0 v6restor -r -f twice b.dsk
    assert_output --partial 'another dump follows'
}

@test "salvage finds its place again after a block lost or repeated, and names the file" {
    local tape damage at
    v6edit a.dsk rm /usr/sparse
    v6dump -f new a.dsk
    as_in_1975 <new >old
    at=$((($(label_of new /bin/s131073) + 10) * 512))
    for tape in new old; do
        for damage in 512 -512; do
            { head -c $at $tape && tail -c +$((at + damage + 1)) $tape; } >bad
            run -1 v6restor -ri --force -f bad b.dsk
            assert_line --regexp '/bin/s131073, inode'
            diff <(manifest a.dsk | grep -v s131073) <(manifest b.dsk | grep -v s131073)
        done
        cp $tape bad
        poke_text bad 300 X
        poke bad $((510 + 2 * $(inumber a.dsk /bin/s4096))) 70
        run -1 v6restor -ri --force -f bad b.dsk
        assert_same_files a.dsk b.dsk
    done
    v6dump 0cbf 100 reel1 a.dsk
    run -1 v6restor -ri --force -f reel1 -f reel3 -f reel4 b.dsk
    diff <(manifest a.dsk | grep -v s131073) <(manifest b.dsk | grep -v s131073)
}

@test "dump exits 1 when damage keeps a file from it" {
    v6edit a.dsk clri "$(inumber a.dsk /bin/s513)"
    run -1 v6dump -f a.dump a.dsk
    assert_output --partial '/bin/s513: an entry names a free inode'
}

@test "dump replaces neither its base nor a disk image, and says which reel it did not need" {
    cp a.dsk b.dsk
    run -0 v6dump -f full -f spare a.dsk
    assert_output --partial 'spare: not needed'
    restores_to a.dsk -f full -f spare
    refuses 1 './full: is also an input' v6dump --since full -f ./full a.dsk
    refuses 1 'b.dsk: is a disk image' v6dump 0f b.dsk a.dsk
}

@test "an incremental by date goes on its base when every file has changed, or a date lies ahead" {
    v6mkfs b.dsk 100
    printf '%s\n' 'touch /a /b' 'mkdir /ahead' 'touch -d 2030-01-01 /ahead' | v6edit b.dsk -f -
    later
    v6dump 0uf full b.dsk
    v6edit b.dsk rm /a
    echo 2 | v6put b.dsk - /b
    v6dump iuf incremental b.dsk
    v6restor rf full c.dsk
    v6restor rf incremental c.dsk
    assert_same_files b.dsk c.dsk
}

@test "an incremental salvaged without its base gives a sound image, and exit 1" {
    v6dump -f full a.dsk
    change
    v6dump --since full -f incremental a.dsk
    run -1 v6restor rif incremental b.dsk
    assert_clean b.dsk
    v6cat -i b.dsk "$(inumber a.dsk /etc/new)" | cmp - <(forge noise 3 5000)
}

@test "restor --force spares its own tape, and keeps a floppy a floppy" {
    v6dump -f a.dump a.dsk
    refuses 1 './a.dump: is also an input' v6restor -r --force -f a.dump ./a.dump
    head -c 256256 /dev/zero >floppy.dsk
    v6restor -r --force -f a.dump floppy.dsk
    forge unfloppy floppy.dsk >flat.dsk
    assert_same_files a.dsk flat.dsk
}

@test "parallel dumps all record their dates in one file" {
    local i
    for i in {1..8}; do cp a.dsk "$i.dsk"; done
    printf '%s\n' ?.dsk | xargs -P 9 -I {} v6dump -u --dates dates -f {}.dump {}
    assert_equal "$(wc -l <dates)" 9
}

@test "salvage: a short bad record costs its own file, by name" {
    local kind at
    v6edit a.dsk rm /usr/sparse # a 1975 tape does not mark holes, so they would not fit
    v6dump -f ours a.dsk
    as_in_1975 <ours >old
    at=$(($(label_of ours /bin/s4096) + 3))
    for kind in ours old; do
        forge tape $kind 512 >whole.tap
        {
            head -c $((at * 520)) whole.tap
            printf '\54\1\0\200' && head -c 300 /dev/zero && printf '\54\1\0\200'
            tail -c +$((at * 520 + 521)) whole.tap
        } >worn.tap
        refuses 1 'marked bad' v6restor -r -f worn.tap $kind.dsk
        run -1 v6restor -ri -f worn.tap $kind.dsk
        assert_line --regexp '/bin/s4096, inode .*bad record, from byte 1024'
        assert_equal "$(diff <(contents a.dsk | cut -d' ' -f1,9,11) <(contents $kind.dsk | cut -d' ' -f1,9,11) | grep '^>' | cut -d' ' -f2)" /bin/s4096
    done
}

# sums IMAGE: each file's path, inumber, size and checksum.
sums() { manifest "$1" | cut -d' ' -f1,2,9,11; }

@test "salvage: a header of zeros or noise, or none at all" {
    local kind worn
    v6dump -f ours a.dsk
    as_in_1975 <ours >old
    for kind in ours old; do
        tail -c +513 $kind >none
        head -c 512 /dev/zero | cat - none >zeros
        forge noise 3 512 | cat - none >noise
        for worn in none zeros noise; do
            rm -f b.dsk
            refuses 1 'block 0' v6restor -r -f $worn b.dsk
            run -1 v6restor -ri -f $worn b.dsk
            assert_output --partial 'the header is lost'
            assert_clean b.dsk
            diff <(sums a.dsk) <(sums b.dsk)
        done
    done
    forge noise 1 200000 >noise
    refuses 1 'not a dump tape' v6restor -ri -f noise c.dsk
}

@test "salvage: no wrong word of a 1975 map puts a file under another's name" {
    local number word
    # Files of one length give the map no help: only the directory shows which word is wrong.
    mkdir same
    for number in {1..6}; do forge noise "$number" 700 >"same/$number"; done
    v6mkfs -d same -N 16 b.dsk 60
    v6edit b.dsk rm /3
    v6dump b.dsk | as_in_1975 >old
    for number in {2..8}; do
        for word in 0 3 9 65535; do
            cp old worn
            poke worn $((510 + 2 * number)) $word
            rm -f c.dsk
            v6restor -ri --no-sync -f worn c.dsk 2>/dev/null || [ $? = 1 ]
            diff <(sums b.dsk) <(sums c.dsk) || fail "inode $number, word $word"
        done
    done
}

@test "a listing verifies every file, though it keeps none" {
    v6dump -f a.dump a.dsk
    diff <(v6restor -tf a.dump) <(v6ls -R a.dsk)
    poke_text a.dump "$(grep -abo hello a.dump | awk -F: '$1 % 512 == 0 { print $1 }')" j
    refuses 1 checksum v6restor -tf a.dump
}

@test "a tape of a disk whose root has no block is restored, and the damage is told" {
    sample rootless.dsk
    poke rootless.dsk $((1024 + ADDR)) 0
    run v6dump -f rootless.dump rootless.dsk
    run -0 v6restor -r -f rootless.dump restored.dsk
    assert_output --partial 'the restored file system has'
}

@test "the holes of a restored file take no room on the host" {
    v6mkfs holes.dsk 65535
    v6edit holes.dsk truncate -s 15M /holes
    v6dump -f holes.dump holes.dsk
    v6restor -r -f holes.dump restored.dsk
    assert [ "$(du -k restored.dsk | cut -f1)" -le $(($(du -k holes.dsk | cut -f1) + 1024)) ]
}

@test "junk after a compressed tape is told under the tape's name" {
    needs_archives
    sample junk.dsk
    { v6dump junk.dsk | gzip && echo junk; } >junk.gz
    run -0 v6restor -r -f junk.gz restored.dsk
    assert_output 'v6restor: junk.gz: warning: ignoring 5 bytes after the compressed data'
    run -0 v6restor -t -f junk.gz
    assert_line 'v6restor: junk.gz: warning: ignoring 5 bytes after the compressed data'
}
