/*
 * Picking one part of a container: a file of a tape, or a member of a zip or tar. A member is
 * copied to a scratch file, which takes the archive's place in the store and is then unwrapped in
 * its turn.
 */
#include "base/spool.h"
#include "base/words.h"
#include "image/image.h"
#include "neighbour/medium.h"

#include <fcntl.h>

enum {
    IMAGE_SIZE_MIN = 128, /* of one that is compressed */
    NAMES_SHOWN = 20
};

struct picker {
    struct context *cx;
    const char *wanted; /* NULL for any image */
    size_t matched;     /* the bytes of `wanted` that are the path of `kept` */
    struct spool kept;
    unsigned images;
    struct text names; /* of the first images */
};

int copy_member(struct context *cx, const struct v6fs_entry *entry, struct spool *spool)
{
    uint8_t chunk[32 * 1024];
    size_t n = sizeof chunk;

    TRY(spool_open(spool, cx));
    while (n == sizeof chunk && spool->size < entry->st.size) {
        size_t size = (size_t)MIN(sizeof chunk, entry->st.size - spool->size);

        if (spool->size >= SPOOL_MAX)
            return FAIL(cx, V6FS_ELIMIT, "too large: more than 512 MiB; unpack it to a file first");
        TRY(entry->read(entry->source, (uint32_t)spool->size, chunk, size, &n));
        TRY(spool_append(spool, chunk, n));
        TRY(progress(cx, "unpacking", spool->size, 0));
    }
    return spool_finish(spool);
}

/* Disks and tapes are images. An ar archive is a file like any other, and so is a further zip. */
static int holds_an_image(struct store *store, int fd, bool *holds)
{
    const struct kind *kind;
    enum likeness likeness;
    struct stack stack;

    TRY(pack_adopt(&store->packs[0], fcntl(fd, F_DUPFD_CLOEXEC, 0)));
    TRY(find_layout(&stack, store, 0, &likeness));
    TRY(kind_of(stack.top, &kind));
    *holds = store->packs[0].container & V6FS_ON_TAPE ||
             (kind && kind->family != FAMILY_LIBRARY && kind->family != FAMILY_BUNDLE &&
              kind->family != FAMILY_OTHER);
    return 0;
}

/* A member that is compressed and corrupt is no image. */
static int is_image(struct context *cx, int fd, bool *is)
{
    struct store *store;
    int error = store_scratch(&store, cx);

    *is = false;
    if (!error)
        error = holds_an_image(store, fd, is);
    store_release(store);
    return error == V6FS_EINPUT ? 0 : error;
}

static void keep(struct picker *p, struct spool *copy)
{
    spool_close(&p->kept);
    p->kept = *copy;
    *copy = (struct spool){0};
}

static const char *without_dot(const char *path)
{
    return strncmp(path, "./", 2) == 0 ? path + 2 : path;
}

static int note_image(struct picker *p, const char *path, struct spool *copy)
{
    bool is;

    TRY(is_image(p->cx, copy->fd, &is));
    if (!is)
        return 0;
    keep(p, copy);
    if (p->images++ >= NAMES_SHOWN)
        return 0;
    if ((p->images > 1 && !text_add(&p->names, ", ", 2)) ||
        !text_add(&p->names, path, strlen(path)))
        return FAIL_MEMORY(p->cx);
    return 0;
}

/* A path may have a # in it, so the longest that fits wins; of equals, the last, as with tar. */
static bool is_wanted(const struct picker *p, const char *path)
{
    size_t length = strlen(path);

    return length >= p->matched && strncmp(p->wanted, path, length) == 0 &&
           (!p->wanted[length] || p->wanted[length] == '#');
}

/* Visits each member, and keeps a copy of the one that is wanted, or of the last image. */
static int consider(void *arg, const struct v6fs_entry *entry)
{
    struct picker *p = arg;
    const char *path = without_dot(entry->path);
    struct spool copy = {0};
    int error;

    if (entry->st.type != V6FS_FILE || (entry->link && !entry->st.size) ||
        (p->wanted ? !is_wanted(p, path) : entry->st.size < IMAGE_SIZE_MIN))
        return 0;
    error = copy_member(p->cx, entry, &copy);
    if (!error && p->wanted) {
        p->matched = strlen(path);
        keep(p, &copy);
    } else if (!error) {
        error = note_image(p, path, &copy);
    }
    spool_close(&copy);
    return about(p->cx, error, path);
}

