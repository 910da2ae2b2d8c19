#include "calls/handle.h"

#include "transaction/commit.h"

#include <unistd.h>

enum {
    MOUNTS_MAX = 255
};

const char *v6fs_version(void)
{
    return V6FS_VERSION;
}

v6fs *v6fs_new(const struct v6fs_config *config)
{
    v6fs *fs = calloc(1, sizeof *fs);

    if (fs && config)
        fs->cx.config = *config;
    if (fs)
        fs->cx.handle = fs;
    return fs;
}

void detach_all(v6fs *fs)
{
    while (fs->mounts.count)
        volume_close(fs->mounts.at[--fs->mounts.count].vol);
}

bool handle_has(const v6fs *fs, const struct stat *st)
{
    for (size_t i = 0; i < fs->mounts.count; i++)
        if (store_has(fs->mounts.at[i].vol->txn.view.store, st))
            return true;
    return false;
}

int v6fs_is_image(const v6fs *fs, const char *path)
{
    struct stat st;

    return (strcmp(path, "-") ? stat(path, &st) : fstat(STDOUT_FILENO, &st)) == 0 &&
           handle_has(fs, &st);
}

void v6fs_free(v6fs *fs)
{
    if (!fs)
        return;
    forget_files(fs);
    detach_all(fs);
    dir_release(&fs->searched);
    free(fs->mounts.at);
    free(fs);
}

const char *v6fs_message(const v6fs *fs)
{
    return fs ? fs->cx.message : "out of memory";
}

int v6fs_fail(v6fs *fs, int error, const char *subject, const char *cause)
{
    return FAIL(&fs->cx, error, "%s%s%s", subject ? subject : "", subject ? ": " : "", cause);
}

int attach(v6fs *fs, struct volume *vol, int error, const struct node *over)
{
    struct mount mount = {vol, over ? over->vol : NULL, over ? over->inode.number : 0};

    if (!error && fs->mounts.count > MOUNTS_MAX)
        error = FAIL(&fs->cx, V6FS_ELIMIT, "more than %d mounts", MOUNTS_MAX);
    if (!error && !PUSH(fs->mounts, mount))
        error = FAIL_MEMORY(&fs->cx);
    if (error)
        volume_close(vol);
    else
        vol->index = (unsigned)fs->mounts.count - 1;
    return error;
}

int begin_unopened(v6fs *fs)
{
    unsigned edition = fs->cx.config.edition;

    fs->cx.faults = 0;
    TRY(known_flags(&fs->cx, fs->cx.config.flags, V6FS_FIXED_TIME));
    if (edition && edition != 5 && edition != 6)
        return FAIL(&fs->cx, V6FS_EINVAL, "the edition is 5 or 6");
    return fs->mounts.count ? FAIL(&fs->cx, V6FS_EINVAL, "the handle has an image already") : 0;
}

int begin_reading(v6fs *fs)
{
    if (!fs->mounts.count)
        return FAIL(&fs->cx, V6FS_EINVAL, "the handle has no image");
    if (root_volume(fs)->for_check)
        return FAIL(&fs->cx, V6FS_EDAMAGED, "the superblock is damaged; run v6check");
    return 0;
}

int begin_change(v6fs *fs)
{
    TRY(begin_reading(fs));
    for (size_t i = 0; i < fs->mounts.count; i++)
        if (!fs->mounts.at[i].vol->txn.view.store->writable)
            return FAIL(&fs->cx, V6FS_EROFS, "the image is not open for writing");
    for (size_t i = 0; i < fs->mounts.count; i++)
        volume_mark(fs->mounts.at[i].vol);
    return 0;
}

int end_change(v6fs *fs, int error, const char *subject)
{
    for (size_t i = 0; i < fs->mounts.count; i++)
        volume_settle(fs->mounts.at[i].vol, error);
    return subject ? about(&fs->cx, error, subject) : error;
}

int v6fs_commit(v6fs *fs)
{
    struct txn *txns[MOUNTS_MAX + 1];
    size_t count = 0;

    if (!fs->mounts.count)
        return begin_reading(fs);
    for (size_t i = 0; i < fs->mounts.count; i++) {
        struct volume *vol = fs->mounts.at[i].vol;
        bool changed;

        if (!vol->txn.view.store->writable)
            return FAIL(&fs->cx, V6FS_EROFS, "the image is not open for writing");
        TRY(volume_prepare(vol, &changed));
        if (changed)
            txns[count++] = &vol->txn;
    }
    TRY(commit(txns, count));
    for (size_t i = 0; i < fs->mounts.count; i++)
        volume_committed(fs->mounts.at[i].vol);
    return 0;
}

int v6fs_rollback(v6fs *fs)
{
    if (fs->files)
        return FAIL(&fs->cx, V6FS_EBUSY, "files are open");
    /* Before its first commit, a new file system has no state to return to. */
    if (fs->mounts.count && root_volume(fs)->unborn)
        detach_all(fs);
    for (size_t i = 0; i < fs->mounts.count; i++)
        volume_rollback(fs->mounts.at[i].vol);
    return 0;
}
