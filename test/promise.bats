#!/usr/bin/env bats
# What was written for a release works with today's build. promise/README.md describes the folders.
source "$BATS_TEST_DIRNAME/helpers.bash"

RELEASES=("$TOP"/test/promise/*/)

# compile ARGUMENT...: with this build's compiler and flags, which a sanitized library needs.
compile() {
    # shellcheck disable=SC2086 # each may be several words
    ${CC:-cc} ${CFLAGS-} -std=c11 -D_XOPEN_SOURCE=700 -Wall -Wextra -Werror "$@"
}

measure() { "$TOP/test/promise/measure" "$@"; }

in_empty_directory() { (cd "$(mktemp -d "$PWD/run.XXXXXX")" && "$@"); }

@test "a program compiled against a release's header runs with today's shared library" {
    local release
    for release in "${RELEASES[@]}"; do
        compile -I"$release" -o program "$release/program.c" -L"$BUILD/lib" -lv6fs
        LD_LIBRARY_PATH=$BUILD/lib in_empty_directory "$PWD/program"
        run -0 readelf -d program
        assert_output --partial '[libv6fs.so.1]'
    done
}

@test "the same program compiles against today's header, and runs with the static library" {
    local release
    for release in "${RELEASES[@]}"; do
        compile -I"$TOP/lib" -o program "$release/program.c" "$BUILD/lib/libv6fs.a"
        in_empty_directory "$PWD/program"
    done
}

@test "a release's script runs with today's commands" {
    local release
    for release in "${RELEASES[@]}"; do
        in_empty_directory "$release/script"
    done
}

@test "each symbol of a release is still exported, with the same version" {
    local release
    nm -D --defined-only "$BUILD/lib/libv6fs.so" | awk '{ sub(/@@/, "@", $3); print $3 }' | sort >today
    for release in "${RELEASES[@]}"; do
        [ -s "$release/symbols" ]
        run -0 comm -23 "$release/symbols" today
        assert_output ''
    done
}

# C allows a function or typedef to be declared again only with the same type.
@test "each function and callback of a release has the same type" {
    local release
    for release in "${RELEASES[@]}"; do
        echo '#include <v6fs.h>' >again.c
        awk '/^[a-z].*[ *]v6fs_[a-z0-9_]+\(|^typedef .*;/, /;/' "$release/v6fs.h" >>again.c
        compile -I"$TOP/lib" -fsyntax-only again.c
        # No declaration was missed.
        assert_equal "$(sed 's/@.*//' "$release/symbols" | grep -vxFf <(grep -oE 'v6fs_[a-z0-9_]+' again.c))" ''
    done
}

@test "each struct of a release has the same size, and each member the same place" {
    local release
    for release in "${RELEASES[@]}"; do
        measure layouts "$release" "$TOP/lib" >today
        measure layouts "$release" | diff - today
        if [ "$(getconf LONG_BIT)" = 64 ]; then diff "$release/layouts" today; fi
    done
}

@test "each constant of a release has the same value" {
    local release
    for release in "${RELEASES[@]}"; do
        measure constants "$release" "$TOP/lib" >today
        diff "$release/constants" today
    done
}

@test "the releases' programs call every symbol of the releases" {
    local release
    for release in "${RELEASES[@]}"; do
        compile -I"$release" -c -o program.o "$release/program.c"
        nm -u program.o | awk '{ print $2 }' >>called
        run -1 grep -vxFf called <(sed 's/@.*//' "$release/symbols")
    done
}
