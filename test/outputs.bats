#!/usr/bin/env bats
# One rule for every output: never an input, and a disk image only when that is asked for.
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() {
    stop_the_clock
    sample a.dsk
    v6mkfs --no-sync b.dsk 100
}

# Images of every kind, in ./kinds.
make_kinds() {
    mkdir kinds
    cp b.dsk kinds/flat
    gzip <b.dsk >kinds/gzip
    xz -0 <b.dsk >kinds/xz
    v6mkfs --no-sync --layout rx01 kinds/floppy rx01
    v6mkfs --no-sync kinds/offset@300 100
    v6mkfs --no-sync -d tree kinds/pack0,kinds/pack1 480
    { head -c 4096 /dev/zero && tail -c +4097 a.dsk; } >kinds/worn
    tar -cf kinds/tar b.dsk
    { printf '\0\310\0\0' && cat b.dsk && printf '\0\310\0\0\0\0\0\0'; } >kinds/tape
    gzip <kinds/tape >kinds/tape-gzip
    zip -q kit.zip b.dsk && mv kit.zip kinds/zip
    gzip <b.dsk >b.gz && tar -czf kinds/tar-gzip b.gz
    echo b.dsk | cpio --quiet -o -H newc >kinds/cpio
    head -c 300000 /dev/zero >kinds/rt11 && poke_text kinds/rt11 1008 DECRT11A
}

