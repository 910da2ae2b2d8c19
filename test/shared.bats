#!/usr/bin/env bats
# Images and tapes of real V6 systems, judged by v6ref.py. They are no part of the project.
source "$BATS_TEST_DIRNAME/helpers.bash"

prepare() {
    SHARED=${V6_SHARED:-$TOP/../shared}
    [ -d "$SHARED/data" ] || skip 'the real images of ../shared/data are absent'
    local file
    for file in "$SHARED"/data/*/*.gz; do
        gzip -dc "$file" >"$(basename "$file" .gz)"
    done
}

CLEAN=(aged aged-later from-proto holes mkfs-4872 mkfs-4872-3of24 mkfs-4000-4of10 no-space short-file v5-megabyte v6-root v6-source)

# ref WHAT IMAGE [NAME]: with the flags that the image of that name needs.
ref() {
    local flags=()
    case ${3-$2} in
    v5*) flags=(--edition 5) ;;
    lsx*) flags=(--rx01) ;;
    *@*) flags=(--offset "${2#*@}") ;;
    esac
    python3 -B "$SHARED/tools/v6ref.py" "$1" "${2%@*}" "${flags[@]}"
}

same_manifest() { diff <(ref manifest "$1") <(ref manifest "$2" "$1"); }
# mode, mtime and sum of each plain file
ref_files() { ref manifest "$@" | awk 'length($NF) == 64 { print substr($(NF - 6), 3) + 0, $(NF - 2), $NF }' | sort; }

@test "mkfs gives the 1975 mkfs's bytes" {
    local case name
    for case in mkfs-4872:--force mkfs-4872-3of24:--interleave=3/24 mkfs-4000-4of10:--interleave=4/10; do
        name=${case%:*}
        SOURCE_DATE_EPOCH=$NOW v6mkfs -f "${case#*:}" a.dsk "${name:5:4}"
        truncate -r a.dsk "$name.dsk"
        poke "$name.dsk" 928 0 0 0
        cmp a.dsk "$name.dsk"
    done
}

@test "from-proto.txt gives from-proto.dsk's tree" {
    v6get from-proto.dsk /usr/hello /usr/big .
    sed 's,/tmp/,,' "$SHARED/data/made-by-v6/from-proto.txt" >proto
    v6mkfs a.dsk proto
    diff <(manifest from-proto.dsk | cut -d' ' -f1-6,9-) <(manifest a.dsk | cut -d' ' -f1-6,9-)
}

@test "ls, cat and get agree with v6ref.py on every image, with no flag but its offset" {
    local image
    rm v7.dsk course-variant.dsk
    for image in *.dsk distribution.tap@{100,4100,8100}; do
        rm -rf out
        v6get -r --skip-unsupported "$image" / out
        diff <(ref_files "$image") <(paste -d' ' <(find out -type f -printf '%m %Ts\n') \
            <(find out -type f -exec sha256sum -z {} + | cut -zc1-64 | tr '\0' '\n') | sort)
        diff <(ref manifest "$image" | sed -E "s/^('.*'|\".*\") ([0-9]+) .*/\2/" | sort) \
            <(v6ls -R --json "$image" | jq '.[1:][].inumber' | sort)
    done
    v6get -r --skip-unsupported aged.dsk / aged
    diff <(v6cat aged.dsk '/many/*') <(cat aged/many/*)
}

@test "check -v gives icheck's counts, and the clean images exit 0" {
    assert_regex "$(v6check -v aged.dsk | xargs)" 'spcl 2 files 293 large 6 huge 1 direc 8 indir 13 indir2 2 used 2716 free 2051$'
    assert_regex "$(v6check -v holes.dsk | xargs)" 'used 24 free 365$'
    v6check "${CLEAN[@]/%/.dsk}" lsx-floppy.dsk distribution.tap@100 distribution.tap@4100
}

@test "each real case of damage is found, and repaired with every file intact" {
    local case image
    for case in 'crashed:{"crash-leftover":1}' 'link-counts:{"link-count":10}' 'v5-root:{"free-and-used":1}' \
        'simh-footer:{"chain-count":1,"missing-blocks":1}' 'lsx-linked-dir:{"two-parents":1,"link-count":1}' \
        'unclean-shutdowns:{"free-twice":1,"free-and-used":1,"missing-blocks":1,"orphan":1,"crash-leftover":1}'; do
        image=${case%%:*}.dsk
        assert_equal "$(v6check --json "$image" | jq -c .codes)" "${case#*:}"
        cp "$image" a.dsk
        run -1 v6check -y a.dsk
        v6check a.dsk
        ref faults a.dsk "$image"
        assert_equal "$(comm -23 <(ref_files "$image") <(ref_files a.dsk "$image"))" ''
    done
    assert_equal "$(v6check --json distribution.tap@8100 | jq .counts.missing)" 1499
    refuses 1 'block 3538 is both free and in use' v6put v5-root.dsk holes.dsk /
}

@test "the 595 files of v6-source.dsk come out and go into a new image" {
    v6get -r v6-source.dsk / out
    v6mkfs -d out a.dsk
    ref faults a.dsk
    assert_equal "$(ref_files a.dsk | wc -l)" 595
    diff <(contents v6-source.dsk | cut -d' ' -f1-4,7-) <(contents a.dsk | cut -d' ' -f1-4,7-)
}

@test "the tapes of 1975 restore to their disks" {
    v6restor -r -f aged-full.tap a.dsk
    same_manifest aged.dsk a.dsk
    v6restor -r -f aged-full.dump b.dsk
    same_manifest aged.dsk b.dsk
    v6restor -r -f aged-later-incremental.dump b.dsk
    same_manifest aged-later.dsk b.dsk
    ref faults b.dsk
    v6restor -r -f no-space-reel1.dump -f no-space-reel2.dump c.dsk
    same_manifest no-space.dsk c.dsk
    v6restor -r -f phase-error.dump d.dsk
    same_manifest crashed.dsk d.dsk
    refuses 1 'wrong base' v6restor -r -f aged-later-incremental.dump mkfs-4872.dsk
    refuses 1 'out of order' v6restor -r -f no-space-reel2.dump -f no-space-reel1.dump e.dsk
}

@test "v6dump's tape of aged.dsk is the 1975 one but for the date and the additions" {
    v6dump -f a.dump aged.dsk
    # They lie in the header and the 303 inode blocks, at bytes 32 to 63 and in the sum.
    # The header also has the interleave.
    assert_equal "$(peek a.dump 64)/$(peek a.dump 66)" "$(v6info --json aged.dsk | jq -r .interleave)"
    assert_equal "$(cmp -l a.dump aged-full.dump 2>/dev/null | awk '
        { at = ($1 - 1) % 512; blocks[int(($1 - 1) / 512)] }
        $1 > 8 && !(at >= 32 && at < ($1 <= 512 ? 68 : 64)) && at < 510 { other++ }
        END { for (b in blocks) n++; print n, other + 0 }')" '304 0'
}

@test "both routes keep every clean image's manifest, and put it in order" {
    local name image
    assert_regex "$(ref stats v6-source.dsk)" 'fragmented 363'
    for name in "${CLEAN[@]}"; do
        rm -f a.dsk
        v6dump "$name.dsk" | v6restor -r --no-sync a.dsk
        v6defrag -q --no-sync -o b.dsk "$name.dsk"
        for image in a.dsk b.dsk; do
            same_manifest "$name.dsk" $image
            ref faults $image "$name"
            assert_regex "$(ref stats $image "$name")" "fsize $(stat_of "$name.dsk" fsize) .* fragmented 0"
            assert [ "$(stat_of $image runs)" -le 1 ]
        done
    done
}

@test "the distribution tape has three file systems, and its packs mount as one system" {
    assert_equal "$(v6info --scan --json distribution.tap | jq -c '[.file_systems[].offset]')" '[100,4100,8100]'
    v6get -a --mount /usr/source=v6-source.dsk v6-root.dsk all.tar
    assert_equal "$(tar -tf all.tar 2>/dev/null | wc -l)" $(($(manifest v6-root.dsk | wc -l) + $(manifest v6-source.dsk | wc -l) + 1))
}

@test "foreign file systems are refused, and never written" {
    refuses 8 'a V7 or BSD file system' v6check -y v7.dsk
    refuses 8 'not a V6 file system' v6check -y course-variant.dsk
    refuses 1 'not a V6 file system' v6edit course-variant.dsk mkdir /a
}
