/* Large new files, which a second thread writes: on a slow host, and on one that fills up. */
#include "base/behind.h"
#include "base/host.h"
#include "device/pack.h"
#include "guards.h"
#include "lag.h"

#include <dirent.h>
#include <errno.h>
#include <poll.h>
#include <unistd.h>

#ifdef WRITES_BEHIND

enum {
    FILES = 720, /* of which many have an indirect block that is read again just after its write */
    FILE_SIZE = 7000
};

static struct v6fs_geometry geometry = {.blocks = 12000, .inodes = 1024, .flags = V6FS_FORCE};

static int read_noise(void *source, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    fill_noise(&(uint64_t){*(const unsigned *)source * FILE_SIZE + offset}, buffer, *done = size);
    return 0;
}

static int mkfs(v6fs *fs, const char *output)
{
    v6fs_tree *tree;
    char path[16];
    int error;

    OK(v6fs_tree_new(fs, NULL, &tree));
    for (unsigned i = 0; i < FILES; i++) {
        snprintf(path, sizeof path, "%u", i);
        OK(v6fs_tree_add(
            tree, &(struct v6fs_entry){
                      .path = path, .st.size = FILE_SIZE, .read = read_noise, .source = &i}));
    }
    error = v6fs_mkfs(fs, output, &geometry, tree);
    v6fs_tree_free(tree);
    return error;
}

static int dump(v6fs *fs, const char *output)
{
    struct v6fs_tape tape = tape_named(output);

    OK(v6fs_open(fs, "a.dsk", V6FS_READ));
    return v6fs_dump(fs, &tape, 0, NULL);
}

static int restor(v6fs *fs, const char *output)
{
    struct v6fs_tape tape = tape_named("a.dump");

    return v6fs_restor(fs, &tape, output, NULL);
}

static int defrag(v6fs *fs, const char *output)
{
    OK(v6fs_open(fs, "a.dsk", V6FS_READ));
    return v6fs_defrag(fs, output, NULL, NULL);
}

typedef int job(v6fs *fs, const char *output);

static unsigned count_threads(void)
{
    DIR *dir = opendir("/proc/self/task");
    unsigned count = 0;

    CHECK(dir);
    for (const struct dirent *entry; (entry = readdir(dir));)
        count += entry->d_name[0] != '.';
    closedir(dir);
    return count;
}

/* The job must leave no thread and no write for later, whether or not it fails. */
static int run(job *work, const char *output)
{
    unsigned threads = count_threads();
    v6fs *fs = new_handle();
    int error = work(fs, output);

    for (int tries = 0; count_threads() > threads; tries++) { /* one that has ended lingers a bit */
        CHECK(tries < 2000);
        poll(NULL, 0, 1);
    }
    if (error)
        EQUAL(v6fs_errno(fs, error), ENOSPC);
    else if (work != dump)
        OK(v6fs_commit(fs));
    v6fs_free(fs);
    return error;
}

/* A slow host changes nothing in the result. A full one, at any write, leaves no result. */
static void try_late_errors(job *work)
{
    unsigned writes;

    EQUAL(run(mkfs, "a.dsk"), 0);
    EQUAL(run(dump, "a.dump"), 0);
    EQUAL(run(work, "quick"), 0);
    lag_behind(0);
    EQUAL(run(work, "slow"), 0);
    EQUAL(sum_of("slow"), sum_of("quick"));
    writes = writes_behind();
    CHECK(writes > 4);
    for (unsigned number = 1; number <= writes; number++) {
        lag_behind(number);
        EQUAL(run(work, "failed"), V6FS_EHOST);
        CHECK(access("failed", F_OK) != 0);
    }
}

TEST(mkfs_meets_late_errors)
{
    try_late_errors(mkfs);
    audit("slow");
}

/* No short write comes after that one, to wait for it. */
TEST(mkfs_meets_late_errors_when_its_last_write_is_a_whole_one)
{
    struct v6fs_info info;
    v6fs *fs;

    EQUAL(run(mkfs, "a.dsk"), 0);
    fs = open_image("a.dsk", V6FS_READ);
    OK(v6fs_get_info(fs, &info));
    v6fs_free(fs);
    geometry.inodes += 16 * (256 - (info.fsize - info.use.free_blocks) % 256);
    try_late_errors(mkfs);
}

TEST(dump_meets_late_errors)
{
    try_late_errors(dump);
}

TEST(restor_meets_late_errors)
{
    try_late_errors(restor);
    audit("slow");
}

TEST(defrag_meets_late_errors)
{
    try_late_errors(defrag);
    audit("slow");
}

enum {
    PARCEL = 4096,
    PARCELS = 36
};

/* Fills each parcel with its number, from 1. */
static void write_parcels(struct pack *pack)
{
    uint8_t *bytes = page_alloc(PARCEL);

    CHECK(bytes);
    lag_behind(0);
    for (unsigned i = 0; i < PARCELS; i++) {
        memset(bytes, (int)i + 1, PARCEL);
        EQUAL(pack_write_behind(pack, (uint64_t)i * PARCEL, &bytes, PARCEL), 0);
    }
    free(bytes);
}

static unsigned byte_of(const struct pack *pack, unsigned parcel)
{
    uint8_t byte;

    EQUAL(pack_read(pack, (uint64_t)parcel * PARCEL, &byte, 1), 0);
    return byte;
}

TEST(a_new_pack_is_read_and_changed_in_the_order_of_the_calls)
{
    struct context cx = {0};
    struct pack pack;
    struct stat st;

    EQUAL(pack_create(&pack, &cx, "new"), 0);
    write_parcels(&pack);
    for (unsigned i = 0; i < PARCELS; i++)
        EQUAL(byte_of(&pack, i), i + 1);
    EQUAL(pack_write(&pack, (uint64_t)(PARCELS - 1) * PARCEL, "x", 1), 0);
    EQUAL(pack_wait(&pack), 0);
    EQUAL(byte_of(&pack, PARCELS - 1), 'x');

    write_parcels(&pack);
    EQUAL(pack_resize(&pack, PARCEL), 0);
    EQUAL(pack_wait(&pack), 0);
    CHECK(fstat(pack.fd, &st) == 0 && st.st_size == PARCEL);

    write_parcels(&pack);
    pack_close(&pack);
    EQUAL(writes_behind(), 4);
}

TEST(a_pack_that_has_its_name_is_never_written_behind)
{
    struct context cx = {0};
    struct pack pack;

    save_text("old", "");
    EQUAL(pack_open(&pack, &cx, "old", true), 0);
    write_parcels(&pack);
    pack_close(&pack);
    EQUAL(writes_behind(), 0);
}

#endif
