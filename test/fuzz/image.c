/* An image: walk, check, repair, and check again. */
#include "fuzz.h"

static int ignore_block(void *arg, const struct v6fs_block *block)
{
    (void)arg, (void)block;
    return 0;
}

/* False if it does not even open. */
static bool look(void)
{
    struct v6fs_verdict verdict;
    v6fs *fs = new_handle();
    bool opens = v6fs_open(fs, "a.dsk", V6FS_FOR_CHECK) == 0;

    if (opens) {
        walk_all(fs);
        v6fs_all_blocks(fs, ignore_block, NULL);
        v6fs_check(fs, V6FS_CHECK_NOTES, NULL, NULL, &verdict);
    }
    v6fs_free(fs);
    return opens;
}

/* Whatever the guard lets through must not crash. It is taken back afterwards. */
static void change(v6fs *fs)
{
    static const uint8_t bytes[5000];
    v6fs_ino ino;

    if (v6fs_create(fs, "/usr/new", &(struct v6fs_stat){0}, &ino) == 0)
        v6fs_write(fs, ino, 0, bytes, sizeof bytes);
    v6fs_rename(fs, "/usr/ken", "/ken");
    v6fs_remove_tree(fs, "/usr");
    v6fs_rollback(fs);
}

static bool repair(void)
{
    struct v6fs_verdict verdict;
    v6fs *fs = new_handle();
    bool whole = v6fs_open(fs, "a.dsk", V6FS_WRITE | V6FS_FOR_CHECK) == 0;

    if (whole)
        change(fs);
    whole = whole && v6fs_check(fs, V6FS_REPAIR_ALL, NULL, NULL, &verdict) == 0 &&
            !verdict.remaining && v6fs_commit(fs) == 0;
    v6fs_free(fs);
    return whole;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    v6fs *fs;

    save("a.dsk", data, size);
    if (!look() || !repair())
        return 0;
    fs = new_handle();
    REQUIRE(v6fs_open(fs, "a.dsk", V6FS_READ) == 0);
    require_clean(fs);
    v6fs_free(fs);
    return 0;
}
