# The parts of a tape container, on standard output.

# le BYTES NUMBER: little-endian.
le() {
    local i text=
    for ((i = 0; i < $1; i++)); do printf -v text '%s\\x%02x' "$text" $(($2 >> 8 * i & 255)); done
    printf '%b' "$text"
}

mark() { le 4 0; }

# record TEXT [CLASS]: as SIMH frames it.
record() {
    le 4 $((${#1} | ${2:-0} << 28))
    printf %s "$1"
    le $((${#1} % 2)) 0
    le 4 $((${#1} | ${2:-0} << 28))
}

# label NAME: an ANSI label, such as VOL1.
label() { record "$(printf %-80s "$1")"; }

# records FILE [SIZE]: without a mark after them.
records() { forge tape "$1" "${2:-512}" | head -c -8; }

# tape_of FILE...: a tape with each as one of its files.
tape_of() {
    local file
    for file; do records "$file" && mark; done
    mark
}

# tpc FILE SIZE: the same as `records`, in a TPC container. SIZE must divide the file's.
tpc() {
    local n
    for ((n = 0; n * $2 < $(wc -c <"$1"); n++)); do
        le 2 "$2"
        dd if="$1" bs="$2" skip=$n count=1 status=none
    done
}
