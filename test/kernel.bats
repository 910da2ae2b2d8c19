#!/usr/bin/env bats
# A 1975 kernel judges what is written. V6_ROOT_PACK names the distribution's root pack.
source "$BATS_TEST_DIRNAME/helpers.bash"
source "$BATS_TEST_DIRNAME/support/fuse.bash"

prepare() {
    [ -n "${V6_ROOT_PACK-}" ] || skip 'V6_ROOT_PACK is not set'
    command -v pdp11 >/dev/null || fail 'V6_ROOT_PACK is set, but SIMH (pdp11) is not installed'
    cp "$V6_ROOT_PACK" root.dsk
    chmod u+w root.dsk
    printf '%s\n' 'boot -i /usr/mdec/rkuboot' 'rm -f /dev/rk1 /dev/rrk1 /dev/mt0' 'mknod /dev/rk1 b 0 1' \
        'mknod /dev/rrk1 c 9 1' 'mknod /dev/mt0 b 3 0' 'mkdir -p /mnt' | v6edit root.dsk -f -
}

# v6 LINE...: runs them under V6's shell, with a.dsk as /dev/rk1 and a.tap as /dev/mt0.
v6() {
    printf '%s\n' "$@" | v6put root.dsk - /job
    touch a.dsk a.tap
    "$TOP/examples/simh-run" root.dsk 'sh /job >/said' 'attach rk1 a.dsk' 'attach tm0 a.tap' >console
    v6cat root.dsk /said
}

@test "the kernel reads a huge file, writes, and icheck and dcheck find nothing" {
    sample_tree tree
    forge noise 1 1100000 >tree/huge
    v6mkfs -d tree a.dsk rk05
    run -0 v6 '/etc/mount /dev/rk1 /mnt' 'cp /mnt/huge /mnt/usr/copy' 'cat /mnt/usr/hello' 'mkdir /mnt/made' \
        'cp /mnt/bin/s4097 /mnt/made' 'rm /mnt/bin/s131073' '/etc/umount /dev/rk1' 'icheck /dev/rrk1' 'dcheck /dev/rrk1'
    assert_equal "$(xargs <<<"$output")" "hello /dev/rrk1: $(v6check -v a.dsk | tail -n +2 | xargs) /dev/rrk1:"
    assert_clean a.dsk
    v6cat a.dsk /usr/copy | cmp - tree/huge
    v6cat a.dsk /made/s4097 | cmp - tree/bin/s4097
}

@test "the kernel boots in the pack's own year after a change, and in the one that clock sets" {
    run -0 v6 date
    assert_output --regexp '197[0-9]$'
    v6edit root.dsk clock 1984-06-01T12:00
    run -0 v6 date
    assert_output --regexp '^Fri Jun  1 .* 1984$'
}

@test "the kernel accepts an edited and repaired image" {
    sample a.dsk
    age a.dsk
    v6edit a.dsk mv /usr/ken /etc
    v6edit a.dsk clri "$(inumber a.dsk /usr)"
    run -1 v6check -y a.dsk
    run -0 v6 'icheck /dev/rrk1' 'dcheck /dev/rrk1' '/etc/mount /dev/rk1 /mnt' 'chdir /mnt/etc/ken' 'cat ../ken/hello'
    assert_equal "$(xargs <<<"$output")" "/dev/rrk1: $(v6check -v a.dsk | tail -n +2 | xargs) /dev/rrk1: hello"
}

@test "the kernel accepts an image that was filled through a mount" {
    need_fuse
    sample_tree tree
    forge noise 1 1100000 >tree/huge
    v6mkfs a.dsk rk05
    mount_image a.dsk
    cp -a tree/. m
    sed -i s/hello/edited/ m/usr/hello
    mv m/usr/ken m/etc && rm m/bin/s4097
    unmount
    v6check a.dsk
    run -0 v6 '/etc/mount /dev/rk1 /mnt' 'cp /mnt/huge /mnt/copy' 'cat /mnt/etc/ken/../../usr/hello' \
        '/etc/umount /dev/rk1' 'icheck /dev/rrk1' 'dcheck /dev/rrk1'
    assert_equal "$(xargs <<<"$output")" "edited /dev/rrk1: $(v6check -v a.dsk | tail -n +2 | xargs) /dev/rrk1:"
    assert_clean a.dsk
    v6cat a.dsk /copy | cmp - tree/huge
}

