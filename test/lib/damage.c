/* Random damage to metadata: one repair must be enough, and must spare what was not touched. */
#include "harness.h"

enum {
    BLOCKS = 600,
    INODES = 96,
    FIRST_DATA = 2 + INODES / 16
};

static struct disk good, bad;
static uint64_t seed;

/* Words of the image that mean something, by kind, so that each kind is hit as often. */
enum {
    SUPER,
    INODE,
    INDIRECT,
    DIRECTORY,
    CHAIN,
    KINDS
};
static struct {
    unsigned at[4096], count;
} words[KINDS];

static void add_words(unsigned kind, unsigned first, unsigned count)
{
    while (count-- && words[kind].count < COUNT(words[kind].at))
        words[kind].at[words[kind].count++] = first++;
}

static void add_block(void *arg, unsigned block, long index)
{
    const struct disk_inode *ip = arg;

    if (index < 0)
        add_words(INDIRECT, block * 256, 48);
    else if (ip->kind == 'd')
        add_words(DIRECTORY, block * 256, MIN(ip->size - (unsigned)index * 512, 512) / 2);
}

static void find_metadata(void)
{
    add_words(SUPER, 256, 208);
    for (int weight = 0; weight < 12; weight++)
        add_words(SUPER, 256, 4);
    for (unsigned number = 1; number <= INODES; number++) {
        struct disk_inode ip = disk_inode(&good, number);

        add_words(INODE, 512 + (number - 1) * 16, ip.kind ? 12 : 2);
        disk_blocks(&good, &ip, add_block, &ip);
    }
    for (unsigned block = disk_word(&good, 1, 3); block; block = disk_word(&good, block, 1))
        add_words(CHAIN, block * 256, 101);
}

static void damage_once(void)
{
    unsigned kind = below(&seed, 3) ? below(&seed, KINDS) : INODE;
    unsigned word = words[kind].at[below(&seed, words[kind].count)];
    uint8_t *block = bad.bytes + (size_t)word / 256 * 512;
    uint8_t *record = bad.bytes + (size_t)word / 16 * 32;
    unsigned how = below(&seed, kind == SUPER ? 16 : 22);

    if (how < 6)
        set_word(&bad, 0, word, disk_word(&bad, 0, word) ^ 1U << below(&seed, 16));
    else if (how < 10)
        set_word(&bad, 0, word, below(&seed, kind == DIRECTORY ? INODES + 1 : BLOCKS));
    else if (how < 14)
        set_word(&bad, 0, word, below(&seed, 65536));
    else if (how < 16)
        set_word(&bad, 0, word, 0);
    else if (how < 18)
        fill_noise(&seed, record, 32);
    else if (how < 19)
        memmove(record, good.bytes + 1024 + (size_t)below(&seed, INODES) * 32, 32);
    else if (how < 20)
        memset(block, 0, 512);
    else if (how < 21)
        fill_noise(&seed, block, 512);
    else
        memcpy(block, good.bytes + (size_t)below(&seed, BLOCKS) * 512, 512);
}

static bool differs(size_t at, size_t size)
{
    return memcmp(good.bytes + at, bad.bytes + at, size) != 0;
}

static void note_touched(void *touched, unsigned block, long index)
{
    (void)index;
    *(bool *)touched |= differs((size_t)block * 512, 512);
}

static bool is_touched(unsigned number)
{
    struct disk_inode ip = disk_inode(&good, number);
    bool touched = differs(1024 + (size_t)(number - 1) * 32, 32);

    disk_blocks(&good, &ip, note_touched, &touched);
    return touched;
}

static bool way_is_touched(const char *path)
{
    bool touched = false;

    for (const char *slash = path; slash; slash = strchr(slash + 1, '/')) {
        char dir[64];

        snprintf(dir, sizeof dir, "%.*s", (int)(slash - path), path);
        touched |= is_touched(disk_lookup(&good, dir));
    }
    return touched;
}

static void check_intact(void *mended, const char *path, const struct disk_inode *before)
{
    struct disk_inode after = disk_inode(mended, before->number);
    bool in_place = !way_is_touched(path);
    uint8_t *was;
    uint8_t *is;

    /* An empty file whose name is lost is cleared. */
    if (before->kind == 'd' || is_touched(before->number) || (!before->size && !in_place))
        return;
    was = disk_read(&good, before);
    is = disk_read(mended, &after);
    if (after.mode != before->mode || after.size != before->size ||
        memcmp(was, is, after.size) != 0)
        test_failed(__FILE__, __LINE__, "%s has changed", path);
    if (in_place && disk_lookup(mended, path) != before->number)
        test_failed(__FILE__, __LINE__, "%s has moved", path);
    free(was);
    free(is);
}

