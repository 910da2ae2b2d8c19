#!/usr/bin/env bats
# v6ls, v6cat and v6get.
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() { sample a.dsk; }

# The third entry of /usr/ken is "hello".
ken_entry() { echo $(($(address a.dsk /usr/ken) * 512 + 32)); }

@test "ls lists in name order, and -a adds the dots" {
    assert_equal "$(v6ls a.dsk | xargs)" 'bin dev empty etc usr'
    assert_equal "$(v6ls -a a.dsk usr/ken | xargs)" '. .. hello'
    assert_equal "$(v6ls -d a.dsk /usr/./ken/../../etc)" /etc
    assert_equal "$(v6ls a.dsk etc dev | xargs)" '/etc: group passwd /dev: rk1 tty8'
}

@test "ls -R prints full paths as find does, and -0 ends them with zeros" {
    diff <(v6ls -R -0 a.dsk /usr | sort -z) <(cd tree && find usr -printf '/%p\0' | sort -z)
}

@test "ls -l names owners by the image's own /etc/passwd" {
    run -0 v6ls -l a.dsk /dev
    assert_line -n 0 'brw-r-----   1 root     3          0,   1 1975-08-15 02:04 rk1'
    assert_line -n 1 'crw--w--w-   1 ken      other      0,   0 1975-08-15 02:04 tty8'
    v6edit a.dsk rm /etc/passwd
    assert_regex "$(v6ls -l a.dsk /dev/tty8)" ' 1 6  *other '
}

@test "ls -i and -s give inumbers and blocks, indirect ones included" {
    assert_equal "$(v6ls -is a.dsk /bin/s4097 | xargs)" "$(inumber a.dsk /bin/s4097) 10 /bin/s4097"
}

@test "ls --json" {
    assert_equal "$(v6ls --json a.dsk /dev/rk1 | jq -c '.[0] | del(.inumber)')" \
        '{"path":"/dev/rk1","name":"rk1","type":"block","mode":"0640","links":1,"uid":0,"gid":3,"size":0,"atime":177300296,"mtime":177300296,"major":0,"minor":1,"blocks":0,"mount":0}'
    assert_equal "$(v6ls --json -R a.dsk | jq length)" $(($(manifest a.dsk | wc -l) + 1))
    assert_equal "$(v6ls --json a.dsk /empty | jq -c .)" '[]'
}

@test "paths may hold wildcards, and a file that has the very name wins" {
    assert_equal "$(v6ls a.dsk '/*/s51[12]' '/e?c/p*' | xargs)" '/bin/s511 /bin/s512 /etc/passwd'
    echo star | v6put a.dsk - '/etc/*'
    assert_equal "$(v6cat a.dsk '/etc/*')" star
}

@test "names stay text on a terminal, in JSON and in messages, and can be told apart" {
    v6edit a.dsk touch $'/empty/\e[2J' '/empty/\033[2J' '/empty/"é'
    assert_equal "$(on_terminal 'v6ls a.dsk /empty' | tr -d '\r')" $'\\033[2J\n"é\n\\\\033[2J'
    assert_equal "$(v6ls --json a.dsk /empty '/usr/a*' | jq -r '.[].name')" $'\\033[2J\n"é\n\\\\033[2J\na\\010b\\377'
    refuses 1 '/\033[31m: no such file' v6cat a.dsk $'/\e[31m'
}

@test "a path that names nothing fails, but the others are still done" {
    run -1 --separate-stderr v6cat a.dsk /absent /usr/hello
    assert_output hello
    [[ $stderr == 'v6cat: a.dsk: /absent: no such file or directory'* ]]
    refuses 1 'at most 14 bytes' v6ls a.dsk /a-name-of-15-by
    refuses 1 'is a directory' v6cat a.dsk /usr
    refuses 1 'is a device' v6cat a.dsk /dev/rk1
}

@test "cat reads by path, by inumber and by block" {
    v6cat a.dsk /bin/s131073 usr/sparse | cmp - <(cat tree/bin/s131073 tree/usr/sparse)
    v6cat -i a.dsk "$(inumber a.dsk /bin/s513)" | cmp - tree/bin/s513
    v6cat --blocks 0-479 a.dsk | cmp - a.dsk
    v6cat --blocks 1 a.dsk | cmp - <(tail -c +513 a.dsk | head -c 512)
    refuses 1 'block 480 is out of range' v6cat --blocks 479-480 a.dsk
    refuses 1 'inode 64 is free' v6cat -i a.dsk 64
}

@test "get keeps modes, times, links and holes" {
    as_user v6get -r --skip-unsupported a.dsk / out
    rmdir out/dev
    diff <(cd tree && find . -mindepth 1 -printf '%p %m %T@ %n\n' | sort) <(cd out && find . -mindepth 1 -printf '%p %m %T@ %n\n' | sort)
    diff -r tree out
    assert [ "$(stat -c %b out/usr/sparse)" -lt 200 ]
}