@test "the 1975 restor reads v6dump's tape, a sparse file's too" {
    sample old.dsk
    age old.dsk
    v6dump -f a.tap old.dsk
    v6mkfs a.dsk rk05
    v6 'echo | restor rf /dev/mt0 /dev/rk1'
    assert_clean a.dsk
    diff <(manifest old.dsk | cut -d' ' -f1-6,9,11) <(manifest a.dsk | cut -d' ' -f1-6,9,11)
}

@test "v6restor reads the 1975 dump's tape" {
    sample a.dsk
    v6edit a.dsk rm /usr/sparse
    v6 'dump 0f /dev/mt0 /dev/rk1'
    v6restor -r -f a.tap b.dsk
    assert_in_order b.dsk
    assert_same_files a.dsk b.dsk
}

@test "the root pack, defragmented, still boots" {
    v6defrag root.dsk
    assert_in_order root.dsk
    assert_equal "$(v6 'echo alive')" alive
}

@test "examples/add-program" {
    run -0 "$TOP/examples/add-program" "$V6_ROOT_PACK" copy.dsk
    assert_output --partial 'six times seven is 42'
}

@test "what the kernel removes, v6rescue --removed gets back; and the kernel accepts the copy" {
    v6get -r root.dsk /bin bin
    v6mkfs -d bin a.dsk rk05
    v6 '/etc/mount /dev/rk1 /mnt' 'rm -f /mnt/[a-l]*' 'rm -f /mnt/*' '/etc/umount /dev/rk1'
    mv a.dsk emptied.dsk
    v6rescue --removed emptied.dsk a.dsk >report
    v6get -r a.dsk /lost+found/removed got
    sums() { for file in "$1"/*; do cksum <"$file"; done | sort; }
    # The chain itself overwrites one block in a hundred.
    assert [ $(($(comm -12 <(sums bin) <(sums got) | wc -l) * 100)) -ge $(($(sums bin | wc -l) * 85)) ]
    run -0 v6 'icheck /dev/rrk1' 'dcheck /dev/rrk1'
    # icheck leaves out its lines for huge files when there are none.
    assert_equal "$(xargs <<<"$output")" "/dev/rrk1: $(v6check -v a.dsk | tail -n +2 | grep -Ev '^(huge|indir2) +0$' | xargs) /dev/rrk1:"
}

@test "the 1975 tp extracts v6get's tape, with its modes and owners" {
    mkdir -p tree/fourteen_bytes/fourteen_bytes
    forge noise 1 70001 >tree/large
    forge noise 2 512 >tree/fourteen_bytes/fourteen_bytes/b
    (cd tree && seq 101 594 | split -l 1 -a 3 -d)
    chmod 4751 tree/large
    v6mkfs --owner 6:1 -d tree files.dsk
    v6get -a --format tp files.dsk a.tap
    v6mkfs a.dsk rk05
    v6edit a.dsk mkdir -p /fourteen_bytes/fourteen_bytes
    assert_equal "$(v6 '/etc/mount /dev/rk1 /mnt' 'chdir /mnt' 'tp mx' 'chdir /' '/etc/umount /dev/rk1')" END
    v6get -r a.dsk / back
    diff -r tree back
    assert_fields a.dsk /large '5 6' '6 1'
    assert_regex "$(field a.dsk /large 3)" '751$'
}

@test "the 1975 tp's tape is read, with a name of 14 bytes on it" {
    sample a.dsk
    v6edit a.dsk rm /usr/sparse /dev/rk1 /dev/tty8
    v6edit a.dsk ln /bin/s513 /bin/fourteen_bytes
    v6 '/etc/mount /dev/rk1 /mnt' 'chdir /mnt' 'tp mr bin etc usr' 'chdir /' '/etc/umount /dev/rk1'
    v6get -r a.tap / tape
    v6get -r a.dsk / disk
    rmdir disk/dev disk/empty
    diff -r disk tape
    described() { v6ls -R --json "$1" | jq -c '.[] | select(.type == "file") | [.path, .mode, .uid, .gid, .mtime]'; }
    diff <(described a.dsk) <(described a.tap)
    assert_equal "$(described a.tap | wc -l)" 14
}

@test "examples/send-by-tape" {
    run -0 "$TOP/examples/send-by-tape" "$V6_ROOT_PACK" copy.dsk
    assert_equal "$(tail -n 3 <<<"$output" | xargs)" 'apple fig pear'
}