static int search(struct picker *p, struct store *store)
{
    return p->cx->unpack(p->cx->config.arg, p->cx->handle, store->packs[0].fd, consider, p);
}

/* Makes the member that was kept the store's pack. */
static int adopt(struct picker *p, struct store *store)
{
    int fd = p->kept.fd;

    p->kept = (struct spool){0};
    TRY(pack_adopt(&store->packs[0], fd));
    store->packs[0].container |= V6FS_IN_ARCHIVE;
    return 0;
}

static void picker_free(struct picker *p)
{
    spool_close(&p->kept);
    free(p->names.at);
}

static const char *more(const struct picker *p)
{
    return p->images > NAMES_SHOWN ? " and more" : "";
}

int pick_sole_image(struct store *store, const struct kind *archive)
{
    struct picker p = {.cx = store->cx};
    int error = search(&p, store);

    if (!error && p.images == 1)
        error = adopt(&p, store);
    else if (!error && p.images)
        error = FAIL(p.cx, V6FS_ENOTV6, "%s of %u images (%s%s): name one as FILE#MEMBER",
                     archive->name, p.images, p.names.at, more(&p));
    else if (!error)
        error = FAIL(p.cx, V6FS_ENOTV6,
                     "not a V6 file system: it looks like %s, with no image in it; %s makes a V6 "
                     "image of its files",
                     archive->name, term(p.cx, "v6fs_tree_add_medium()"));
    picker_free(&p);
    return error;
}

/* If there is one image and `wanted` is a number, that means a file of the image, a tape. */
static int pick_unnamed(struct store *store, const char *wanted)
{
    struct picker p = {.cx = store->cx};
    uint64_t number;
    int error = search(&p, store);

    if (!error && p.images == 1 && parse_number(wanted, 10, UINT32_MAX, &number))
        error = adopt(&p, store);
    else if (!error)
        error = FAIL(p.cx, V6FS_ENOENT, "the archive has no file %s%s%s%s", wanted,
                     p.images ? "; its images are " : "", p.images ? p.names.at : "", more(&p));
    picker_free(&p);
    return error;
}

/* Moves *wanted past what it has used; to NULL if that is all. */
static int pick_from_archive(struct store *store, const char **wanted)
{
    struct picker p = {.cx = store->cx, .wanted = without_dot(*wanted)};
    int error = search(&p, store);

    if (!error && p.kept.cx) {
        *wanted = p.wanted[p.matched] ? p.wanted + p.matched + 1 : NULL;
        error = adopt(&p, store);
    } else if (!error) {
        error = pick_unnamed(store, *wanted);
    }
    picker_free(&p);
    return error;
}

static int pick_from_tape(struct tape *tape, const char *wanted)
{
    uint64_t number;

    if (!parse_number(wanted, 10, tape->files.count, &number) || !number)
        return FAIL(tape->device.cx, V6FS_ENOENT, "there is no file #%s: the tape has %zu, from #1",
                    wanted, tape->files.count);
    if (!tape->files.at[number - 1].length)
        return FAIL(tape->device.cx, V6FS_ENOTV6, "file #%s of the tape holds only labels", wanted);
    tape->chosen = (size_t)number;
    return 0;
}

int archive_in(struct store *store, const struct kind **kind)
{
    *kind = NULL;
    if (store->count > 1 || store->packs[0].container & V6FS_ON_TAPE)
        return 0;
    return bundle_kind_of(store_medium(store, 0), kind);
}

int pick_member(struct store *store, const char *member)
{
    while (member) {
        const struct kind *archive;

        TRY(store_unwrap(store, 0));
        if (store->packs[0].container & V6FS_ON_TAPE)
            return pick_from_tape(&store->tapes[0], member);
        TRY(archive_in(store, &archive));
        if (!archive)
            return FAIL(store->cx, V6FS_ENOENT,
                        "there is no #%s: it is no zip or tar archive, and no tape in a container",
                        member);
        if (!store->cx->unpack)
            return FAIL(store->cx, V6FS_EINPUT, "%s: unpack it first", archive->name);
        TRY(pick_from_archive(store, &member));
    }
    return 0;
}
