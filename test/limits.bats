#!/usr/bin/env bats
# The limits of v6tools(7), and images made to cost too much. The time limit only catches a hang.
source "$BATS_TEST_DIRNAME/helpers.bash"

# bounded COMMAND...: in 128 MB of address space, a small stack and two minutes.
bounded() (
    is_sanitized || ulimit -v 131072 -s 1024
    timeout 120 "$@"
)

@test "expansion stops past 512 MiB" {
    head -c 513M /dev/zero | zstd -1 >bomb
    refuses 1 'more than 512 MiB once expanded' bounded v6ls bomb
    refuses 1 'more than 512 MiB once expanded' bounded v6restor -t -f bomb
    refuses 1 'more than 512 MiB once expanded' bounded v6mkfs -d bomb a.dsk
    refuses 1 'more than 512 MiB' bounded v6ls - </dev/zero
    refuses 1 'more than 512 MiB' bounded v6ls - < <(echo | gzip && cat /dev/zero)
}

@test "memory holds only the file system wanted" {
    sample a.dsk
    { head -c 300M /dev/zero && cat a.dsk; } | zstd -1 >pack.zst
    bounded v6cat pack.zst@614400 /etc/passwd | cmp - tree/etc/passwd
}

@test "text, names, packs, mounts and reels" {
    v6mkfs a.dsk 1000
    refuses 1 'more than 16 MiB of text' bounded v6edit a.dsk -f /dev/zero
    refuses 1 'more than 16 MiB of text' bounded v6mkfs b.dsk /dev/zero
    refuses 1 'more than 8 packs' bounded v6mkfs 1,2,3,4,5,6,7,8,9 100
    # shellcheck disable=SC2046 # a word for each
    refuses 1 'more than 255 mounts' bounded v6ls $(yes -- --mount=/=a.dsk | head -n 256) a.dsk
    v6edit a.dsk truncate -s 1M /f
    # shellcheck disable=SC2046
    refuses 1 'more than 500 reels' bounded v6dump --reel 1 $(seq -f '-freel%g' 501) a.dsk
}

@test "a million names are the most that are gathered or matched" {
    seq -f '/%g/d c 600 0 0 0 0 0 0 4000' 251 >table
    is_sanitized || ulimit -v 400000
    refuses 1 'more than 1000000 names' timeout 120 v6mkfs -D table a.dsk
    seq -f '/d%g d 755 0 0' 120 | v6mkfs -D - a.dsk
    refuses 1 'more than 1000000 matches' timeout 120 v6ls a.dsk '/*/../*/../*'
}

@test "a tree 10,000 deep overflows no stack" {
    local deep
    deep=$(printf '/d%.0s' {1..10000})
    echo "$deep/f f 644 0 0" | bounded v6mkfs -D - a.dsk
    bounded v6check a.dsk
    assert_equal "$(bounded v6ls -R a.dsk | tail -n 1)" "$deep/f"
    bounded v6get -a a.dsk a.tar.zst
    bounded v6mkfs -d a.tar.zst b.dsk
    bounded v6dump b.dsk | bounded v6restor -r c.dsk
    bounded v6defrag -q c.dsk
    bounded v6get -r c.dsk / out
    assert_equal "$(find out -type f -printf %d)" 10001
    refuses 1 'File name too long' bounded v6mkfs -d out d.dsk
    bounded v6edit c.dsk rm -r /d
    assert_clean c.dsk
    v6edit a.dsk clri 2
    run -1 bounded v6check -y a.dsk
    v6check a.dsk
}

@test "60,000 empty files" {
    seq -f '/%g/f f 644 0 0 0 0 0 0 4000' 15 | bounded v6mkfs -D - a.dsk
    assert_in_order a.dsk
    bounded v6dump a.dsk | bounded v6restor -r b.dsk
    assert_equal "$(bounded v6ls -R b.dsk | wc -l)" 60016
}

# every_inode MODE: 65,519 inodes that are all the same huge file, whose every address is block 5000.
every_inode() {
    v6mkfs --no-sync -N 65520 a.dsk 65535
    poke one 0 "$1" 1 $((255 << 8)) 65520 5000 5000 5000 5000 5000 5000 5000 5000 0 0 0 0
    for _ in {1..16}; do cat one one >two && mv two one; done
    dd if=one of=a.dsk bs=32 seek=33 count=65519 conv=notrunc status=none
    # shellcheck disable=SC2046
    poke a.dsk $((5000 * 512)) $(yes 5000 | head -n 256)
}

@test "every inode claims the same indirect block" {
    local mode
    for mode in 0110644 0150755; do
        rm -f a.dsk one
        every_inode $mode
        run -4 bounded v6check a.dsk
        assert [ "${#lines[@]}" -lt 300 ]
        bounded v6info --map a.dsk >/dev/null
        bounded v6check -y a.dsk >/dev/null || [ $? = 1 ]
        v6check a.dsk
    done
}
