#!/usr/bin/env bats
# FILE#MEMBER and FILE#N: images in archives, and the files of a tape.
# shellcheck disable=SC2094 # a file is named after its kind, which is also shelf's argument
source "$BATS_TEST_DIRNAME/helpers.bash"
source "$BATS_TEST_DIRNAME/support/tapes.bash"

prepare() {
    stop_the_clock
    mkdir kit one two
    echo first >one/a
    echo second >two/b
    v6mkfs --no-sync -d one kit/rk0 100
    v6mkfs --no-sync -d two rk1 100
    seq 2000 >kit/README
}

@test "an archive that holds one image opens as that image, read-only" {
    local archive
    zip -qr a.zip kit
    tar -cf a.tar kit
    gzip kit/rk0
    tar -cJf a.txz ./kit
    for archive in a.zip a.tar a.txz; do
        assert_equal "$(v6cat $archive /a)" first
        assert_equal "$(v6cat - /a <$archive)" first
        v6check $archive
        assert_equal "$(v6info --json $archive | jq .container.in_archive)" true
        refuses 1 read-only v6edit $archive mkdir /new
        [[ $stderr == *'v6defrag -o'* ]]
        refuses 8 read-only v6check -y $archive
        refuses 1 'is the image itself' v6get -a --force $archive $archive
    done
}

@test "with several images the error lists them, and FILE#MEMBER picks one" {
    cp rk1 'kit/rk,1#x'
    shelf tp two/b >kit/tape
    zip -qr a.zip kit
    refuses 1 'name one as FILE#MEMBER' v6ls a.zip
    [[ $stderr == *kit/rk0* && $stderr == *kit/tape* && $stderr != *README* ]]
    assert_equal "$(v6cat 'a.zip#kit/rk0' /a)" first
    assert_equal "$(v6cat 'a.zip#kit/rk,1#x' /b)" second
    assert_equal "$(v6cat -- '-#kit/tape' two/b <a.zip)" second
    refuses 1 'the archive has no file rk9; its images are kit/' v6ls 'a.zip#rk9'
    refuses 1 read-only v6edit 'a.zip#kit/rk0' mkdir /new
    refuses 1 'no zip or tar archive' v6ls 'rk1#a'
}

@test "an archive with no image says so" {
    tar -cf a.tar one kit/README
    refuses 1 'a tar archive, with no image in it; v6mkfs -d' v6ls a.tar
}

@test "v6mkfs -d and v6put -a unpack an archive, unless a member is named" {
    zip -qr a.zip kit
    v6mkfs --no-sync -d a.zip a.dsk 400
    v6cat a.dsk /kit/rk0 | cmp - kit/rk0
    v6put --no-sync -a a.dsk 'a.zip#kit/rk0' /inner
    assert_equal "$(v6cat a.dsk /inner/a)" first
}

@test "a member whose checksum is wrong is not read" {
    zip -q0 a.zip kit/rk0
    poke a.zip 40000 1
    refuses 1 CRC v6ls a.zip
}

@test "a file that really has a # in its name wins, and can be made" {
    v6mkfs --no-sync -d one 'rk1#1'
    assert_equal "$(v6ls 'rk1#1')" a
}

@test "a tape of several files asks which is meant, and v6info lists them" {
    shelf tp two/b >tp
    v6dump --no-sync -f dump rk1
    cat kit/rk0 rk1 >both
    { records kit/README && mark && records tp && mark && records dump && mark && records both 10240 && mark && mark; } >a.tap
    refuses 1 'a tape of 4 files, of which #2 is a tp tape, #3 is a dump tape, #4 is a V6 file system' v6ls a.tap
    assert_equal "$(v6cat 'a.tap#2' two/b)" second
    assert_equal "$(v6cat 'a.tap#3' b)" second
    assert_equal "$(v6cat 'a.tap#4' a)" first
    assert_equal "$(v6cat 'a.tap#4@100' b)" second
    v6restor -r --no-sync -f 'a.tap#3' restored
    assert_same_files rk1 restored
    refuses 1 'there is no file #5: the tape has 4' v6ls 'a.tap#5'
    refuses 1 'there is no file #0' v6ls 'a.tap#0'
    run -0 v6info - <a.tap
    assert_line --regexp '^#1 +18 records of 189 to 512 bytes: data of no known kind$'
    assert_line --regexp '^#4 +10 records of 10240 bytes: a V6 file system$'
    assert_equal "$(v6info --json a.tap | jq -c '[.tape_files[].kind]')" '[null,"tp","dump","v6"]'
    zip -q a.zip a.tap
    assert_equal "$(v6cat 'a.zip#a.tap#4@100' b) $(v6cat 'a.zip#4' a)" 'second first'
}

@test "one file of a tape does not run on into the next" {
    forge noise 1 3000 >noise
    shelf tp noise | head -c -1024 >tp
    tape_of tp rk1 >a.tap
    refuses 1 truncated v6cat 'a.tap#1' noise
    v6put --no-sync kit/rk0 noise /noise && head -c $(($(address kit/rk0 /noise) * 512)) kit/rk0 >start
    tape_of start noise >a.tap
    refuses 1 /noise v6cat 'a.tap#1' noise
}

@test "a labelled tape opens as its one file of data; an empty file does not end it" {
    labelled() { label HDR1 && mark && cat && mark && label EOF1 && mark; }
    shelf tp two/b >tp
    { label VOL1 && labelled </dev/null && records tp | labelled && mark; } >a.tap
    assert_equal "$(v6cat a.tap two/b)" second
    assert_equal "$(v6info --json a.tap | jq -c '[.tape_files[].kind]')" '["labels","labels","labels","tp","labels"]'
    assert_equal "$(v6cat 'a.tap#4' two/b)" second
    refuses 1 'holds only labels' v6ls 'a.tap#1'
}

@test "the files of a TPC tape" {
    shelf tp two/b >tp
    { tpc tp 512 && le 2 0 && tpc kit/rk0 10240 && le 4 0; } >a.tpc
    assert_equal "$(v6cat 'a.tpc#1' two/b) $(v6cat 'a.tpc#2' a)" 'second first'
    assert_equal "$(v6info --json 'a.tpc#2' | jq -c '.container | [.tpc_tape, .simh_tape]')" '[true,false]'
}

@test "an output does not replace a zip of images, or another edition's disk" {
    zip -qr a.zip kit
    shelf v1 one 64 >v1
    refuses 1 'is a disk image, or holds one' v6get -a rk1 a.zip
    refuses 1 'is a disk image, or holds one' v6get -a rk1 v1
    v6get -a --force rk1 a.zip
    v6get -a kit/rk0 a.zip
    assert_equal "$(unzip -p a.zip a)" first
}
