#!/usr/bin/env bats
# The source, --help, the completion and the manual must agree.
source "$BATS_TEST_DIRNAME/helpers.bash"

# help_options COMMAND: a line for each, such as "-f --force" or "--json".
help_options() { "$1" --help | sed -n 's/^  \(-.\), \(--[a-z-]*\).*/\1 \2/p; s/^      \(--[a-z-]*\).*/\1/p'; }

# The same from the items of a man page that start with an option.
page_options() { sed -n 's/ Ar .* , Fl -/\n.It Fl -/; /^\.It Fl/p' "$TOP/man/$1" | sed 's/Fl /-/g; s/^\.It //; s/ ,//'; }

# completions WORD...: what is offered for the last word of that command line.
completions() {
    # shellcheck disable=SC2016 # the inner shell expands them
    bash -c '. "$0" && COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)) &&
        _v6tools "$1" "${@: -1}" "${@: -2:1}" && printf "%s\n" "${COMPREPLY[@]}"' \
        "$TOP/cmd/completion.bash" "$@" | sort
}

# first_column FILE TABLE: the names in a C array of rows.
first_column() { sed -n "/ $2\[\] = {/,/};/p" "$TOP/$1" | grep -oE '\{"[^"]+"' | tr -d '{"' | sort; }

@test "every command has a man page, a completion, and a line in the README and in v6tools(7)" {
    local file command
    # shellcheck source=/dev/null
    source "$TOP/cmd/completion.bash"
    for file in "$TOP"/cmd/*.c; do
        command=v6$(basename "$file" .c)
        grep -qE "^\.Nm $command( |$)" "$TOP/man/$command.1"
        grep -qx ".It Xr $command 1" "$TOP/man/v6tools.7"
        grep -qF "(man/$command.1)" "$TOP/README.md"
        complete -p "$command"
        [ "$command" = v6mount ] || [ -x "$BUILD/bin/$command" ]
    done
}

@test "--help fits 80 columns" {
    local command
    for command in $(built_commands); do
        assert_equal "$("$command" --help | awk 'length > 80')" ''
    done
}

@test "each option of --help is in the command's man page with its letter, or is a common one" {
    local command option
    page_options v6tools.7 >common
    for command in $(built_commands); do
        sed 's/Fl /-/g; s/ ,//g' "$TOP/man/$command.1" | cat - common >text
        help_options "$command" >options
        [ -s options ]
        while read -r option; do
            grep -qE -e "(^|[. ])$option( |$)" text || fail "$command $option is not in the manual"
        done <options
    done
}

@test "each option that a man page lists is in --help" {
    local command option
    for command in $(built_commands); do
        help_options "$command" >options
        for option in $(page_options "$command.1" | grep -oE -e '--[a-z-]+'); do
            grep -qE -e "(^| )$option$" options || fail "$command $option is not in --help"
        done
    done
}

@test "the completion offers each option, drive and archive format" {
    local command name
    for command in $(built_commands); do
        assert_equal "$(completions "$command" --)" "$(help_options "$command" | sed 's/.* //' | sort)"
    done
    assert_equal "$(completions v6defrag --size '' | grep -vx min)" "$(first_column cmd/common/parse.c drives)"
    assert_equal "$(completions v6get --format '' | grep -vx tp)" "$(first_column cmd/archive/pack.c formats)"
    assert_equal "$(completions mkfs.v6 --interleave '' | xargs)" '3/24 4/10'
    for name in $(first_column cmd/common/parse.c drives); do
        v6mkfs --help | grep -qw "$name"
        grep -qx ".Cm $name" "$TOP/man/v6mkfs.1"
    done
}

@test "each verb of v6edit is in its --help, its man page and the completion" {
    local verb
    first_column cmd/edit/call.c verbs >known
    completions v6edit a.dsk '' | diff - known
    awk '$1 $2 == ".ItIc" { print $3 }' "$TOP/man/v6edit.1" | sort | diff - known
    for verb in $(<known); do
        v6edit --help | grep -q "  $verb "
    done
}

@test "the completion offers a verb only where one goes" {
    assert_equal "$(completions v6edit --no-sync --edition 5 a.dsk mkd)" mkdir
    assert_equal "$(completions v6edit a.dsk --no-sync mkd)" mkdir
    assert_equal "$(completions v6edit --no-sync mkd)" ''
    assert_equal "$(completions v6edit a.dsk -f mkd)" ''
    assert_equal "$(completions v6edit a.dsk --journal-dir mkd)" ''
    assert_equal "$(completions v6edit a.dsk rm mkd)" ''
}

@test "libv6fs(3) has an item for each function, with the header's names for its arguments" {
    tr '\n' ' ' <"$TOP/lib/v6fs.h" | sed -E 's,/\*([^*]|\*+[^*/])*\*+/,,g' | tr ';' '\n' | grep -v typedef |
        grep -oE 'v6fs_[a-z_]+\(.*' | sed -E 's/\(void\)//; s/\[[0-9]*\]//; s/[^(,]*[ *]([a-z_]+)[,)]/ \1/g; s/\(//' | sort >declared
    [ "$(wc -l <declared)" -gt 70 ]
    sed -n 's/^\.It Fn //p' "$TOP/man/libv6fs.3" | sed 's/ , Fn /\n/' | sort | diff - declared
}

@test "libv6fs(3) lists the terms that messages use, and the commands spell each" {
    cat "$TOP"/lib/*/*.c | grep -oE 'term\([^,]*, "[^"]*"' | cut -d'"' -f2 | sort -u >used
    first_column cmd/common/cli.c terms | diff - used
    sed -n '/^V6FS_FORCE /,/^\.Ed/p' "$TOP/man/libv6fs.3" | sed '$d; s/   */\n/' | sort | diff - used
}
