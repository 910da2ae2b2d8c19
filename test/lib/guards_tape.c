/* Tapes with one thing wrong, and every checksum right but the one at issue. See v6dump(5). */
#include "base/hash.h"
#include "guards.h"

enum {
    /* Blocks: the header, the map, then the root, /file and /sparse, each after its label. */
    FILE_LABEL = 4,
    TRAILER_LABEL = 11,
    /* Bytes of a label. */
    AT_SIZE = 6,
    AT_MAP_HASH = 40,
    AT_INUMBER = 48,
    AT_TRAILER_SIZE = 52,
    AT_TRAILER_HASH = 56,
    AT_POSITION = 508,
    /* Bytes of the trailer: block 0, a summary for each file, and the holes of the last. */
    SUMMARY = 24,
    LAST_SUMMARY = 512 + 2 * SUMMARY,
    HOLES = LAST_SUMMARY + SUMMARY,
    TRAILER_SIZE = HOLES + 1
};

static struct disk tape;
static uint8_t *label, *last_label, *trailer;

static int read_sevens(void *source, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    (void)source, (void)offset;
    memset(buffer, 7, *done = size);
    return 0;
}

/* Makes and dumps a.dsk, and loads the tape to be spoilt. */
static void begin(void)
{
    static const uint8_t second_block = 2;
    struct v6fs_geometry geometry = {.flags = V6FS_FORCE, .blocks = 100, .inodes = 16};
    struct v6fs_entry entry = {.path = "file", .st.size = 1000, .read = read_sevens};
    struct v6fs_tape named = tape_named("a.dump");
    v6fs *fs = new_handle();
    v6fs_tree *tree;

    OK(v6fs_tree_new(fs, NULL, &tree));
    OK(v6fs_tree_add(tree, &entry));
    entry.path = "sparse";
    entry.st.size = 1500;
    entry.holes = &second_block;
    OK(v6fs_tree_add(tree, &entry));
    OK(v6fs_mkfs(fs, "a.dsk", &geometry, tree));
    v6fs_tree_free(tree);
    OK(v6fs_dump(fs, &named, 0, NULL));
    commit_and_free(fs);

    free(tape.bytes);
    tape = disk_load("a.dump");
    label = tape.bytes + (size_t)FILE_LABEL * 512;
    last_label = tape.bytes + (size_t)TRAILER_LABEL * 512;
    trailer = last_label + 512;
    EQUAL(get32(last_label + AT_TRAILER_SIZE), TRAILER_SIZE);
}

static void seal(uint8_t *block)
{
    unsigned sum = 0;

    for (size_t at = 0; at < 510; at += 2)
        sum += get16(block + at);
    put16(block + 510, (031415 - sum) & 0xFFFF);
}

static void seal_trailer(void)
{
    put64(last_label + AT_TRAILER_HASH, hash_of(trailer, TRAILER_SIZE));
    seal(last_label);
}

static int restore(v6fs *fs, unsigned flags)
{
    struct v6fs_tape named = tape_named("a.dump");

    named.flags = flags;
    save("a.dump", tape.bytes, tape.size);
    return v6fs_restor(fs, &named, "a.dsk", &(struct v6fs_geometry){.flags = V6FS_FORCE});
}

static void is_refused(unsigned flags, const char *why)
{
    uint64_t stored = sum_of("a.dsk");
    v6fs *fs = new_handle();

    REFUSED(restore(fs, flags), V6FS_EINPUT, why);
    CHECK(v6fs_commit(fs));
    v6fs_free(fs);
    CHECK(sum_of("a.dsk") == stored);
}

TEST(guards_refuse_a_tape_whose_header_is_spoilt)
{
    begin();
    tape.bytes[2]--;
    is_refused(0, "bad checksum in the header");
}

TEST(guards_refuse_to_salvage_a_tape_that_ends_in_its_map)
{
    begin();
    tape.size = 512;
    is_refused(V6FS_TAPE_SALVAGE, "the tape ends before any file");
}

TEST(guards_refuse_a_label_of_another_dump_file_or_place)
{
    static const unsigned fields[] = {AT_MAP_HASH, AT_INUMBER, AT_POSITION};

    for (size_t i = 0; i < COUNT(fields); i++) {
        snprintf(trying, sizeof trying, "byte %u", fields[i]);
        begin();
        label[fields[i]]++;
        seal(label);
        is_refused(0, "block 4: out of sequence");
    }
}

TEST(guards_refuse_a_label_whose_size_is_not_the_maps)
{
    begin();
    put16(label + AT_SIZE, 100);
    seal(label);
    is_refused(0, "the size of inode 2 does not fit the map");
}

TEST(guards_refuse_a_trailer_that_is_spoilt)
{
    begin();
    trailer[0]++;
    is_refused(0, "bad checksum in the trailer");
    begin();
    trailer[TRAILER_SIZE]++;
    is_refused(0, "bad checksum in the trailer");
}

TEST(guards_refuse_a_trailer_of_an_impossible_size)
{
    static const uint32_t sizes[] = {511, UINT32_MAX};

    for (size_t i = 0; i < COUNT(sizes); i++) {
        begin();
        put32(last_label + AT_TRAILER_SIZE, sizes[i]);
        seal(last_label);
        is_refused(0, "the trailer is malformed");
    }
}

TEST(guards_refuse_a_summary_out_of_order_out_of_range_or_too_long)
{
    static const unsigned changes[][2] = {{0, 2}, {0, 17}, {4, 2}};

    for (size_t i = 0; i < COUNT(changes); i++) {
        snprintf(trying, sizeof trying, "change %zu", i);
        begin();
        put32(trailer + LAST_SUMMARY + changes[i][0], changes[i][1]);
        seal_trailer();
        is_refused(0, "the trailer is malformed");
    }
}

TEST(guards_keep_data_that_the_trailer_calls_a_hole)
{
    v6fs *fs = new_handle();
    uint8_t bytes[1500];
    size_t done;

    begin();
    trailer[HOLES] = 7;
    seal_trailer();
    OK(restore(fs, 0));
    OK(v6fs_read(fs, ino_at(fs, "/sparse"), 0, bytes, sizeof bytes, &done));
    EQUAL(done, sizeof bytes);
    for (size_t at = 0; at < done; at++)
        EQUAL(bytes[at], at / 512 == 1 ? 0 : 7);
    v6fs_free(fs);
}