@test "get's DEST is a new name or a directory, as for cp" {
    mkdir dir
    echo old >name
    v6get a.dsk /usr/hello name
    v6get a.dsk '/etc/*' dir
    v6get -r a.dsk /usr/ken dir
    v6get -r a.dsk /usr/ken new
    assert_equal "$(cat name dir/ken/hello new/hello | xargs)" 'hello hello hello'
    cmp dir/passwd tree/etc/passwd
    refuses 1 'is a directory; -r copies it' v6get a.dsk /usr dir
    refuses 1 'Not a directory' v6get a.dsk /etc/passwd /etc/group name
    refuses 1 'is the image itself' v6get a.dsk /etc/passwd a.dsk
}

@test "get fills directories that are closed even to their owner, twice over" {
    v6edit a.dsk chmod 0 /usr/ken
    as_user v6get -r a.dsk /usr .
    assert_equal "$(stat -c %a usr/ken) $(stat -c %h usr/hello)" '0 2'
    chmod 500 usr/ken
    as_user v6get -r a.dsk /usr .
    chmod 700 usr/ken
    assert_equal "$(cat usr/ken/hello)" hello
}

@test "get reports the devices that it cannot make, and gets the rest" {
    run -1 as_user v6get -r a.dsk / out
    assert_line --partial 'cannot make the device out/dev/rk1'
    cmp out/usr/sparse tree/usr/sparse
}

@test "get never writes outside DEST, whatever the names" {
    mkdir -p safe/out
    poke_text a.dsk $(($(ken_entry) + 2)) '../../../x\0'
    run -1 v6get -r a.dsk /usr safe/out
    assert_output --partial 'impossible or repeated name'
    assert_equal "$(find . -name x)" ''
    run -1 v6get -a a.dsk a.tar
    refute_regex "$(tar -tf a.tar 2>&1)" '\.\./'
}

@test "get follows no symbolic link that lies in DEST" {
    mkdir -p out/etc elsewhere
    ln -s ../../elsewhere/passwd out/etc/passwd
    ln -s ../elsewhere out/usr
    v6get -r a.dsk /etc out
    run -1 v6get -r a.dsk /usr out
    assert_equal "$(ls elsewhere)" ''
    cmp out/etc/passwd tree/etc/passwd
}

@test "a lost block reads as zeros, is named, and gives exit 1" {
    poke a.dsk $(($(inode_at a.dsk /bin/s4096) + ADDR + 2)) 60000
    dd if=/dev/zero of=tree/bin/s4096 bs=512 seek=1 count=1 conv=notrunc status=none
    run -1 sh -c 'v6cat a.dsk /bin/s4096 >got'
    assert_output --partial '/bin/s4096: cannot read all of bytes 512 to 1023'
    cmp got tree/bin/s4096
    run -1 v6get -r a.dsk /bin .
    assert_output --partial /bin/s4096
    diff -r bin tree/bin
}

@test "a directory loop is named and not followed" {
    poke a.dsk "$(ken_entry)" "$(inumber a.dsk /usr)"
    run -1 v6ls -R a.dsk
    assert_line --partial '/usr/ken/hello: leads back to a directory above it'
    assert_line /usr/sparse
    run -1 v6get -r a.dsk /usr out
    cmp out/sparse tree/usr/sparse
    refuses 1 'run v6check' v6edit a.dsk rm -r /usr
}

@test "a command that reads never writes" {
    needs_archives
    touch -d 2000-01-01 a.dsk
    v6ls -lR a.dsk >/dev/null
    v6cat a.dsk /usr/sparse >/dev/null
    v6get -a a.dsk - >/dev/null
    v6dump a.dsk >/dev/null
    v6check a.dsk
    v6info --map a.dsk >/dev/null
    v6defrag -n a.dsk >/dev/null
    assert_equal "$(stat -c %Y a.dsk)" 946684800
}

@test "a DEST that names standard output is written where it stands" {
    echo earlier >log
    { v6get a.dsk /usr/hello /dev/stdout && v6get a.dsk /usr/hello - && v6get a.dsk /usr/hello /dev/fd/5 5>&1; } >>log
    assert_equal "$(xargs <log)" 'earlier hello hello hello'
    { v6get -a a.dsk /dev/stdout /etc && v6dump -f /dev/stdout a.dsk; } >>log
    assert_equal "$(head -n 1 log)" earlier
}

@test "get of DIR/. copies its contents" {
    mkdir out
    v6get -r a.dsk /etc/. out
    diff -r tree/etc out
    v6edit a.dsk touch /empty/passwd
    v6get -r a.dsk '/e*/.' out
    cmp out/etc/passwd tree/etc/passwd
}

@test "get of /. copies what get of / does" {
    local root
    v6edit a.dsk touch /top
    v6get -r a.dsk / whole
    for root in /. /etc/../.; do
        rm -rf out
        v6get -r a.dsk $root out
        diff -r -x dev whole out # diff takes devices for the same only if made in the same second
        assert_equal "$(cd out && find . | sort)" "$(cd whole && find . | sort)"
    done
}

@test "get gives each file its mode, whatever the umask makes of the one before" {
    local mask mode
    mkdir modes
    for mode in 600 644 666 755 4755 400; do
        install -m $mode /dev/null modes/$mode-1
        install -m $mode /dev/null modes/$mode-2
    done
    v6mkfs -d modes modes.dsk
    for mask in 000 022 077; do
        (umask $mask && v6get -r modes.dsk / $mask)
        diff <(cd modes && stat -c '%n %a' ./*) <(cd $mask && stat -c '%n %a' ./*)
    done
}
