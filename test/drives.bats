#!/usr/bin/env bats
# What a pack says of its drive: SIMH's footer, and an RL pack's table of bad sectors.
source "$BATS_TEST_DIRNAME/helpers.bash"

# with_footer IMAGE FSIZE DRIVE_BLOCKS
with_footer() {
    sample "$1" "$2"
    truncate -s $(($3 * 512)) "$1"
    forge footer "$3" >>"$1"
}

footers() { grep -ac simhPDP "$1" || true; }
blocks() { echo $(($(stat -c %s "$1") / 512)); }

# new_rl IMAGE BLOCKS: as SIMH makes a pack, with ten copies of the table, which lists one sector.
new_rl() {
    { printf '\345\024\345\024\0\0\0\0\7\0\3\0' && head -c 244 /dev/zero | tr '\0' '\377'; } >sector
    for _ in {1..10}; do cat sector; done >table
    { head -c $((($2 - 20) * 512)) /dev/zero && cat table; } >"$1"
}

has_table() { cmp -s -i $((($2 - 20) * 512)):0 -n 2560 "$1" table; }

@test "a footer is known by its CRC" {
    with_footer a.dsk 480 480
    assert_equal "$(v6info --json a.dsk | jq .container.simh_footer)" true
    poke a.dsk $((480 * 512 + 200)) 1
    assert_equal "$(v6info --json a.dsk | jq .container.simh_footer)" false
    v6mkfs b.dsk 90
    echo 'simh is a simulator' | v6put b.dsk - /note
    truncate -s $((6 * 512)) b.dsk
    assert_equal "$(v6cat b.dsk /note)" 'simh is a simulator'
}

@test "a footer goes when the file system outgrows its drive" {
    with_footer a.dsk 480 4872
    cp a.dsk b.dsk
    run -0 v6mkfs --no-sync -f a.dsk rl01
    assert_output --partial 'the SIMH footer goes: it describes a drive of only 4872 blocks'
    assert_equal "$(footers a.dsk) $(blocks a.dsk)" '0 10240'
    assert_clean a.dsk
    run -0 v6mkfs --no-sync -f b.dsk@5000 100
    assert_equal "$(footers b.dsk) $(blocks b.dsk)" '0 5100'
    v6check b.dsk b.dsk@5000
}

@test "a footer goes when the pack is made into a smaller drive's" {
    local image
    with_footer old.dsk 480 10240
    v6dump -f a.dump old.dsk
    for image in mkfs restor defrag; do cp old.dsk $image.dsk; done
    run -0 v6mkfs --no-sync -f mkfs.dsk rk05
    assert_output --partial 'the SIMH footer goes: it describes a drive of 10240 blocks'
    v6restor --no-sync -r --force --size rk05 -f a.dump restor.dsk
    v6defrag --no-sync --size rk05 defrag.dsk
    v6defrag --no-sync --size rk05 -o copy.dsk old.dsk
    for image in mkfs restor defrag copy; do
        assert_equal "$(footers $image.dsk) $(blocks $image.dsk)" '0 4872'
        assert_clean $image.dsk
    done
}

@test "a footer stays with its own drive, and on a pack with partitions" {
    local size
    with_footer a.dsk 480 10240
    for size in rl01 4000; do
        run -0 v6mkfs --no-sync -f a.dsk $size
        assert_output ''
        tail -c 512 a.dsk | cmp - <(forge footer 10240)
    done
    v6mkfs --no-sync -f a.dsk@6000 100
    v6mkfs --no-sync -f a.dsk 4872
    v6check a.dsk a.dsk@6000
    tail -c 512 a.dsk | cmp - <(forge footer 10240)
}

@test "an RL pack keeps its table of bad sectors, if the file system ends before it" {
    local drive
    for drive in 10240 20480; do
        new_rl a.dsk $drive
        run -0 v6mkfs --no-sync -f a.dsk $((drive - 20))
        assert_output ''
        assert has_table a.dsk $drive
        assert_clean a.dsk
        run -0 v6defrag -q --no-sync --size 9000 a.dsk
        assert_output ''
        assert has_table a.dsk $drive
    done
}

@test "otherwise each command says that the table goes" {
    new_rl a.dsk 10240
    v6mkfs --no-sync -f a.dsk 10000
    v6dump -f a.dump a.dsk
    cp a.dsk old.dsk
    local command
    for command in 'v6mkfs -f a.dsk rl01' 'v6mkfs -f a.dsk rk05' 'v6mkfs -f a.dsk@10200 40' 'v6defrag --size rl01 a.dsk' \
        'v6restor -r --size rl01 -f a.dump a.dsk'; do
        cp old.dsk a.dsk
        # shellcheck disable=SC2086 # a command with its arguments
        run -0 $command --no-sync
        assert_output --partial 'table of bad sectors goes'
        refute has_table a.dsk 10240
    done
    run -0 v6mkfs --no-sync -f a.dsk rl01
    assert_output ''
}

@test "a bootable RK05 whose file system lies over the swap space gets a warning" {
    echo program >boot
    run -0 v6mkfs -b boot a.dsk rk05
    assert_output --partial 'swaps to the blocks from 4000 on'
    v6mkfs b.dsk 4001
    run -0 v6edit b.dsk boot boot
    assert_output --partial 'should have 4000 blocks, not 4001'
    v6mkfs -b boot root.dsk 4000
    v6dump -f root.dump root.dsk
    for call in 'v6defrag -q --size rk05 -o c.dsk root.dsk' 'v6restor -r --size rk05 -f root.dump d.dsk' \
        'v6defrag -q --size 4500 root.dsk'; do
        # shellcheck disable=SC2086 # a command with its arguments
        run -0 $call
        assert_output --partial swaps
    done
}

@test "no other pack gets that warning" {
    echo program >boot
    v6mkfs large.dsk rl01
    for call in 'v6mkfs a.dsk rk05' 'v6mkfs -b boot b.dsk 4000' 'v6mkfs -b boot c.dsk 4873' 'v6defrag -q a.dsk' \
        'v6mkfs -b boot d.dsk@100 4500' 'v6mkfs -b boot e.dsk,f.dsk 4500' 'v6edit large.dsk boot boot'; do
        # shellcheck disable=SC2086 # a command with its arguments
        run -0 $call
        assert_output ''
    done
}
