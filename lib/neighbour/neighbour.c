/* What all readers share: contents and directories, from the places that a reader gives. */
#include "neighbour/catalogue.h"

#include <stdlib.h>

enum {
    DIRECTORY_MAX = WORDS * DIRECT_SIZE,
    PEEK_GROUP = 2
};

int neighbour_open(struct neighbour **n, struct device *device, const struct kind *kind)
{
    struct neighbour *new = *n = calloc(1, sizeof *new);

    if (!new || !cache_open(&new->cache))
        return FAIL_MEMORY(device->cx);
    new->cx = device->cx;
    new->device = device;
    new->reader = kind->reader;
    if (new->reader->get)
        return new->reader->open(new);
    TRY(catalogue_start(new));
    TRY(new->reader->open(new));
    return catalogue_finish(new);
}

void neighbour_close(struct neighbour *n)
{
    if (!n)
        return;
    catalogue_free(n->catalogue);
    cache_close(&n->cache);
    free(n);
}

/* Whether the bytes are all there and sound. Ask after reading, which may find a bad block. */
static bool was_read(const struct neighbour *n, uint64_t at, size_t size)
{
    return device_holds(n->device, at, size) && !device_unreadable(n->device, at, size);
}

int neighbour_peek(struct neighbour *n, uint64_t at, const uint8_t **bytes)
{
    size_t within = (size_t)(at % BLOCK);

    *bytes = NULL;
    if (at / BLOCK >= UINT32_MAX)
        return 0;
    TRY(cache_peek(&n->cache, n->device, (uint32_t)(at / BLOCK), PEEK_GROUP, bytes));
    *bytes = was_read(n, at, BLOCK - within) ? *bytes + within : NULL;
    return 0;
}

int neighbour_peek_inode(struct neighbour *n, uint32_t inumber, uint64_t at, const uint8_t **bytes)
{
    TRY(neighbour_peek(n, at, bytes));
    return *bytes ? 0 : FAIL(n->cx, V6FS_EDAMAGED, "inode %u cannot be read", inumber);
}

struct run block_run(const struct neighbour *n, uint64_t at, uint64_t within, uint64_t size)
{
    if (!at)
        return (struct run){RUN_HOLE, 0, size - within};
    if (at < n->data_start || at >= n->length)
        return (struct run){RUN_LOST, 0, size - within};
    return (struct run){RUN_DATA, at + within, size - within};
}

int neighbour_locate(struct neighbour *n, const struct neighbour_file *file, uint64_t offset,
                     struct run *run)
{
    if (!n->catalogue)
        return n->reader->locate(n, file, offset, run);
    *run =
        (struct run){RUN_DATA, catalogue_place(n, file->st.ino) + offset, file->st.size - offset};
    return 0;
}

/*
 * A size may be far beyond that of the medium only because of holes. If its addresses do not bear
 * that out, the file ends with its first block that is not sound. No loop among indirect blocks can
 * then give endless data.
 */
static int vet_size(struct neighbour *n, struct neighbour_file *file)
{
    uint64_t room = MIN(device_length(n->device), n->length);
    uint64_t most = MAX(room, V6FS_SIZE_MAX);
    uint64_t used = 0;
    uint64_t sound = 0;
    struct run run;

    if (file->st.size <= most)
        return 0;
    for (uint64_t offset = 0; offset < file->st.size && used <= most; offset += run.size) {
        TRY(neighbour_locate(n, file, offset, &run));
        used += run.state == RUN_HOLE ? 0 : MIN(run.size, file->st.size - offset);
        sound += run.state == RUN_DATA && sound == offset ? run.size : 0;
        if (run.size == PAST_THE_MAP)
            used = UINT64_MAX;
    }
    if (used > most) {
        file->st.size = MIN(sound, room);
        file->flaw = "its size is impossible";
    }
    return 0;
}

int neighbour_get(struct neighbour *n, uint32_t inumber, struct neighbour_file *file)
{
    if (!inumber || inumber > n->last_inumber)
        return FAIL(n->cx, V6FS_EDAMAGED, "inode %u is out of range", inumber);
    if (n->catalogue) {
        catalogue_get(n, inumber, file);
        return 0;
    }
    *file = (struct neighbour_file){.st.ino = inumber};
    TRY(n->reader->get(n, inumber, file));
    if (file->st.type == V6FS_DIRECTORY && file->st.size > DIRECTORY_MAX) {
        file->st.size = DIRECTORY_MAX;
        file->flaw = "its size is impossible";
    }
    return vet_size(n, file);
}

