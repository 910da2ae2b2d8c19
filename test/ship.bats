#!/usr/bin/env bats
# Installing, from each form in which the project is handed out.
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() {
    # These build afresh, as a user would, whatever this build's compiler and flags are.
    unset CC CFLAGS
    sample_tree tree
    JOBS=-j$(getconf _NPROCESSORS_ONLN)
}

# main_job BINDIR, with nothing else of ours to be found.
main_job() {
    tar -czf tree.tgz --owner=0 --group=0 -C tree .
    env -i PATH="$1:/usr/bin:/bin" sh -c \
        'v6mkfs -d tree.tgz disk.dsk rk05 && fsck.v6 disk.dsk && v6ls -lR disk.dsk >listing && v6cat disk.dsk /etc/passwd' >passwd
    cmp passwd tree/etc/passwd
    env -i PATH="$1:/usr/bin:/bin" v6diff tree.tgz disk.dsk
    if [ -x "$BUILD/bin/v6mount" ]; then env -i PATH=/usr/bin:/bin "$1/v6mount" --version; fi
}

installs_and_works() {
    local prefix="$PWD/my prefix"
    cp source/examples/hello.c .
    make -s "$JOBS" -C source install prefix="$prefix"
    rm -r source
    main_job "$prefix/bin"
    eval "cc hello.c $(PKG_CONFIG_PATH="$prefix/lib/pkgconfig" pkg-config --cflags --libs v6fs)"
    LD_LIBRARY_PATH=$prefix/lib ./a.out hello.dsk
    assert_equal "$(v6cat hello.dsk /hello)" 'hello, world'
}

# mock_packages MISSING: a package manager in ./mocks that lacks that one, and only notes its calls.
mock_packages() {
    mkdir mocks
    # shellcheck disable=SC2016 # the mocks expand them
    printf '#!/bin/sh\n[ "$4" = "%s" ] || echo install ok installed\n' "$1" >mocks/dpkg-query
    printf '#!/bin/sh\necho "$*" >>"%s/calls"\n' "$PWD" >mocks/apt-get
    printf '#!/bin/sh\nexec "$@"\n' >mocks/sudo
    chmod +x mocks/*
}

@test "the set-up installs just what is missing and says so; elsewhere it names the packages" {
    mock_packages bats
    PATH=$PWD/mocks:$PATH run -0 "$TOP/test/need" build
    assert [ ! -e calls ]
    PATH=$PWD/mocks:$PATH run -0 "$TOP/test/need" build test
    assert_output 'Installing the missing packages: bats'
    assert_regex "$(tail -n 1 calls)" '^install .*recommends bats$'
    run -0 env PATH=/nowhere "$TOP/test/need" build
    assert_output --regexp 'equivalents.* libarchive-dev'
}

@test "from make dist's tarball" {
    make -s -C "$TOP" B="$PWD" dist
    tar -xf v6tools-*.tar.gz
    mv v6tools-*/ source
    installs_and_works
}

@test "make dist gives the same bytes whatever the files' times and modes, and distclean leaves no more" {
    make -s -C "$TOP" B="$PWD" dist
    tar -xf v6tools-*.tar.gz
    mv v6tools-*/ source
    names source >shipped
    find source/{lib,man} -exec touch {} + -exec chmod go= {} +
    make -s -C source dist
    cmp v6tools-*.tar.gz source/build/v6tools-*.tar.gz
    make -s -C source distclean
    names source | cmp - shipped
}

@test "make check is make test" {
    run -0 make -n -C "$TOP" B="$BUILD" check
    assert_output --partial test/tally
    assert_output "$(make -n -C "$TOP" B="$BUILD" test)"
}

