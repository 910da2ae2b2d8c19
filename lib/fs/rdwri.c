/*
 * Reading, writing and truncating a file (memo, section IV).
 *
 * Byte n of a file is byte n % 512 of its block n / 512, and the block map says where that is. None
 * of these functions touches the inode's times, or stores it: that is left to the caller.
 */
#include "fs/file.h"

/* One call of readi(). Offsets are the file's. */
struct reading {
    struct volume *vol;
    const struct inode *ip;
    uint8_t *buffer;
    uint32_t offset, end;
    uint32_t filled;             /* the buffer is done up to here */
    uint32_t lost_from, lost_to; /* both 0 while nothing is lost */
};

/* Notes that the file's blocks from `first` up to `end` cannot be read. */
static void note_loss(struct reading *r, uint32_t first, uint32_t end)
{
    if (!r->lost_to)
        r->lost_from = MAX(first * BLOCK, r->offset);
    r->lost_to = MIN(MIN(end * BLOCK, r->end), r->ip->size);
}

/* Fills the buffer with zeros up to `offset`: no block was found for those bytes. */
static void zero_to(struct reading *r, uint32_t offset)
{
    memset(r->buffer + (r->filled - r->offset), 0, offset - r->filled);
    r->filled = offset;
}

/* Reads what is wanted of one extent. Even an unreadable block gives what the medium gave. */
static int read_extent(void *arg, struct extent *e)
{
    struct reading *r = arg;
    struct txn *txn = r->vol->txn;
    uint32_t from = MAX(e->first * BLOCK, r->offset);
    uint32_t to = MIN(extent_end(e) * BLOCK, r->end);

    if (e->lost)
        note_loss(r, e->first, extent_end(e));
    if (e->level ||
        (e->lost && (!in_data_area(r->vol, e->block) || !txn_unreadable(txn, e->block, 1))))
        return 0;
    zero_to(r, from);
    TRY(txn_read_bytes(txn, e->block, from % BLOCK, r->buffer + (from - r->offset), to - from));
    r->filled = to;
    if (!txn_unreadable(txn, e->block, e->count))
        return 0;
    for (uint32_t i = 0; i < e->count; i++)
        if (txn_unreadable(txn, e->block + i, 1))
            note_loss(r, e->first + i, e->first + i + 1);
    return 0;
}

/*
 * Reads `size` bytes, without stopping at the file's size. Holes read as zeros. Lost blocks do not
 * stop it, but it then returns V6FS_EDAMAGED.
 */
int readi(struct volume *vol, const struct inode *ip, uint32_t offset, void *buffer, size_t size)
{
    uint32_t end = offset + (uint32_t)size;
    struct reading r = {
        .vol = vol, .ip = ip, .buffer = buffer, .offset = offset, .end = end, .filled = offset};
    int error;

    if (!size)
        return 0;
    error = map_range(vol, ip, offset / BLOCK, blocks_in(end), BY_EXTENT, read_extent, &r);
    zero_to(&r, end); /* even after a failure, the buffer keeps nothing that it held before */
    TRY(error);
    if (end > V5_SIZE_MAX)
        TRY(check_edition(vol));
    if (blocks_in(MIN(end, ip->size)) > map_reach(vol, ip))
        note_loss(&r, map_reach(vol, ip), FILE_BLOCKS_MAX);
    if (r.lost_to)
        return FAIL(vol->cx, V6FS_EDAMAGED, "cannot read all of bytes %u to %u; run v6check",
                    r.lost_from, r.lost_to - 1);
    return 0;
}

/* Writes `size` bytes, allocating blocks as it goes. A write past the end leaves a hole. */
int writei(struct volume *vol, struct inode *ip, uint32_t offset, const void *bytes, size_t size)
{
    const uint8_t *from = bytes;

    if (!size)
        return 0;
    TRY(check_size(vol, (uint64_t)offset + MIN(size, UINT32_MAX)));
    if (offset > ip->size)
        TRY(itrunc(vol, ip, offset));
    while (size) {
        uint32_t n = (uint32_t)MIN(size, BLOCK - offset % BLOCK);
        uint32_t block;
        uint8_t *to;

        TRY(bmap(vol, ip, offset / BLOCK, &block));
        TRY(n == BLOCK ? txn_renew(vol->txn, block, &to) : txn_edit(vol->txn, block, &to));
        memcpy(to + offset % BLOCK, from, n);
        from += n;
        offset += n;
        size -= n;
    }
    ip->size = MAX(ip->size, offset);
    return 0;
}

/* One call of itrunc(). */
struct cut {
    struct volume *vol;
    struct inode *ip;
    uint32_t size;        /* the bytes that stay */
    uint32_t whole_until; /* below this, addresses are in an indirect block that goes anyway */
    bool clear_tail;      /* zero the last block from `size` on */
    ARRAY(uint16_t) freed;
};

/* Takes a block that lies past the new size out of the file, and lists it to be freed. */
static int cut_block(void *arg, struct extent *e)
{
    struct cut *cut = arg;
    uint8_t *bytes;

    if (e->first >= blocks_in(cut->size)) {
        if (!PUSH(cut->freed, (uint16_t)e->block))
            return FAIL_MEMORY(cut->vol->cx);
        if (e->first < cut->whole_until)
            return 0;
        cut->whole_until = extent_end(e);
        return map_set(cut->vol, cut->ip, e->holder, e->slot, 0);
    }
    if (e->level || !cut->clear_tail)
        return 0;
    TRY(txn_edit(cut->vol->txn, e->block, &bytes));
    memset(bytes + cut->size % BLOCK, 0, BLOCK - cut->size % BLOCK);
    return 0;
}

/*
 * Frees the blocks past the new size. As the kernel does, it frees the last one first, so that they
 * are handed out in order again.
 */
static int cut_off(struct cut *cut)
{
    TRY(map_range(cut->vol, cut->ip, cut->size / BLOCK, UINT32_MAX, BY_ADDRESS, cut_block, cut));
    while (cut->freed.count)
        TRY(bfree(cut->vol, cut->freed.at[--cut->freed.count]));
    return 0;
}

/* Gives a file a new size, smaller or larger. The kernel can only truncate to 0. */
int itrunc(struct volume *vol, struct inode *ip, uint32_t size)
{
    /* What lies past the old size is junk, and must not show when the file grows. */
    struct cut cut = {
        .vol = vol, .ip = ip, .size = MIN(size, ip->size), .clear_tail = size > ip->size};
    int error;

    if (size > ip->size)
        TRY(check_size(vol, size));
    error = cut_off(&cut);
    free(cut.freed.at);
    TRY(error);
    if (size > SMALL_MAX)
        TRY(make_large(vol, ip));
    if (!size)
        ip->mode &= (uint16_t)~ILARG;
    ip->size = size;
    return 0;
}

/* Frees a file's blocks and its inode. */
int idelete(struct volume *vol, struct inode *ip)
{
    TRY(itrunc(vol, ip, 0));
    return ifree(vol, ip->number);
}