/* Clears *whole if any byte is lost. Reads as small as a directory entry go through the cache. */
static int read_run(struct neighbour *n, const struct run *run, uint8_t *buffer, size_t size,
                    bool *whole)
{
    const uint8_t *bytes = NULL;

    if (run->state != RUN_DATA) {
        memset(buffer, 0, size);
        *whole &= run->state == RUN_HOLE;
        return 0;
    }
    if (size <= DIRECT_SIZE && run->at % BLOCK + size <= BLOCK)
        TRY(neighbour_peek(n, run->at, &bytes));
    if (bytes) {
        memcpy(buffer, bytes, size);
        return 0;
    }
    TRY(device_read(n->device, run->at, buffer, size));
    *whole &= was_read(n, run->at, size);
    return 0;
}

/* The run at `offset`, with those that follow it on the medium, until it has `wanted` bytes. */
static int locate_joined(struct neighbour *n, const struct neighbour_file *file, uint64_t offset,
                         size_t wanted, struct run *run)
{
    TRY(neighbour_locate(n, file, offset, run));
    while (run->state == RUN_DATA && run->size < wanted) {
        struct run next;

        TRY(neighbour_locate(n, file, offset + run->size, &next));
        if (next.state != RUN_DATA || next.at != run->at + run->size)
            break;
        run->size += next.size;
    }
    return 0;
}

int neighbour_read(struct neighbour *n, const struct neighbour_file *file, uint32_t offset,
                   void *buffer, size_t size, size_t *done)
{
    bool whole = true;

    *done = 0;
    if (n->catalogue && file->st.type == V6FS_DIRECTORY)
        return FAIL(n->cx, V6FS_EISDIR, "is a directory");
    size = offset < file->st.size ? (size_t)MIN(size, file->st.size - offset) : 0;
    for (size_t at = 0, count; at < size; at += count) {
        struct run run;

        TRY(locate_joined(n, file, (uint64_t)offset + at, size - at, &run));
        count = (size_t)MIN(run.size, size - at);
        TRY(read_run(n, &run, (uint8_t *)buffer + at, count, &whole));
    }
    *done = size;
    if (!whole)
        return FAIL(n->cx, V6FS_EDAMAGED, "some of its blocks are lost or cannot be read");
    if (file->flaw && (uint64_t)offset + size >= file->st.size)
        return FAIL(n->cx, V6FS_EDAMAGED, "%s", file->flaw);
    return 0;
}

int neighbour_next(struct neighbour *n, const struct neighbour_file *dir, uint32_t *slot,
                   struct neighbour_entry *entry)
{
    uint32_t size = 2 + n->name_size;
    struct neighbour_file entries = *dir;

    entry->inumber = 0;
    if (n->catalogue) {
        catalogue_next(n, dir->st.ino, slot, entry);
        return 0;
    }
    entries.flaw = NULL;
    while (!entry->inumber && *slot < dir->st.size / size) {
        uint8_t bytes[DIRECT_SIZE] = {0};
        uint32_t offset = (*slot)++ * size;
        size_t done;
        int error = neighbour_read(n, &entries, offset, bytes, size, &done);

        if (error == V6FS_EDAMAGED) {
            *slot = MAX(*slot, (offset / BLOCK + 1) * BLOCK / size);
            return FAIL(n->cx, error, "part of the directory cannot be read");
        }
        TRY(error);
        entry->inumber = get16(bytes);
        memcpy(entry->name, bytes + 2, n->name_size);
        entry->name[n->name_size] = '\0';
    }
    return 0;
}

int neighbour_find(struct neighbour *n, const struct neighbour_file *dir, const char *name,
                   uint32_t *inumber)
{
    struct neighbour_entry entry;
    int damage = 0;

    if (n->catalogue) {
        *inumber = catalogue_find(n, dir->st.ino, name);
        return 0;
    }
    for (uint32_t slot = 0;;) {
        int error = neighbour_next(n, dir, &slot, &entry);

        if (error && error != V6FS_EDAMAGED)
            return error;
        damage = error ? error : damage;
        *inumber = entry.inumber;
        if (!error && !entry.inumber)
            return damage;
        if (!error && strcmp(entry.name, name) == 0)
            return 0;
    }
}

void neighbour_space(const struct neighbour *n, struct v6fs_space *space)
{
    *space =
        (struct v6fs_space){.blocks = blocks_in(n->length),
                            .data_blocks = blocks_in(n->length - MIN(n->length, n->data_start)),
                            .inodes = n->last_inumber,
                            .name_max = n->catalogue ? NEIGHBOUR_NAME_MAX : n->name_size};
}