@test "no archive, tape or file replaces an image, in any container" {
    make_kinds
    for kind in kinds/*; do
        refuses 1 "$kind: is a disk image, or holds one; --force replaces it" v6get -a a.dsk "$kind"
        refuses 1 "$kind: is a disk image" v6dump -f "$kind" a.dsk
        refuses 1 "$kind: is a disk image" v6get a.dsk /etc/passwd "$kind"
    done
    refuses 1 'is a disk image' v6dump --layout flat -f kinds/floppy a.dsk
}

@test "--force replaces an image" {
    cp b.dsk out && v6get --force -a a.dsk out
    tar -tf out etc/passwd
    cp b.dsk out && v6dump --force --no-sync -f out a.dsk
    v6restor -tf out /etc/passwd
    cp b.dsk out && v6get --force a.dsk /etc/passwd out
    cmp out tree/etc/passwd
}

@test "a file that cannot be examined is kept" {
    gzip <a.dsk | head -c 3000 >cut.gz
    refuses 1 'cannot tell whether it is a disk image (truncated' v6dump -f cut.gz a.dsk
}

@test "earlier archives, reels and copies are replaced, even those of an image that holds one" {
    for _ in 1 2; do
        v6dump --no-sync -f small b.dsk
        v6get -a a.dsk out.tar.gz
        v6get -a --skip-unsupported a.dsk out.zip
        v6get -r --skip-unsupported a.dsk / out
        v6dump --no-sync -c -b 100 -f reelA a.dsk
    done
    v6get -a a.dsk - | head -c 5000 >cut.tar
    v6get -a a.dsk cut.tar
    v6put --no-sync a.dsk b.dsk /
    for _ in 1 2; do v6dump --no-sync -f whole.tap a.dsk; done
    v6restor -tf whole.tap /b.dsk
}

@test "a file inside a copied tree does not replace an image" {
    mkdir -p out/etc && cp b.dsk out/etc/passwd
    v6dump --no-sync -f tape a.dsk
    refuses 1 'out/etc/passwd: is a disk image' v6restor -x -f tape -C out /etc/passwd
    run -1 v6get -r a.dsk /etc out
    cmp out/etc/passwd b.dsk
    v6restor -x --force -f tape -C out /etc/passwd
    cmp out/etc/passwd tree/etc/passwd
}

@test "an image that is read is not written, by any name, even with --force" {
    ln a.dsk hard && ln -s a.dsk soft
    for name in hard soft; do
        refuses 1 'is the image itself' v6defrag -o $name a.dsk
        refuses 1 'is the image itself' v6defrag -o a.dsk $name
        refuses 1 'is the image itself' v6get --force -a a.dsk $name
        refuses 1 'is the image itself' v6get --force a.dsk /etc/passwd $name
        refuses 1 'is the image itself' v6dump --force -f $name a.dsk
    done
    refuses 1 'is the image itself' v6get --force --mount /usr=b.dsk -a --format tar a.dsk b.dsk
    refuses 1 'is the image itself' sh -c 'v6get --force -a - hard <a.dsk'
    gzip a.dsk -c >a.gz
    refuses 1 'is the image itself' v6dump --force -f a.gz a.gz
}

@test "a tape or an archive that is read as an image is not written" {
    v6dump --no-sync -f tape a.dsk
    zip -q kit.zip a.dsk
    for name in tape kit.zip; do
        refuses 1 'is the image itself' v6get --force -a --format tar $name $name
        refuses 1 'is the image itself' v6get --force $name /etc/passwd $name
    done
    refuses 1 'is the image itself' v6defrag -o kit.zip 'kit.zip#a.dsk'
    refuses 1 'is also an input' v6mkfs -f -d 'kit.zip#a.dsk' kit.zip
    refuses 1 'is also an input' v6mkfs -f -d a.dsk@0 a.dsk
}

@test "standard output does not write into an input" {
    v6dump --no-sync -f tape a.dsk
    refuses 1 'standard output: is the image itself' sh -c 'v6cat a.dsk /etc/passwd 1<>a.dsk'
    refuses 1 'standard output: is the image itself' sh -c 'v6ls a.dsk >>a.dsk'
    refuses 1 'standard output: is also an input' sh -c 'v6restor -tf tape 1<>tape'
    refuses 1 'standard output: is also an input' sh -c 'v6dump --since tape a.dsk 1<>tape'
}

@test "restor writes over no reel of its tape" {
    echo text | v6put --no-sync a.dsk - /reel2
    v6dump --no-sync -c -b 200 -f reel1 a.dsk
    v6dump --no-sync -f tape a.dsk
    refuses 1 'reel2: is also an input' v6restor -x --force -c -f reel1 /reel2
    refuses 1 'reel2: is the image itself' v6restor -r --force -c -f reel1 reel2
    mv tape reel2
    refuses 1 'reel2: is also an input' sh -c 'v6restor -x /reel2 <reel2'
    refuses 1 'is also an input' sh -c 'v6restor -r --force reel2 <reel2'
}

@test "an output that another program has locked is not waited for" {
    echo old >out
    flock out timeout 20 v6dump --no-sync -f out a.dsk
    flock b.dsk timeout 20 v6dump -f b.dsk a.dsk 2>&1 | grep 'is a disk image'
}

@test "dump does not replace its dates, nor mkfs its table, prototype, boot program or archive" {
    v6dump --no-sync -u -f tape a.dsk
    refuses 1 'is also an input' v6dump -i -f a.dsk.dtab a.dsk
    echo '/dev d 755 0 0' >table
    printf 'none 100 1\nd--755 0 0\n$\n' >proto
    tar -cf a.tar table
    refuses 1 'is also an input' v6mkfs -f -D table table
    refuses 1 'is also an input' v6mkfs -f proto proto
    refuses 1 'is also an input' v6mkfs -f -b table table 100
    refuses 1 'is also an input' sh -c 'v6mkfs -f -d - a.tar <a.tar'
}

@test "defrag -o replaces the file system at its offset, and overlaps no other" {
    cat b.dsk a.dsk b.dsk >disk
    refuses 1 'part of the file system at blocks 100 to 579' v6defrag -o disk@200 b.dsk
    refuses 1 'part of the file system at blocks 100 to 579' v6defrag -o disk@0 a.dsk
    poke disk 1024 0
    refuses 1 'part of the file system at blocks 0 to 99' v6defrag --size 20 -o disk@50 b.dsk
    v6defrag -q --no-sync -o disk@100 b.dsk
    v6defrag -q --no-sync -o disk@680 a.dsk
    assert_equal "$(v6ls disk@100)" ''
    v6cat disk@680 /etc/passwd | cmp - tree/etc/passwd
}
