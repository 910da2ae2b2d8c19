/* Whether a host file has a disk image anywhere in it, so that no output may take its place. */
#include "neighbour/medium.h"

#include "evidence/marks.h"
#include "image/dump_marks.h"
#include "image/image.h"

#include <fcntl.h>

enum {
    SEARCH_BLOCKS = 1 << 20,
    AT_ONCE = 64,
    SMALLEST_DRIVE = 128 * 1024
};

/*
 * A directory's first block gives away what no superblock does: a disk whose start is worn, one
 * pack of several, a file system at an offset. A reel of a dump has such blocks too, but each comes
 * after a sealed label.
 */
static int has_directory(struct device *device, bool *has)
{
    uint8_t bytes[(1 + AT_ONCE) * BLOCK];
    uint64_t end = MIN(device_blocks(device), SEARCH_BLOCKS);

    *has = false;
    for (uint64_t first = 0; !*has && first < end; first += AT_ONCE) {
        TRY(progress(device->cx, "scanning", first, end));
        TRY(read_blocks(device, first, 1 + AT_ONCE, bytes));
        for (const uint8_t *p = bytes + BLOCK; !*has && p < bytes + sizeof bytes; p += BLOCK)
            *has = starts_with_dots(p) && !is_sealed(p - BLOCK);
    }
    return 0;
}

/* The disks of other systems are known by a few bytes, which any small file may happen to have. */
static bool is_disk(const struct kind *kind, uint64_t length)
{
    if (kind->family == FAMILY_OTHER)
        return length >= SMALLEST_DRIVE;
    return kind->family == FAMILY_V6 || kind->family == FAMILY_FILE_SYSTEM;
}

static int search_medium(struct store *store, bool *holds)
{
    const struct kind *kind;
    enum likeness likeness;
    struct stack stack;
    bool is_dump;

    TRY(find_layout(&stack, store, 0, &likeness));
    /* An image that is a file on a dump tape does not make the tape one. */
    TRY(is_dump_tape(stack.top, &is_dump));
    if (is_dump)
        return 0;
    TRY(kind_of(stack.top, &kind));
    *holds = kind && is_disk(kind, device_length(stack.top));
    return *holds ? 0 : has_directory(stack.top, holds);
}

struct search {
    struct context *cx;
    bool holds;
};

/* A member has to be copied out to be searched, so most of a source tree is passed over. */
static bool may_be_image(const struct v6fs_entry *entry)
{
    static const char *const wrappers[] = {".gz", ".xz", ".bz2", ".zst", ".Z", ".tap"};
    uint64_t size = entry->st.size;
    bool may = size >= SMALLEST_DRIVE || size % BLOCK == 0;

    for (size_t i = 0; i < COUNT(wrappers); i++)
        may |= ends_with(entry->path, wrappers[i]);
    return may && size && entry->st.type == V6FS_FILE;
}

static int search_member(void *arg, const struct v6fs_entry *entry)
{
    struct search *search = arg;
    struct store *store = NULL;
    struct spool copy = {0};
    int error;

    if (search->holds || !may_be_image(entry))
        return 0;
    error = copy_member(search->cx, entry, &copy);
    if (!error)
        error = store_scratch(&store, search->cx);
    if (!error)
        error = pack_adopt(&store->packs[0], fcntl(copy.fd, F_DUPFD_CLOEXEC, 0));
    if (!error)
        error = search_medium(store, &search->holds);
    store_release(store);
    spool_close(&copy);
    return error == V6FS_EINPUT ? 0 : error;
}

static int search_store(struct store *store, bool *holds)
{
    struct context *cx = store->cx;
    struct search search = {cx, false};
    const struct kind *archive;
    int error;

    TRY(search_medium(store, holds));
    TRY(archive_in(store, &archive));
    if (*holds || !archive || !cx->unpack)
        return 0;
    error = cx->unpack(cx->config.arg, cx->handle, store->packs[0].fd, search_member, &search);
    *holds = search.holds;
    /* A tar that is cut short has been searched as it lies. */
    return error == V6FS_EINPUT && (*holds || archive == kind_by_key("tar")) ? 0 : error;
}

int holds_disk(struct context *cx, const char *path, bool *holds)
{
    enum v6fs_layout layout = cx->config.layout;
    struct store *store;
    int error = store_glance(&store, cx, path);

    *holds = false;
    cx->config.layout = V6FS_LAYOUT_DETECT; /* the caller's is about another file */
    if (!error)
        error = search_store(store, holds);
    cx->config.layout = layout;
    if (!error && !*holds && store->packs[0].bad.count)
        error = store_blame(store, FAIL(cx, V6FS_EDAMAGED, "not all could be searched"));
    store_release(store);
    return error;
}
