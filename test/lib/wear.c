/*
 * Each kind of wear, at seeded places on a disk of text and binary files. Rescue must give back
 * every file whose blocks survive; repair must do the same, or else write nothing.
 */
#include <stdio.h>

#include "harness.h"

enum {
    BLOCKS = 1500,
    INODES = 320,
    FIRST_DATA = 2 + INODES / 16,
    SWAP_AREA = 40, /* blocks after the file system, which are not its to change */
    TRIALS = 4
};

static struct disk good, worn;
static word_set lost; /* blocks */
static uint64_t seed;

static void add_file(v6fs *fs, const char *path)
{
    static uint8_t bytes[20000];
    uint32_t size = 1 + below(&seed, below(&seed, 6) ? 3000 : sizeof bytes);
    bool is_text = below(&seed, 3);
    v6fs_ino ino = make_file(fs, path, 0);

    fill_noise(&seed, bytes, size);
    for (uint32_t i = 0; is_text && i < size; i++)
        bytes[i] = (uint8_t)(' ' + bytes[i] % 95);
    OK(v6fs_write(fs, ino, 0, bytes, size));
}

static void make_disk(uint32_t step, uint32_t cycle)
{
    struct v6fs_geometry geometry = {.flags = V6FS_FORCE,
                                     .blocks = BLOCKS,
                                     .inodes = INODES,
                                     .interleave_step = step,
                                     .interleave_cycle = cycle};
    v6fs *fs = new_handle();
    char path[32];

    OK(v6fs_mkfs(fs, "good.dsk", &geometry, NULL));
    for (unsigned i = 0; i < 180; i++) {
        snprintf(path, sizeof path, "/d%u", i / 45);
        if (i % 45 == 0)
            make_directory(fs, path);
        snprintf(path, sizeof path, "/d%u/f%u", i / 45, i);
        add_file(fs, path);
    }
    commit_and_free(fs);
    free(good.bytes);
    good = disk_load("good.dsk");
    worn.bytes = realloc(worn.bytes, (size_t)(BLOCKS + 2 * SWAP_AREA) * BLOCK);
    CHECK(worn.bytes);
}

static uint8_t *block_at(uint32_t block)
{
    return worn.bytes + (size_t)block * BLOCK;
}

/* ---- The wear ---- */

static void spoil(uint32_t first, uint32_t count)
{
    static const int fills[] = {0, 0xE5, 0xFF};
    uint32_t how = below(&seed, 4);

    if (how < COUNT(fills))
        memset(block_at(first), fills[how], (size_t)count * BLOCK);
    else
        fill_noise(&seed, block_at(first), (size_t)count * BLOCK);
    fill_bits(lost, first, first + count, true);
}

/* Puts `extra` bytes more, or fewer, before byte `at`. What was there stays in the gap. */
static void shift(size_t at, long extra)
{
    memmove(worn.bytes + (long)at + extra, worn.bytes + at, worn.size - at);
    worn.size = (size_t)((long)worn.size + extra);
}

static struct disk_inode some_inode(bool directory)
{
    for (;;) {
        struct disk_inode ip = disk_inode(&good, 1 + below(&seed, INODES));

        if (directory ? ip.kind == 'd' : ip.kind == 'f' && ip.size > 4096)
            return ip;
    }
}

static void superblock(void)
{
    spoil(1, 1);
}

static void sizes(void)
{
    set_word(&worn, 1, 0, 1 + below(&seed, 200));
    set_word(&worn, 1, 1, 300 + below(&seed, 65000));
}

static void first_track(void)
{
    spoil(0, 12);
}

static void ilist_block(void)
{
    spoil(2 + below(&seed, 13), 1);
}

static void directory_block(void)
{
    spoil(some_inode(true).addr[0], 1);
}

static void indirect_block(void)
{
    spoil(some_inode(false).addr[0], 1);
}

static void scattered_blocks(void)
{
    for (int i = 0; i < BLOCKS / 100; i++)
        spoil(2 + below(&seed, BLOCKS - 2), 1);
}

static void a_track(void)
{
    spoil(12 * (2 + below(&seed, BLOCKS / 12 - 2)), 12);
}

static void cut_short(void)
{
    worn.size = (size_t)BLOCKS / 2 * BLOCK;
    fill_bits(lost, BLOCKS / 2, BLOCKS, true);
}

static void swapped_bytes(void)
{
    for (size_t i = 0; i < worn.size; i += 2)
        put16(worn.bytes + i, (uint32_t)(worn.bytes[i] << 8 | worn.bytes[i + 1]));
}

static void a_header(void)
{
    uint32_t length = 1 + below(&seed, 3000);

    shift(0, (long)length);
    fill_noise(&seed, worn.bytes, length);
}

static void swapped_bytes_and_a_header(void)
{
    swapped_bytes();
    a_header();
}

static void a_missing_start(void)
{
    uint32_t count = 1 + below(&seed, 4);

    shift((size_t)count * BLOCK, -(long)count * BLOCK);
    fill_bits(lost, 0, count, true);
}

static void repeat(uint32_t block, uint32_t count)
{
    shift((size_t)block * BLOCK, (long)count * BLOCK);
}

static void repeated_blocks(void)
{
    repeat(600 + below(&seed, 200), 1 + below(&seed, 20));
    repeat(300 + below(&seed, 200), 1);
    repeat(2 + below(&seed, 12), 1);
}

