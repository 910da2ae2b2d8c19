/* Opening and mounting images, whatever they are wrapped in. */
#include "image/image.h"

#include "device/stream.h"
#include "transaction/journal.h"

#include <errno.h>
#include <unistd.h>

static bool could_be_floppy(const struct store *store)
{
    return pack_end(store->packs) <= RX01_BYTES;
}

static int choose_layout(struct view *view, enum likeness *likeness)
{
    enum v6fs_layout layout = view->store->cx->config.layout;
    struct view floppy = {view->store, view->offset, true};
    enum likeness as_floppy;

    view->rx01 = layout == V6FS_LAYOUT_RX01;
    TRY(recognize(view, likeness));
    if (layout != V6FS_LAYOUT_DETECT || *likeness == SOUND_V6 || !could_be_floppy(view->store))
        return 0;
    TRY(recognize(&floppy, &as_floppy));
    view->rx01 = as_floppy > *likeness;
    *likeness = MAX(*likeness, as_floppy);
    return 0;
}

static int unwrap_packs(struct store *store, bool *any)
{
    *any = false;
    for (unsigned i = 0; i < store->count; i++) {
        struct pack *pack = &store->packs[i];

        TRY(pack_unwrap(pack));
        *any |= (pack->container & (V6FS_COMPRESSED | V6FS_ON_TAPE)) != 0;
        if (store->writable && *any)
            return FAIL(
                store->cx, V6FS_EROFS,
                "%s is read-only: unpack it, or copy it out with v6defrag -o or v6cat --blocks",
                pack->container & V6FS_ON_TAPE ? "an image on a tape" : "a compressed image");
    }
    return 0;
}

/*
 * A boot block can start with anything, so a sound file system counts for more than a magic
 * number.
 */
static int find_layout(struct view *view, enum likeness *likeness)
{
    bool unwrapped;

    TRY(choose_layout(view, likeness));
    if (*likeness == SOUND_V6)
        return 0;
    TRY(unwrap_packs(view->store, &unwrapped));
    return unwrapped ? choose_layout(view, likeness) : 0;
}

int refuse_wrapped(struct store *store)
{
    enum likeness likeness;

    return find_layout(&(struct view){.store = store}, &likeness);
}

static int mounted_twice(v6fs *fs)
{
    return FAIL(&fs->cx, V6FS_EBUSY, "an image cannot be mounted twice for writing");
}

/* Writers of two file systems in one file share its store, or each would wait for the other. */
static int find_shared(v6fs *fs, const struct address *address, struct store **shared)
{
    for (size_t i = 0; i < fs->mounts.count && !*shared; i++) {
        struct store *store = fs->mounts.at[i].vol->txn.view.store;
        unsigned known = 0;
        unsigned in_order = 0;

        for (unsigned k = 0; k < address->count; k++) {
            struct stat st;
            bool has = stat(address->paths[k], &st) == 0 && store_has(store, &st);

            known += has;
            in_order += has && same_file(&st, &store->packs[k].st);
        }
        if (known && (in_order != address->count || in_order != store->count))
            return mounted_twice(fs);
        *shared = known ? store : NULL;
    }
    if (*shared)
        (*shared)->users++;
    return 0;
}

static int check_apart(v6fs *fs, const struct volume *vol)
{
    const struct view *view = &vol->txn.view;

    for (size_t i = 0; i < fs->mounts.count; i++) {
        const struct txn *other = &fs->mounts.at[i].vol->txn;

        if (other->view.store == view->store &&
            other->view.offset < view->offset + vol->txn.blocks &&
            view->offset < other->view.offset + other->blocks)
            return mounted_twice(fs);
    }
    return 0;
}

static int open_view(v6fs *fs, const char *image, bool writable, struct view *view)
{
    struct address address;

    TRY(address_parse(&address, &fs->cx, image));
    view->offset = address.offset;
    if (writable)
        TRY(find_shared(fs, &address, &view->store));
    if (view->store)
        return 0;
    TRY(store_open(&view->store, &fs->cx, &address, writable));
    return journal_recover(view->store, false);
}

static int open_on(v6fs *fs, struct view *view, unsigned flags, struct volume **vol)
{
    enum likeness likeness;

    TRY(find_layout(view, &likeness));
    if (likeness == NOT_V6)
        return explain_foreign(view);
    if (likeness == BAD_GEOMETRY && !(flags & V6FS_FOR_CHECK))
        return FAIL(&fs->cx, V6FS_EDAMAGED, "the superblock's sizes are impossible; run v6check");
    TRY(volume_open(vol, view));
    (*vol)->for_check = likeness == BAD_GEOMETRY;
    view_settle(view, (*vol)->now.super.fsize);
    return check_apart(fs, *vol);
}

int open_volume(v6fs *fs, const char *image, unsigned flags, struct volume **vol)
{
    struct view view = {0};
    int error = open_view(fs, image, flags & V6FS_WRITE, &view);

    *vol = NULL;
    if (!error)
        error = open_on(fs, &view, flags, vol);
    store_release(view.store);
    return error;
}

static int open_over(v6fs *fs, const char *image, unsigned flags, const struct node *over)
{
    struct volume *vol;
    int error = open_volume(fs, image, flags, &vol);

    return attach(fs, vol, error, over);
}

int v6fs_open(v6fs *fs, const char *image, unsigned flags)
{
    TRY(begin_unopened(fs));
    TRY(known_flags(&fs->cx, flags, V6FS_FOR_CHECK));
    return open_over(fs, image, flags, NULL);
}

int v6fs_mount(v6fs *fs, const char *path, const char *image)
{
    struct node over;
    bool writable;

    TRY(begin_reading(fs));
    TRY(about(&fs->cx, namei(fs, path, &over), path));
    if (!is_directory(&over.inode))
        return FAIL(&fs->cx, V6FS_ENOTDIR, "%s: not a directory", path);
    writable = root_volume(fs)->txn.view.store->writable;
    return about(&fs->cx, open_over(fs, image, writable ? V6FS_WRITE : V6FS_READ, &over), image);
}

static int scan_view(struct view *view, v6fs_finder *found, void *arg)
{
    enum likeness likeness;

    view->offset = 0;
    TRY(find_layout(view, &likeness));
    return scan(view, 0, UINT64_MAX, found, arg);
}

int v6fs_scan(v6fs *fs, const char *image, v6fs_finder *found, void *arg)
{
    struct view view = {0};
    int error = open_view(fs, image, false, &view);

    if (!error)
        error = scan_view(&view, found, arg);
    store_release(view.store);
    return error;
}

static int unwrap_stream(struct stream *stream)
{
    bool from_start = lseek(stream->fd, 0, SEEK_CUR) == 0;
    bool compressed;

    TRY(stream_expand(stream, &compressed));
    if (!compressed && !from_start)
        TRY(stream_spool(stream));
    return lseek(stream->fd, 0, SEEK_SET) < 0 ? FAIL_HOST(stream->cx, errno, NULL) : 0;
}

int v6fs_unwrap(v6fs *fs, const char *path, int *fd)
{
    struct stream stream;
    int error = stream_open(&stream, &fs->cx, open_input(path));

    if (!error)
        error = unwrap_stream(&stream);
    if (!error) {
        *fd = stream.fd;
        stream.fd = -1;
    }
    stream_close(&stream);
    return about(&fs->cx, error, input_name(path));
}
