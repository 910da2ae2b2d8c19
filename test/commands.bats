#!/usr/bin/env bats
# What all the commands have in common, and what the build leaves.
source "$BATS_TEST_DIRNAME/helpers.bash"

mapfile -t COMMANDS < <(built_commands)

@test "--help has an example, and --version works with no environment" {
    local command
    for command in "${COMMANDS[@]}"; do
        run -0 "$command" --help
        assert_line Example:
        run -0 env -i "$BUILD/bin/$command" --version
        assert_output --regexp "^$command \(v6tools\) [0-9]+\.[0-9]+\.[0-9]+$"
    done
}

@test "a wrong call exits 2, or 16 from v6check and v6rescue" {
    local command wrong
    for command in "${COMMANDS[@]}"; do
        wrong=2
        [[ $command != v6check && $command != v6rescue ]] || wrong=16
        refuses $wrong "$command: there is no option --nonsense" "$command" --nonsense
        refuses $wrong usage: "$command"
        refuses $wrong '--edition takes a number from 5 to 6' "$command" --edition 7 a.dsk
    done
    SOURCE_DATE_EPOCH=soon refuses 2 SOURCE_DATE_EPOCH v6mkfs a.dsk 10
}

@test "commands are quiet on success, and -- ends the options" {
    echo x >-x
    run -0 sh -c 'v6mkfs -- -a.dsk 20 && v6put -- -a.dsk -x / && v6edit -- -a.dsk mv -- -x -y &&
        v6check -- -a.dsk && v6get -- -a.dsk -y -z && v6dump -f t -- -a.dsk && v6restor -r -f t b.dsk'
    assert_output ''
    cmp ./-x ./-z
}

@test "a failed write to standard output is a failure, and nothing is changed" {
    needs_archives
    local call
    sample a.dsk
    age a.dsk
    v6dump -f a.dump a.dsk
    for call in 'v6ls a.dsk' 'v6cat a.dsk /etc/passwd' 'v6get -a a.dsk -' 'v6dump a.dsk' 'v6info a.dsk' \
        'v6restor -t -f a.dump' 'v6defrag a.dsk' 'v6ls --help'; do
        refuses 1 'No space left' sh -c "$call >/dev/full"
    done
    refuses 8 'No space left' sh -c 'v6check -v a.dsk >/dev/full'
}

@test "closed standard descriptors do not let a message into the image" {
    sample a.dsk
    refuses 1 '' sh -c 'v6edit a.dsk rm /absent <&- >&- 2>&-'
}

@test "the libraries export only v6fs_ names, and each is in the header" {
    is_sanitized && skip 'sanitizers add names of their own'
    nm -D --defined-only "$BUILD/lib/libv6fs.so" | awk '$2 != "A" { sub(/@.*/, "", $3); print $3 }' | sort >shared
    nm -g --defined-only "$BUILD/lib/libv6fs.a" | awk 'NF == 3 { print $3 }' | sort | diff - shared
    grep -v ^typedef "$TOP/lib/v6fs.h" | grep -oE '^[a-z].*[ *]v6fs_[a-z_]+\(' | grep -oE 'v6fs_[a-z_]+\($' |
        tr -d '(' | sort | diff - shared
}

@test "libv6fs has a soname and needs libc alone; no command is linked to libarchive" {
    is_sanitized && skip 'sanitizers add libraries of their own'
    run -0 readelf -d "$BUILD/lib/libv6fs.so"
    assert_output --partial 'soname: [libv6fs.so.1]'
    assert_equal "$(grep NEEDED <<<"$output" | grep -vc 'libc\.so\|ld-linux')" 0
    run -0 readelf -d "$BUILD/bin/v6put"
    assert_output --partial '[libv6fs.so.1]'
    refute_output --partial libarchive
}

@test "the library neither prints, exits, reads the environment nor has global state" {
    is_sanitized && skip 'sanitizers add state of their own'
    run -0 nm "$BUILD/lib/libv6fs.a"
    refute_line --regexp ' U _*(f?printf|f?puts|perror|exit|abort|getenv|stderr|stdout)(_chk)?$'
    assert_equal "$(size -A "$BUILD/lib/libv6fs.a" | awk '$1 ~ /^\.(data|bss)(\.rel(\.local)?)?$/ { n += $2 } END { print n + 0 }')" 0
}

@test "progress shows on a terminal after half a second, and never otherwise" {
    local slow='{ head -c 5000 a.dump; sleep 0.8; tail -c +5001 a.dump; } | v6restor -r'
    sample a.dsk
    v6dump -f a.dump a.dsk
    run -0 on_terminal "$slow b.dsk"
    assert_output --partial 'v6restor: reading'
    run -0 sh -c "$slow c.dsk"
    assert_output ''
}
