# shellcheck shell=bash
# Completion for the v6tools commands. The options come from each command's own --help.

_v6tools_words() {
    mapfile -t COMPREPLY < <(compgen -W "$1" -- "$2")
}

# Whether the word being completed is v6edit's verb, which follows the image and any options.
_v6tools_at_verb() {
    local i operands=0
    for ((i = 1; i < COMP_CWORD; i++)); do
        case ${COMP_WORDS[i]} in
        -f | --file) return 1 ;;
        --edition | --layout | --journal-dir) i=$((i + 1)) ;;
        -?*) ;;
        *) operands=$((operands + 1)) ;;
        esac
    done
    ((i == COMP_CWORD && operands == 1))
}

_v6tools() {
    local command=$1 word=$2 previous=$3
    COMPREPLY=()
    case ${command##*/}:$previous:$word in
    *:--edition:*) _v6tools_words '5 6' "$word" ;;
    *:--layout:*) _v6tools_words 'flat rx01' "$word" ;;
    *mkfs*:--interleave:*) _v6tools_words '3/24 4/10' "$word" ;;
    *:--interleave:*) _v6tools_words '3/24 4/10 keep' "$word" ;;
    *:--size:*) _v6tools_words 'min rk05 rl01 rl02 rx01 dectape' "$word" ;;
    v6dump:--format:*) _v6tools_words 'raw simh' "$word" ;;
    v6get:--format:*) _v6tools_words 'tar tar.gz tar.xz tar.bz2 tar.zst tgz txz tbz2 pax gnutar ustar
        cpio cpio.gz cpio.xz newc zip tp' "$word" ;;
    v6mount:-o:* | v6mount:--options:*) _v6tools_words 'owners ro allow_other' "$word" ;;
    *:*:-*) _v6tools_words "$("$command" --help | sed -n 's/^  ... \(--[a-z-]*\).*/\1/p')" "$word" ;;
    v6edit:*)
        if _v6tools_at_verb; then
            _v6tools_words 'mkdir rm rmdir mv ln mknod chmod chown touch truncate boot clock clri' "$word"
        fi
        ;;
    esac
}

complete -o default -F _v6tools v6mkfs v6check v6dump v6restor v6ls v6cat v6put v6get v6defrag v6edit v6info v6rescue v6diff v6mount \
    fsck.v6 mkfs.v6