/* A drop can only be bracketed, so its neighbours count as lost too. */
static void drop(uint32_t block, uint32_t count)
{
    shift((size_t)(block + count) * BLOCK, -(long)count * BLOCK);
    fill_bits(lost, block - 24, block + count + 24, true);
}

static void dropped_blocks(void)
{
    drop(600 + below(&seed, 200), 1 + below(&seed, 20));
    drop(200 + below(&seed, 200), 1);
}

static void a_repeat_and_a_dead_superblock(void)
{
    superblock();
    repeat(300 + below(&seed, 200), 1);
}

/* ---- The judgement ---- */

struct judgement {
    struct disk result;
    unsigned survivors;
};

static void note_lost(void *touched, unsigned block, long index)
{
    (void)index;
    *(bool *)touched |= has_bit(lost, block);
}

static bool is_touched(unsigned number)
{
    struct disk_inode ip = disk_inode(&good, number);
    bool touched = has_bit(lost, 2 + (number - 1) / 16);

    disk_blocks(&good, &ip, note_lost, &touched);
    return touched;
}

/* A directory's names survive without its inode, if they are all in one piece with its dots. */
static bool keeps_names(const char *path, int length)
{
    char dir[32];
    struct disk_inode ip;
    bool touched = false;

    snprintf(dir, sizeof dir, "%.*s", length, path);
    ip = disk_inode(&good, disk_lookup(&good, dir));
    disk_blocks(&good, &ip, note_lost, &touched);
    return !touched && (ip.size <= BLOCK || !is_touched(ip.number));
}

static void check_survivor(void *arg, const char *path, const struct disk_inode *before)
{
    struct judgement *j = arg;
    struct disk_inode after = disk_inode(&j->result, before->number);
    uint8_t *was;
    uint8_t *is;

    if (before->kind != 'f' || is_touched(before->number))
        return;
    was = disk_read(&good, before);
    is = disk_read(&j->result, &after);
    if (after.mode != before->mode || after.mtime != before->mtime || after.size != before->size ||
        memcmp(was, is, after.size) != 0)
        test_failed(__FILE__, __LINE__, "%s has changed", path);
    if (keeps_names(path, 0) && keeps_names(path, 3) &&
        disk_lookup(&j->result, path) != before->number)
        test_failed(__FILE__, __LINE__, "%s has moved", path);
    j->survivors++;
    free(was);
    free(is);
}

static void check_survivors(const char *image)
{
    struct judgement j = {disk_load(image), 0};

    audit(image);
    disk_walk(&good, check_survivor, &j);
    CHECK(j.survivors > 20);
    free(j.result.bytes);
}

static void rescue(void)
{
    struct v6fs_rescue_totals totals;
    v6fs *fs = new_handle();

    remove("out.dsk");
    OK(v6fs_rescue(fs, "a.dsk", "out.dsk", NULL, NULL, NULL, &totals));
    commit_and_free(fs);
    check_survivors("out.dsk");
}

static void repair(void)
{
    const size_t end = (size_t)BLOCKS * BLOCK;
    struct v6fs_verdict verdict;
    v6fs *fs = new_handle();
    struct disk after;

    if (v6fs_open(fs, "a.dsk", V6FS_WRITE | V6FS_FOR_CHECK) == 0) {
        OK(v6fs_check(fs, V6FS_REPAIR_ALL, NULL, NULL, &verdict));
        OK(v6fs_commit(fs));
    }
    v6fs_free(fs);
    after = disk_load("a.dsk");
    if (after.size != worn.size || memcmp(after.bytes, worn.bytes, worn.size) != 0) {
        check_survivors("a.dsk");
        EQUAL(after.size, MAX(worn.size, end));
        CHECK(memcmp(after.bytes + end, worn.bytes + end, after.size - end) == 0);
    }
    free(after.bytes);
}

/* WEAR_TRIALS asks for more than the usual few. */
static void try_wear(void (*wear)(void))
{
    const char *more = getenv("WEAR_TRIALS");
    unsigned long trials = more ? strtoul(more, NULL, 10) : TRIALS;

    for (unsigned long trial = 0; trial < trials; trial++) {
        snprintf(trying, sizeof trying, "trial %lu", trial);
        seed = trial;
        make_disk(trial % 2 ? 3 : 0, trial % 2 ? 24 : 0);
        memcpy(worn.bytes, good.bytes, good.size);
        fill_noise(&seed, block_at(BLOCKS), (size_t)SWAP_AREA * BLOCK);
        worn.size = (size_t)(BLOCKS + SWAP_AREA) * BLOCK;
        memset(lost, 0, sizeof lost);
        wear();
        save("a.dsk", worn.bytes, worn.size);
        rescue();
        repair();
    }
}

#define WEAR(kind)       \
    TEST(wear_of_##kind) \
    {                    \
        try_wear(kind);  \
    }

WEAR(superblock)
WEAR(sizes)
WEAR(first_track)
WEAR(ilist_block)
WEAR(directory_block)
WEAR(indirect_block)
WEAR(scattered_blocks)
WEAR(a_track)
WEAR(cut_short)
WEAR(swapped_bytes)
WEAR(a_header)
WEAR(swapped_bytes_and_a_header)
WEAR(a_missing_start)
WEAR(repeated_blocks)
WEAR(dropped_blocks)
WEAR(a_repeat_and_a_dead_superblock)
