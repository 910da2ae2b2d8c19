/* Reading and writing a pack, and what makes it a device. */
#include "device/pack.h"

#include <errno.h>
#include <unistd.h>

uint64_t pack_end(const struct pack *pack)
{
    return pack->size - (pack->container & V6FS_HAS_FOOTER ? FOOTER_SIZE : 0);
}

/* Lays the journal's old bytes over those that were just read. */
static int apply_patches(const struct pack *pack, uint64_t position, uint8_t *buffer, size_t size)
{
    for (size_t i = COUNT_BELOW(pack->patches, position + 1); i < pack->patches.count; i++) {
        const struct patch *patch = &pack->patches.at[i];
        uint64_t from = MAX(position, patch->position);
        uint64_t to = MIN(position + size, patch->end);

        if (from >= to)
            break;
        memset(buffer + (from - position), 0, (size_t)(to - from));
        if (patch->source)
            TRY(read_padded(pack->patch_fd, patch->source + (from - patch->position),
                            buffer + (from - position), (size_t)(to - from)));
    }
    return 0;
}

int pack_read(const struct pack *pack, uint64_t position, void *buffer, size_t size)
{
    size_t present = position < pack->size ? (size_t)MIN(size, pack->size - position) : 0;

    if (pack->torn)
        return FAIL(pack->cx, V6FS_EJOURNAL, "a change could not be undone; open the image again");
    memset((uint8_t *)buffer + present, 0, size - present);
    TRY(host(pack->cx, read_sectors(pack->fd, pack->disk.sector, position, buffer, present),
             "cannot read the image"));
    behind_overlay(&pack->behind, position, buffer, present);
    return host(pack->cx, apply_patches(pack, position, buffer, present),
                "cannot read the journal");
}

int pack_wait(struct pack *pack)
{
    return host(pack->cx, behind_wait(&pack->behind), "cannot write the image");
}

int pack_write(struct pack *pack, uint64_t position, const void *bytes, size_t size)
{
    TRY(pack_wait(pack));
    pack->size = MAX(pack->size, position + size);
    return host(pack->cx, write_sectors(pack->fd, pack->disk.sector, position, bytes, size),
                "cannot write the image");
}

int pack_write_behind(struct pack *pack, uint64_t position, uint8_t **bytes, size_t size)
{
    struct parcel parcel = {pack->fd, position, *bytes, size, size};
    int error;

    if (!pack->born.path)
        return pack_write(pack, position, *bytes, size);
    pack->size = MAX(pack->size, position + size);
    error = behind_write(&pack->behind, &parcel);
    *bytes = parcel.bytes;
    return host(pack->cx, error, "cannot write the image");
}

int pack_resize(struct pack *pack, uint64_t size)
{
    TRY(pack_wait(pack));
    if (!(pack->container & V6FS_BLOCK_DEVICE) && ftruncate(pack->fd, (off_t)size))
        return FAIL_HOST(pack->cx, errno, "cannot write the image");
    pack->size = size;
    return 0;
}

static uint64_t length_of(const struct device *device)
{
    return pack_end((const struct pack *)device);
}

static bool is_unreadable(const struct device *device, uint64_t at, size_t size)
{
    const struct pack *pack = (const struct pack *)device;
    size_t place = COUNT_BELOW(pack->bad, at / BLOCK);

    return place < pack->bad.count && pack->bad.at[place] * BLOCK < at + size;
}

static int note_bad(struct pack *pack, uint64_t block)
{
    size_t place = COUNT_BELOW(pack->bad, block);

    if (!PUSH(pack->bad, block))
        return FAIL_MEMORY(pack->cx);
    memmove(pack->bad.at + place + 1, pack->bad.at + place,
            (pack->bad.count - 1 - place) * sizeof block);
    pack->bad.at[place] = block;
    return 0;
}

/* The errors with which hosts tell of a bad sector. */
static bool is_wear(const struct pack *pack, int error)
{
    int cause = pack->cx->host_errno;

    return error == V6FS_EHOST && pack->read_only && !pack->copied &&
           (cause == EIO || cause == EILSEQ);
}

/* Reads a block at a time, and never again one that has failed: each try wears a disk further. */
static int read_around_bad(struct pack *pack, uint64_t at, uint8_t *buffer, size_t size)
{
    for (size_t n; size; at += n, buffer += n, size -= n) {
        int error = 0;

        n = MIN(size, BLOCK - (size_t)(at % BLOCK));
        if (!is_unreadable(&pack->device, at, n))
            error = pack_read(pack, at, buffer, n);
        TRY(is_wear(pack, error) ? note_bad(pack, at / BLOCK) : error);
        if (is_unreadable(&pack->device, at, n))
            memset(buffer, 0, n);
    }
    return 0;
}

static int read_bytes(struct device *device, uint64_t at, uint8_t *buffer, size_t size)
{
    struct pack *pack = (struct pack *)device;
    size_t present = at < pack_end(pack) ? (size_t)MIN(size, pack_end(pack) - at) : 0;

    memset(buffer + present, 0, size - present);
    if (!is_unreadable(device, at, present)) {
        int error = pack_read(pack, at, buffer, present);

        if (!is_wear(pack, error))
            return error;
    }
    return read_around_bad(pack, at, buffer, present);
}

static int write_bytes(struct device *device, uint64_t at, const uint8_t *bytes, size_t size)
{
    return pack_write((struct pack *)device, at, bytes, size);
}

const struct device_ops pack_ops = {
    .length = length_of, .read = read_bytes, .write = write_bytes, .unreadable = is_unreadable};
