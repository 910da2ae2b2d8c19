#!/usr/bin/env bats
# Tapes and journals as each format version wrote them. Users have such files: never regenerate these.
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() {
    local file
    for file in "$TOP"/test/stored/v1/*.gz; do
        gzip -dc "$file" >"$(basename "$file" .gz)"
    done
}

@test "version 1: a full dump, and an incremental on top" {
    v6restor -r -f full.dump a.dsk
    assert_same_files old.dsk a.dsk
    cmp -n 512 old.dsk a.dsk
    assert_equal "$(v6restor -t -f incremental.tap | xargs)" '/usr /usr/new'
    v6restor -r -f incremental.tap a.dsk
    assert_same_files new.dsk a.dsk
}

@test "version 1: an incremental against a tape knows its base" {
    refuses 1 'wrong base' v6restor -r -f against.dump new.dsk
    v6restor -r -f against.dump old.dsk
    assert_same_files new.dsk old.dsk
}

@test "version 1: a tape serves as the base of a new incremental" {
    assert_equal "$(v6dump --since full.dump old.dsk | v6restor -t)" ''
}

@test "version 1: a journal undoes half a change" {
    run -1 cmp -s torn.dsk old.dsk
    v6cat --blocks 0-59 torn.dsk | cmp - old.dsk
    v6check -p torn.dsk
    cmp torn.dsk old.dsk
}

@test "version 2: a journal undoes half a change, from the old bytes alone" {
    local name
    for name in old.dsk torn.dsk torn.dsk.v6journal; do gzip -dc "$TOP/test/stored/v2/$name.gz" >$name; done
    run -1 cmp -s torn.dsk old.dsk
    v6cat torn.dsk text | cmp - <(v6cat old.dsk text)
    v6check -p torn.dsk
    cmp torn.dsk old.dsk
}