static int show(void *arg, const struct v6fs_finding *f)
{
    (void)arg;
    printf("# %s inode %u block %u: %s\n", f->problem->code, f->inumber, f->block, f->detail);
    return 0;
}

/* False if the sizes in the superblock are past recovery: then nothing may be written. */
static bool repair(bool verbose, unsigned *found)
{
    struct v6fs_verdict verdict = {0};
    v6fs *fs = new_handle();
    int error = v6fs_open(fs, "a.dsk", V6FS_WRITE | V6FS_FOR_CHECK);

    if (error != V6FS_ENOTV6) {
        OK(error);
        OK(v6fs_check(fs, V6FS_REPAIR_ALL, verbose ? show : NULL, NULL, &verdict));
        OK(v6fs_commit(fs));
    }
    v6fs_free(fs);
    *found += verdict.found > 0;
    return !error && !verdict.remaining;
}

static void check_result(bool repaired)
{
    struct disk mended = disk_load("a.dsk");
    struct v6fs_verdict verdict;
    struct v6fs_info info;
    v6fs *fs;

    if (!repaired) {
        CHECK(differs(512, 4));
        CHECK(mended.size == bad.size && memcmp(mended.bytes, bad.bytes, bad.size) == 0);
        free(mended.bytes);
        return;
    }
    fs = open_image("a.dsk", V6FS_READ);
    OK(v6fs_check(fs, 0, show, NULL, &verdict));
    EQUAL(verdict.found, 0);
    OK(v6fs_get_info(fs, &info));
    v6fs_free(fs);
    mended.fifth = info.edition == 5;
    EQUAL(disk_faults(&mended, stdout), 0);
    disk_walk(&good, check_intact, &mended);
    free(mended.bytes);
}

/*
 * Beyond the first thousand: each hides a wrong size in the superblock, or the edition, behind
 * other damage.
 */
static const unsigned hard_seeds[] = {4682, 4739,  4965,  6181,  6206,
                                      6798, 12235, 17392, 19860, 27667};

static void try_seed(unsigned long number, bool verbose, unsigned *found, unsigned *refused)
{
    bool repaired;

    snprintf(trying, sizeof trying, "seed %lu", number);
    seed = number;
    memcpy(bad.bytes, good.bytes, good.size);
    for (unsigned count = 1 + below(&seed, 4); count; count--)
        damage_once();
    for (unsigned word = 0; verbose && word < BLOCKS * 256; word++)
        if (differs((size_t)word * 2, 2))
            printf("# block %u word %u: %u becomes %u\n", word / 256, word % 256,
                   disk_word(&good, 0, word), disk_word(&bad, 0, word));
    save("a.dsk", bad.bytes, bad.size);
    repaired = repair(verbose, found);
    *refused += !repaired;
    check_result(repaired);
}

/* DAMAGE_SEED tries one case and shows its findings; DAMAGE_RUNS tries more than a thousand. */
TEST(random_damage_is_repaired_in_one_run_and_spares_other_files)
{
    const char *only = getenv("DAMAGE_SEED");
    const char *more = getenv("DAMAGE_RUNS");
    unsigned long first = only ? strtoul(only, NULL, 10) : 0;
    unsigned long runs = more ? strtoul(more, NULL, 10) : only ? 1 : 1000;
    v6fs *fs = make_image("a.dsk", BLOCKS, INODES);
    unsigned found = 0;
    unsigned refused = 0;

    populate(fs);
    commit_and_free(fs);
    good = disk_load("a.dsk");
    bad = disk_load("a.dsk");
    find_metadata();
    for (unsigned long run = first; run < first + runs; run++)
        try_seed(run, only, &found, &refused);
    printf("# %lu damaged images: %u with findings, %u left alone for their sizes\n", runs, found,
           refused);
    for (size_t i = 0; !only && i < COUNT(hard_seeds); i++)
        try_seed(hard_seeds[i], false, &(unsigned){0}, &(unsigned){0});
    CHECK(only || (found > runs / 2 && refused <= (more ? runs / 1000 : 0)));
}
