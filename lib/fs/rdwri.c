/* Reading, writing and truncating a file. */
#include "fs/file.h"

struct reading {
    struct volume *vol;
    const struct inode *ip;
    uint8_t *buffer;
    uint32_t offset, end;
    uint32_t filled;             /* the buffer is done up to this offset in the file */
    uint32_t first, block, run;  /* blocks that follow each other, and are not read yet */
    uint32_t lost_from, lost_to; /* bytes */
};

static uint8_t *fill_to(struct reading *r, uint32_t from, uint32_t to)
{
    memset(r->buffer + (r->filled - r->offset), 0, from - r->filled);
    r->filled = to;
    return r->buffer + (from - r->offset);
}

static int read_run(struct reading *r)
{
    uint32_t from = MAX(r->first * BLOCK, r->offset);
    uint32_t to = MIN((r->first + r->run) * BLOCK, r->end);

    if (!r->run)
        return 0;
    r->run = 0;
    return txn_read_bytes(&r->vol->txn, r->block, from % BLOCK, fill_to(r, from, to), to - from);
}

static void note_loss(struct reading *r, uint32_t first, uint32_t count)
{
    if (!r->lost_to)
        r->lost_from = MAX(first * BLOCK, r->offset);
    r->lost_to = MIN(MIN((first + count) * BLOCK, r->end), r->ip->size);
}

static int gather(void *arg, struct mapping *m)
{
    struct reading *r = arg;

    if (!map_readable(r->vol, r->ip, m)) {
        note_loss(r, m->first, span(m->level));
        return 0;
    }
    if (m->level)
        return 0;
    if (m->first != r->first + r->run || m->block != r->block + r->run)
        TRY(read_run(r));
    if (!r->run) {
        r->first = m->first;
        r->block = m->block;
    }
    r->run += 1 + m->run;
    m->took_run = m->run;
    return 0;
}

/* The first block that the inode's addresses cannot reach, whatever its size says. */
static int reach(struct volume *vol, const struct inode *ip, uint32_t end, uint32_t *blocks)
{
    bool fifth = false;

    if (end > V5_SIZE_MAX)
        TRY(is_fifth(vol, &fifth));
    *blocks = !(ip->mode & ILARG) ? NADDR : fifth ? NADDR * NINDIR : FILE_BLOCKS_MAX;
    return 0;
}

int readi(struct volume *vol, const struct inode *ip, uint32_t offset, void *buffer, size_t size)
{
    uint32_t end = offset + (uint32_t)size;
    struct reading r = {
        .vol = vol, .ip = ip, .buffer = buffer, .offset = offset, .end = end, .filled = offset};
    uint32_t limit;

    if (!size)
        return 0;
    TRY(map_range(vol, ip, offset / BLOCK, blocks_in(end), gather, &r));
    TRY(read_run(&r));
    fill_to(&r, end, end);
    TRY(reach(vol, ip, end, &limit));
    if (blocks_in(MIN(end, ip->size)) > limit)
        note_loss(&r, limit, FILE_BLOCKS_MAX);
    if (r.lost_to)
        return FAIL(vol->cx, V6FS_EDAMAGED, "cannot read all of bytes %u to %u; run v6check",
                    r.lost_from, r.lost_to - 1);
    return 0;
}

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
        TRY(n == BLOCK ? txn_renew(&vol->txn, block, &to) : txn_edit(&vol->txn, block, &to));
        memcpy(to + offset % BLOCK, from, n);
        from += n;
        offset += n;
        size -= n;
    }
    ip->size = MAX(ip->size, offset);
    return 0;
}

struct cut {
    struct volume *vol;
    struct inode *ip;
    uint32_t size;
    uint32_t whole_until; /* below this, addresses are in an indirect block that goes anyway */
    bool clear_tail;
    ARRAY(uint16_t) freed;
};

static int cut_block(void *arg, struct mapping *m)
{
    struct cut *cut = arg;
    uint8_t *bytes;

    if (m->first >= blocks_in(cut->size)) {
        if (!PUSH(cut->freed, (uint16_t)m->block))
            return FAIL_MEMORY(cut->vol->cx);
        if (m->first < cut->whole_until)
            return 0;
        cut->whole_until = m->first + span(m->level);
        return map_set(cut->vol, cut->ip, m->holder, m->slot, 0);
    }
    if (m->level || !cut->clear_tail)
        return 0;
    TRY(txn_edit(&cut->vol->txn, m->block, &bytes));
    memset(bytes + cut->size % BLOCK, 0, BLOCK - cut->size % BLOCK);
    return 0;
}

/*
 * Frees from the last block back, as the kernel does, so that they are handed out in order
 * again.
 */
static int cut_off(struct cut *cut)
{
    struct inode before = *cut->ip;

    TRY(map_range(cut->vol, &before, cut->size / BLOCK, UINT32_MAX, cut_block, cut));
    while (cut->freed.count)
        TRY(bfree(cut->vol, cut->freed.at[--cut->freed.count]));
    return 0;
}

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

int idelete(struct volume *vol, struct inode *ip)
{
    TRY(itrunc(vol, ip, 0));
    return ifree(vol, ip->number);
}