@test "libarchive is looked for with pkg-config, and for a Mac in Homebrew's keg too" {
    mkdir -p brew/opt/libarchive/lib/pkgconfig
    printf '%s\n' 'Name: libarchive' 'Description: a mock' 'Version: 3' 'Libs: -L/keg/lib -larchive' 'Cflags: -I/keg/include' \
        >brew/opt/libarchive/lib/pkgconfig/libarchive.pc
    run -0 make -n -C "$TOP" B="$PWD/out" TARGET=arm64-apple-darwin23 HOMEBREW_PREFIX="$PWD/brew" install
    assert_line --regexp ' -I/keg/include .*cmd/archive/'
    assert_line --regexp ' -shared .*archive.so .* -L/keg/lib -larchive'
    assert_output --partial "-rpath,'@loader_path/../lib'"
    refute_output --regexp 'XOPEN|objcopy|soname|ORIGIN|ldconfig'
}

@test "from a git clone, after the README's first command" {
    [ -e "$TOP/.git" ] || skip 'this is no git checkout'
    git -c safe.directory='*' clone -q "$TOP" source
    mock_packages ''
    PATH=$PWD/mocks:$PATH run -0 source/examples/demo
    assert_line 'ken::6:1::/usr/ken:'
    assert_equal "$(git -C source status --porcelain)" ''
    installs_and_works
}

@test "DESTDIR and libdir are honoured, and uninstall leaves no file" {
    local name settings=(-s -C "$TOP" B="$BUILD" DESTDIR="$PWD/stage" prefix=/opt/v6 libdir=/opt/v6/lib64)
    make "${settings[@]}" install
    main_job "$PWD/stage/opt/v6/bin"
    (cd stage/opt/v6 && ls include/v6fs.h lib64/libv6fs.{a,so,so.1} share/man/man{1/v6ls.1,3/libv6fs.3,5/v6dump.5,7/v6tools.7})
    for name in $(built_commands) fsck.v6 mkfs.v6; do
        (cd stage/opt/v6 && ls -L "bin/$name" "share/man/man1/$name.1" "share/bash-completion/completions/$name")
    done
    grep -qx libdir=/opt/v6/lib64 stage/opt/v6/lib64/pkgconfig/v6fs.pc
    # shellcheck disable=SC2016 # the inner shell expands them
    assert_equal "$(bash -c '. "$0" && _v6tools v6check --pre "" && echo "${COMPREPLY[@]}"' \
        stage/opt/v6/share/bash-completion/completions/v6check)" --preen
    make "${settings[@]}" FUSE_LIBS= uninstall
    assert_equal "$(find stage ! -type d)" ''
}

@test "make deb gives a package that installs and works" {
    command -v dpkg-deb >/dev/null || skip 'this is no Debian system'
    rm -f "$BUILD"/v6tools_*.deb
    make -s -C "$TOP" B="$BUILD" deb
    assert_regex "$(dpkg-deb -f "$BUILD"/v6tools_*.deb Depends)" 'libarchive.*libc6.*zlib1g'
    if command -v lintian >/dev/null; then lintian --allow-root --fail-on error "$BUILD"/v6tools_*.deb; fi
    # Into a root of its own, with the host's list of packages, so that dpkg checks what it depends on.
    mkdir -p root/var/lib/dpkg/{info,updates}
    awk -v RS= -v ORS='\n\n' '!/^Package: v6tools\n/' /var/lib/dpkg/status >root/var/lib/dpkg/status
    PATH=$PATH:/sbin dpkg --root="$PWD/root" --log=/dev/null --force-not-root --no-triggers -i "$BUILD"/v6tools_*.deb 2>log
    for command in $(built_commands) fsck.v6 mkfs.v6; do
        (cd root/usr && ls -L "bin/$command" "share/man/man1/$command.1.gz" "share/bash-completion/completions/$command")
    done
    assert_equal "v6ls (v6tools) $(dpkg-deb -f "$BUILD"/v6tools_*.deb Version)" "$(v6ls --version)"
    mkdir bin
    for command in root/usr/bin/*; do
        printf '#!/bin/sh\nLD_LIBRARY_PATH=%s exec %s "$@"\n' "$(echo "$PWD"/root/usr/lib/*-*)" "$PWD/$command" >"bin/${command##*/}"
    done
    chmod +x bin/*
    main_job "$PWD/bin"
}
