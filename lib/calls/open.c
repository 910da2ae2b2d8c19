/* Opening the host files of an image, and attaching a V6 file system. lib/media has the rest. */
#include "calls/handle.h"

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

/* Two file systems may share their host files, but not their blocks. */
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

int find_store(v6fs *fs, const char *name, bool writable, struct address *address,
               struct store **store)
{
    *store = NULL;
    TRY(address_parse(address, &fs->cx, name, true));
    writable &= !address->member;
    TRY(find_shared(fs, address, store));
    if (writable && !*store)
        TRY(check_packs(fs, address));
    return *store ? 0 : open_store(&fs->cx, address, writable, store);
}

int reach_medium(v6fs *fs, const char *name, bool writable, struct medium *m)
{
    struct address address;

    TRY(find_store(fs, name, writable, &address, &m->store));
    TRY(store_blame(m->store, find_medium(m, m->store, &address)));
    /* A member is only ever opened for reading. A neighbour is refused later, by its name. */
    if (writable && address.member && !is_foreign(m->kind))
        return FAIL(&fs->cx, V6FS_EROFS,
                    "what is in an archive or on a tape is read-only: %s copies it out",
                    term(&fs->cx, "v6fs_defrag(output)"));
    return 0;
}

int attach_v6(v6fs *fs, const struct medium *m, unsigned flags)
{
    struct image *image = NULL;
    int error;

    if (is_foreign(m->kind))
        return store_blame(m->store, refuse_medium(m));
    error = image_open(&image, m->store, m->stack.offset, flags & V6FS_FOR_CHECK);
    error = error ? store_blame(m->store, error) : check_apart(fs, image);
    return attach(fs, image, error);
}

int attach_named(v6fs *fs, const char *name, unsigned flags)
{
    struct medium m;
    int error = reach_medium(fs, name, flags & V6FS_WRITE, &m);

    if (!error)
        error = attach_v6(fs, &m, flags);
    store_release(m.store);
    return error;
}

int open_new(v6fs *fs, const char *name, enum target target, struct image **image)
{
    struct address address;

    *image = NULL;
    TRY(address_parse(&address, &fs->cx, name, false));
    TRY(check_packs(fs, &address));
    return open_target(&fs->cx, &address, target, image);
}

int attach_new(v6fs *fs, const char *name, enum target target)
{
    struct image *image;
    int error = open_new(fs, name, target, &image);

    return attach(fs, image, error);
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
