#include "device/view.h"

#include "base/bytes.h"

enum {
    SECTOR = 128,
    SECTORS = 26,
    TRACKS = 77
};

/*
 * Each device maps a range of bytes onto the one below it, and shortens it to what lies
 * together.
 */

static void through_offset(const struct view *view, struct extent *extent)
{
    extent->position += view->offset * BLOCK;
}

static void through_stripe(const struct view *view, struct extent *extent)
{
    unsigned packs = view->store->count;
    uint64_t block = extent->position / BLOCK;
    size_t within = (size_t)(extent->position % BLOCK);

    extent->pack = &view->store->packs[block % packs];
    extent->position = block / packs * BLOCK + within;
    extent->size = MIN(extent->size, BLOCK - within);
}

/* LSX takes every third sector, and puts track 0 last. */
static void through_rx01(struct extent *extent)
{
    uint64_t n = extent->position / SECTOR;
    size_t within = (size_t)(extent->position % SECTOR);

    if (n < (uint64_t)TRACKS * SECTORS)
        n = (n / SECTORS + 1) % TRACKS * SECTORS + 3 * n % SECTORS;
    extent->position = n * SECTOR + within;
    extent->size = MIN(extent->size, SECTOR - within);
}

struct extent view_locate(const struct view *view, uint64_t at, size_t size)
{
    struct extent extent = {view->store->packs, at, size};

    through_offset(view, &extent);
    if (view->store->count > 1)
        through_stripe(view, &extent);
    if (view->rx01)
        through_rx01(&extent);
    return extent;
}

int view_read_bytes(const struct view *view, uint64_t at, void *buffer, size_t size)
{
    struct extent extent;

    for (size_t done = 0; done < size; done += extent.size) {
        uint8_t *to = (uint8_t *)buffer + done;
        uint64_t end;
        size_t present;

        extent = view_locate(view, at + done, size - done);
        end = pack_end(extent.pack);
        present = extent.position < end ? (size_t)MIN(extent.size, end - extent.position) : 0;
        TRY(pack_read(extent.pack, extent.position, to, present));
        memset(to + present, 0, extent.size - present);
    }
    return 0;
}

int view_read(const struct view *view, uint64_t block, uint32_t count, void *buffer)
{
    return view_read_bytes(view, block * BLOCK, buffer, (size_t)count * BLOCK);
}

int view_write(const struct view *view, uint32_t block, uint32_t count, const void *bytes)
{
    size_t size = (size_t)count * BLOCK;
    struct extent extent;

    for (size_t done = 0; done < size; done += extent.size) {
        extent = view_locate(view, (uint64_t)block * BLOCK + done, size - done);
        TRY(pack_write(extent.pack, extent.position, (const uint8_t *)bytes + done, extent.size));
    }
    return 0;
}

uint64_t view_span(const struct view *view, unsigned index, uint32_t blocks)
{
    unsigned packs = view->store->count;

    return view->rx01 ? RX01_BYTES : (view->offset + blocks + packs - 1 - index) / packs * BLOCK;
}

bool view_holds(const struct view *view, uint32_t block, size_t size)
{
    struct extent extent = view_locate(view, (uint64_t)block * BLOCK, size);

    if (view->rx01)
        return block < view_length(view);
    return extent.position + size <= pack_end(extent.pack);
}

uint64_t view_length(const struct view *view)
{
    const struct store *store = view->store;
    uint64_t blocks = UINT64_MAX;

    for (unsigned i = 0; i < store->count; i++) {
        uint64_t end = pack_end(&store->packs[i]);
        uint64_t tracks = MAX(end / SECTOR / SECTORS, 1) - 1;
        uint64_t floppy = end >= RX01_BYTES_SHORT ? RX01_BLOCKS : tracks * SECTORS * SECTOR / BLOCK;

        blocks = MIN(blocks, (view->rx01 ? floppy : end / BLOCK) * store->count + i);
    }
    return blocks > view->offset ? blocks - view->offset : 0;
}

int view_check_room(const struct view *view, uint32_t blocks)
{
    const struct store *store = view->store;

    if (view->rx01 && view->offset + blocks > (uint64_t)RX01_BLOCKS * store->count)
        return FAIL(store->cx, V6FS_ENOSPC, "an RX01 floppy holds %d blocks, not %u", RX01_BLOCKS,
                    blocks);
    for (unsigned i = 0; i < store->count; i++)
        if (store->packs[i].container & V6FS_BLOCK_DEVICE &&
            view_span(view, i, blocks) > store->packs[i].size)
            return FAIL(store->cx, V6FS_ENOSPC, "the device holds %llu blocks, not %u",
                        (unsigned long long)view_length(view), blocks);
    return 0;
}

void view_settle(const struct view *view, uint32_t blocks)
{
    for (unsigned i = 0; i < view->store->count; i++)
        if (view->store->packs[i].size == view_span(view, i, blocks))
            view->store->packs[i].container &= ~(unsigned)V6FS_HAS_FOOTER;
}
