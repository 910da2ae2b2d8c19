#!/usr/bin/env bats
# A count of one is followed by the singular.
source "$BATS_TEST_DIRNAME/helpers.bash"

# A plural, and not a verb such as "has", after a count.
PLURALS='( more| free| removed)? (addresses|blocks|bytes|cases|devices|directories|entries|errors|files|images|inodes|links|members|names|packs|paths|problems|records|reels|runs|sectors|slots)\b'

# says TEXT COMMAND...: whatever its status, it prints that, and no plural after a 1.
says() {
    run "${@:2}"
    assert_output --partial "$1"
    refute_output --regexp "(^|[^0-9])1$PLURALS"
}

@test "a message has a fixed plural only after a number that cannot be 1" {
    cat >allowed <<'END'
cmd/defrag.c u blocks
cmd/defrag.c u inodes
cmd/info/map.c u blocks
cmd/info/summary.c u blocks
cmd/info/summary.c u packs
lib/check/counts.c u entries
lib/check/entries.c u slots
lib/image/drive.c u blocks
lib/neighbour/members.c u images
lib/rescue/mend.c u blocks
lib/tape/restor.c u inodes
END
    # Limits are printed with %d. Any other number needs PLURAL() or AGREE(), or a line above.
    (cd "$TOP" && grep -roE --include='*.c' "%[-0-9]*(l|ll|z)?u$PLURALS" lib cmd) | sed 's/:%[-0-9lz]*/ /' | sort | diff allowed -
}

@test "one of everything, in an image" {
    v6mkfs -N 16 a.dsk 20
    says 'isize       1 block' v6info a.dsk
    assert_line 'fragmented  0 of 1 file'
    says '0 of 1 file fragmented' v6defrag -n a.dsk
    v6mkfs -N 16 --interleave 3/24 b.dsk 400
    says '0 of 1 file out of that order' v6info b.dsk
    printf 'none\n1 1\nd--755 0 0\n$\n' >proto
    says '1 block cannot have' v6mkfs c.dsk proto
    forge noise 1 $((16 * 512)) >large
    says '1 more block needed' v6put a.dsk large /
}

@test "one of everything, in a damaged image" {
    v6mkfs good.dsk 100
    printf x | v6put good.dsk - /x
    cp good.dsk a.dsk
    poke a.dsk $(($(inode_at a.dsk /x) + ADDR)) 5000
    says '1 address; byte 0 is gone' v6check a.dsk
    cp good.dsk a.dsk
    poke a.dsk $(($(inode_at a.dsk /x) + ADDR + 2)) 5000
    says '1 address past its 1 byte ' v6check a.dsk
    assert_output --partial '1 problem left'
    cp good.dsk a.dsk
    poke a.dsk $(($(address a.dsk /) * 512 + 32)) 0
    says ': 1 byte [orphan]' v6check a.dsk
    says ': 1 byte; now' v6check -y a.dsk
}

@test "one of everything, on other media" {
    printf x >x
    shelf ar7 x >a.a
    says 'files       1, of 1 byte' v6info a.a
    assert_line 'size        1 block'
    says ' 1 block: ' v6info --scan a.a
}
