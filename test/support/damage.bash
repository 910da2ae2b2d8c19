#!/usr/bin/env bash
# Damaging a.dsk, which starts as a copy of good.dsk. Paths are looked up in good.dsk.
# shellcheck source=test/helpers.bash
source "$BATS_TEST_DIRNAME/helpers.bash"

# set_inode PATH OFFSET WORD...
set_inode() { poke a.dsk $(($(inode_at good.dsk "$1") + $2)) "${@:3}"; }
set_byte() { poke_text a.dsk $(($(inode_at good.dsk "$1") + $2)) "\\x$(printf %02x "$3")"; }
number() { inumber good.dsk "$1"; }
# entry DIRECTORY SLOT: its offset. /etc has . .. group passwd; /usr has . .. a\bb\377 hello ken sparse.
entry() { echo $(($(address good.dsk "$1") * 512 + $2 * 16)); }
# add_entry DIRECTORY SLOT INUMBER NAME, at its end.
add_entry() {
    poke a.dsk "$(entry "$1" "$2")" "$3"
    poke_text a.dsk $(($(entry "$1" "$2") + 2)) "$4"
    set_inode "$1" $SIZE1 $(($2 * 16 + 16))
}
first_table() { echo $(($(peek good.dsk $FREE) * 512)); }
files() { manifest "$1" | awk '$3 !~ /^14/ { print $1, $3, $9, $11 }'; }

# again: a.dsk is sound once more.
again() { cp good.dsk a.dsk; }
# edit LINE...: changes good.dsk by a script of v6edit, and starts again from that.
edit() {
    printf '%s\n' "$@" | v6edit --no-sync good.dsk -f -
    again
}
