#include "calls/handle.h"

#include <unistd.h>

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

void v6fs_set_journal_dir(v6fs *fs, const char *dir)
{
    fs->cx.journal_dir = dir;
}

void v6fs_set_unpacker(v6fs *fs, v6fs_unpacker *unpack)
{
    fs->cx.unpack = unpack;
}

void v6fs_set_expander(v6fs *fs, v6fs_expander *expand)
{
    fs->cx.expand_pipe = expand;
}

static void unmount(struct mount *mount)
{
    neighbour_close(mount->neighbour);
    image_close(mount->image);
    store_release(mount->source);
    free(mount->losses.at);
    free(mount->path);
    free(mount->opens);
    free(mount->implied);
    free(mount->loans);
}

void detach_from(v6fs *fs, size_t count)
{
    while (fs->mounts.count > count)
        unmount(&fs->mounts.at[--fs->mounts.count]);
}

void detach_all(v6fs *fs)
{
    detach_from(fs, 0);
}

bool handle_has(const v6fs *fs, const struct stat *st)
{
    for (size_t i = 0; i < fs->mounts.count; i++)
        if (store_has(fs->mounts.at[i].image->stack.store, st) ||
            (fs->mounts.at[i].source && store_has(fs->mounts.at[i].source, st)))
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
    store_release(fs->described.store);
    dir_release(&fs->searched);
    free(fs->mounts.at);
    free(fs->inputs.at);
    free(fs);
}

int attach(v6fs *fs, struct image *image, int error)
{
    if (!error && fs->mounts.count > MOUNTS_MAX)
        error = FAIL(&fs->cx, V6FS_ELIMIT, "more than %d mounts", MOUNTS_MAX);
    if (!error && !PUSH(fs->mounts, (struct mount){.image = image}))
        error = FAIL_MEMORY(&fs->cx);
    if (error)
        image_close(image);
    else
        image->mount = (unsigned)fs->mounts.count - 1;
    return error;
}

int begin_unopened(v6fs *fs)
{
    unsigned edition = fs->cx.config.edition;

    TRY(known_flags(&fs->cx, fs->cx.config.flags, V6FS_NO_LOCK));
    if (edition && edition != 5 && edition != 6)
        return FAIL(&fs->cx, V6FS_EINVAL, "the edition is 5 or 6");
    return fs->mounts.count ? FAIL(&fs->cx, V6FS_EINVAL, "the handle has an image already") : 0;
}

static int require_image(v6fs *fs)
{
    return fs->mounts.count ? 0 : FAIL(&fs->cx, V6FS_EINVAL, "the handle has no image");
}

int begin_browsing(v6fs *fs)
{
    TRY(require_image(fs));
    if (root_image(fs)->for_check)
        return FAIL(&fs->cx, V6FS_EDAMAGED, "the superblock is damaged; run v6check");
    return 0;
}

int begin_checking(v6fs *fs)
{
    TRY(require_image(fs));
    return fs->mounts.at[0].kind ? refuse_kind(&fs->cx, fs->mounts.at[0].kind) : 0;
}

int begin_reading(v6fs *fs)
{
    TRY(begin_checking(fs));
    return begin_browsing(fs);
}

void begin_survey(struct volume *vol)
{
    uint32_t earlier;

    txn_missed(vol->txn, &earlier); /* forgets what earlier calls have missed */
}

int end_survey(struct volume *vol, int error)
{
    uint32_t block;

    if (error || !txn_missed(vol->txn, &block))
        return error;
    return FAIL(vol->cx, V6FS_EPARTIAL, "incomplete: block %u cannot be read", block);
}

int begin_change(v6fs *fs)
{
    TRY(begin_browsing(fs));
    for (size_t i = 0; i < fs->mounts.count; i++)
        if (!is_writable(fs->mounts.at[i].image))
            return FAIL(&fs->cx, V6FS_EROFS, "the image is not open for writing");
    for (size_t i = 0; i < fs->mounts.count; i++)
        image_mark(fs->mounts.at[i].image);
    return 0;
}

int end_change(v6fs *fs, int error, const char *subject)
{
    for (size_t i = 0; i < fs->mounts.count; i++)
        image_settle(fs->mounts.at[i].image, !error);
    return subject ? about(&fs->cx, error, subject) : error;
}

int v6fs_commit(v6fs *fs)
{
    struct txn *txns[MOUNTS_MAX + 1];
    size_t count = 0;

    TRY(require_image(fs));
    for (size_t i = 0; i < fs->mounts.count; i++) {
        struct image *image = fs->mounts.at[i].image;

        if (!is_writable(image))
            return FAIL(&fs->cx, V6FS_EROFS, "the image is not open for writing");
        TRY(image_prepare(image));
        if (txn_has_changes(image->vol.txn))
            txns[count++] = image->vol.txn;
    }
    TRY(commit(txns, count));
    for (size_t i = 0; i < fs->mounts.count; i++) {
        image_committed(fs->mounts.at[i].image);
        free(fs->mounts.at[i].path);
        fs->mounts.at[i].path = NULL;
    }
    return 0;
}

/* Whether a mount's directory is still there. One that was made since the last commit is not. */
static bool finds_its_directory(v6fs *fs, struct mount *mount)
{
    struct node over;

    if (!mount->path)
        return true;
    if (namei(fs, mount->path, &over) || !is_directory(&over.inode))
        return false;
    mount->over = over.vol;
    mount->inumber = over.inode.number;
    return true;
}

int v6fs_rollback(v6fs *fs)
{
    size_t count;

    if (fs->files)
        return FAIL(&fs->cx, V6FS_EBUSY, "files are open");
    /* Before its first commit, a new file system has no state to return to. */
    if (fs->mounts.count && root_image(fs)->unborn && !fs->mounts.at[0].kind)
        detach_all(fs);
    count = fs->mounts.count;
    /* The table is built again in order, so that each path leads through the mounts before it. */
    fs->mounts.count = 0;
    for (size_t i = 0; i < count; i++) {
        struct mount mount = fs->mounts.at[i];

        if (!mount.kind)
            image_rollback(mount.image);
        mount.image->mount = (unsigned)fs->mounts.count;
        if (finds_its_directory(fs, &mount))
            fs->mounts.at[fs->mounts.count++] = mount;
        else
            unmount(&mount);
    }
    return 0;
}
