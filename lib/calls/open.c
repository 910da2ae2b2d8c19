/* The public calls that open, mount and search images. */
#include "calls/output.h"

#include <errno.h>
#include <unistd.h>

static int mounted_twice(v6fs *fs)
{
    return FAIL(&fs->cx, V6FS_EBUSY, "an image cannot be mounted twice for writing");
}

/* A file that the handle has open for writing is not opened again: that would wait for its lock. */
static int find_shared(v6fs *fs, const struct address *address, struct store **shared)
{
    for (size_t i = 0; i < fs->mounts.count && !*shared; i++) {
        struct store *store = fs->mounts.at[i].image->stack.store;
        unsigned known = 0;
        unsigned in_order = 0;

        for (unsigned k = 0; store->writable && k < address->count; k++) {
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

static int check_apart(v6fs *fs, const struct image *image)
{
    const struct stack *stack = &image->stack;

    for (size_t i = 0; i < fs->mounts.count; i++) {
        const struct image *other = fs->mounts.at[i].image;

        if (other->stack.store == stack->store &&
            other->stack.offset < stack->offset + image->vol.super.fsize &&
            stack->offset < other->stack.offset + other->vol.super.fsize)
            return mounted_twice(fs);
    }
    return 0;
}

/* An image that is to be written is an output, whose job it is to replace an image. */
static int check_packs(v6fs *fs, const struct address *address)
{
    for (unsigned i = 0; i < address->count; i++) {
        struct stat st;

        if (stat(address->paths[i], &st) == 0)
            TRY(check_output(fs, address->paths[i], &st, true));
    }
    return 0;
}

/* Call store_release() even if it fails. */
static int find_store(v6fs *fs, const char *name, bool writable, struct address *address,
                      struct store **store)
{
    *store = NULL;
    TRY(address_parse(address, &fs->cx, name));
    TRY(find_shared(fs, address, store));
    if (writable && !*store)
        TRY(check_packs(fs, address));
    return *store ? 0 : open_store(&fs->cx, address, writable, store);
}

int attach_named(v6fs *fs, const char *name, unsigned flags)
{
    struct image *image = NULL;
    struct address address;
    struct store *store;
    int error = find_store(fs, name, flags & V6FS_WRITE, &address, &store);

    if (!error)
        error =
            store_blame(store, image_open(&image, store, address.offset, flags & V6FS_FOR_CHECK));
    if (!error)
        error = check_apart(fs, image);
    store_release(store);
    return attach(fs, image, error);
}

int open_new(v6fs *fs, const char *name, enum target target, struct image **image)
{
    struct address address;

    *image = NULL;
    TRY(address_parse(&address, &fs->cx, name));
    TRY(check_packs(fs, &address));
    return open_target(&fs->cx, &address, target, image);
}

int attach_new(v6fs *fs, const char *name, enum target target)
{
    struct image *image;
    int error = open_new(fs, name, target, &image);

    return attach(fs, image, error);
}

int v6fs_open(v6fs *fs, const char *image, unsigned flags)
{
    int error;

    TRY(begin_unopened(fs));
    TRY(known_flags(&fs->cx, flags, V6FS_NO_WAIT));
    fs->cx.no_wait = flags & V6FS_NO_WAIT;
    error = attach_named(fs, image, flags);
    fs->cx.no_wait &= !error;
    return error;
}

static int mount_over(v6fs *fs, const struct node *over, const char *path, const char *image)
{
    char *copy = strdup(path);
    int error = copy ? attach_named(fs, image, is_writable(root_image(fs)) ? V6FS_WRITE : V6FS_READ)
                     : FAIL_MEMORY(&fs->cx);
    struct mount *mount = &fs->mounts.at[fs->mounts.count - 1];

    if (error) {
        free(copy);
        return error;
    }
    mount->over = over->vol;
    mount->inumber = over->inode.number;
    mount->path = copy;
    return 0;
}

int v6fs_mount(v6fs *fs, const char *path, const char *image)
{
    struct node over;

    TRY(begin_reading(fs));
    TRY(about(&fs->cx, namei(fs, path, &over), path));
    if (!is_directory(&over.inode))
        return FAIL(&fs->cx, V6FS_ENOTDIR, "%s: not a directory", path);
    return about(&fs->cx, mount_over(fs, &over, path, image), image);
}

int v6fs_scan(v6fs *fs, const char *image, v6fs_finder *found, void *arg)
{
    enum likeness likeness;
    struct address address;
    struct stack stack;
    struct store *store;
    int error = find_store(fs, image, false, &address, &store);

    if (!error)
        error = find_layout(&stack, store, 0, &likeness);
    if (!error)
        error = scan(stack.top, 0, UINT64_MAX, found, arg);
    for (unsigned i = 0; !error && i < store->count; i++)
        if (store->packs[i].bad.count)
            error = store_blame(store, FAIL(&fs->cx, V6FS_EPARTIAL, "not all could be searched"));
    store_release(store);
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
