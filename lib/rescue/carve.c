#include "rescue/carve.h"

enum {
    NOTHING_THERE = LOOKS_ABSENT | LOOKS_BLANK | LOOKS_FILL,
    NEARLY_FULL = BLOCK - 8, /* a block in the middle of a binary file may end in a few zeros */

    AR_MAGIC = 0177555,
    AR_HEADER = 16, /* of each member: its name first, and its size last */

    CHAIN_ENDS = -1
};

struct carver {
    struct evidence *ev;
    ARRAY(uint16_t) order;   /* the free blocks, as they would be allocated */
    word_set listed, tables; /* those blocks, and the ones that hold a table */
    size_t next;             /* the place in `order` of the first that no file has taken */
    struct carving file;
};

static int list_block(void *arg, const struct chain_link *link)
{
    struct carver *c = arg;

    if (link->holder != SUPER_BLOCK && !(block_mark(c->ev, link->holder)->looks & LOOKS_TABLE))
        return CHAIN_ENDS;
    if (link->block < c->ev->ilist_end || c->ev->expected[link->block].what >= EXPECT_DIRECTORY ||
        seen_before(c->listed, link->block))
        return 0;
    if (!link->slot)
        set_bit(c->tables, link->block);
    return PUSH(c->order, (uint16_t)link->block) ? 0 : FAIL_MEMORY(c->ev->cx);
}

/* 0 past the end, which looks like nothing. */
static uint32_t block_at(const struct carver *c, size_t place)
{
    return place < c->order.count ? c->order.at[place] : 0;
}

static const struct mark *mark_at(const struct carver *c, size_t place)
{
    return block_mark(c->ev, place < c->order.count ? c->order.at[place] : WORDS);
}

/* A block that a table has overwritten, or that is not free, becomes a hole in the file. */
static int add_block(struct carver *c, uint32_t block)
{
    bool intact = has_bit(c->listed, block) && !has_bit(c->tables, block);

    c->file.is_damaged |= block && !intact;
    return PUSH(c->file.blocks, intact ? (uint16_t)block : 0) ? 0 : FAIL_MEMORY(c->ev->cx);
}

/* An indirect block is known by this: the first block that it names comes right after it. */
static int is_indirect(struct carver *c, size_t place, bool *is)
{
    const uint8_t *bytes;
    uint32_t slot = 0;

    *is = false;
    if (mark_at(c, place)->looks & NOTHING_THERE || has_bit(c->tables, block_at(c, place)))
        return 0;
    TRY(txn_peek(c->ev->vol.txn, block_at(c, place), &bytes));
    while (slot < NINDIR - 1 && !get_address(bytes, slot))
        slot++;
    *is = get_address(bytes, slot) == block_at(c, place + 1) &&
          (mark_at(c, place)->addresses ||
           get_address(bytes, (slot + 1) % NINDIR) == block_at(c, place + 2));
    return 0;
}

/* Takes the blocks that one indirect block names. *full: the file may go on in another. */
static int take_indirect(struct carver *c, bool *full)
{
    uint32_t count = (mark_at(c, c->next)->length + 1U) / 2;
    uint8_t bytes[BLOCK];

    TRY(txn_read(c->ev->vol.txn, block_at(c, c->next++), 1, bytes));
    for (uint32_t slot = 0; slot < count; slot++) {
        uint32_t block = get_address(bytes, slot);

        TRY(add_block(c, block));
        c->next += block && block == block_at(c, c->next);
    }
    *full = count == NINDIR && mark_at(c, c->next - 1)->length >= NEARLY_FULL / 2;
    return 0;
}

/* Takes one indirect block after another, and passes over a doubly indirect one. */
static int take_large_file(struct carver *c)
{
    for (bool more = true; more && c->file.blocks.count < FILE_BLOCKS_MAX - NINDIR;) {
        bool is_double;

        TRY(is_indirect(c, c->next + 1, &is_double));
        c->next += is_double;
        TRY(take_indirect(c, &more));
        if (more)
            TRY(is_indirect(c, c->next, &more));
    }
    return 0;
}

/* Whether the block could carry on a file: it holds something, and starts no other. */
static int carries_on(struct carver *c, size_t place, bool *can)
{
    const struct mark *mark = mark_at(c, place);
    bool indirect;

    TRY(is_indirect(c, place, &indirect));
    *can = !indirect && !(mark->looks & NOTHING_THERE) && !has_bit(c->tables, block_at(c, place)) &&
           !mark->program_size && !mark->dot;
    return 0;
}

/* A small file, or what is left of one whose indirect block is gone. */
static int take_run(struct carver *c)
{
    uint32_t known = blocks_in(mark_at(c, c->next)->program_size);

    for (bool more = true; more && c->file.blocks.count < FILE_BLOCKS_MAX - 1;) {
        const struct mark *mark = mark_at(c, c->next);
        bool is_full =
            mark->length == BLOCK || (mark->length >= NEARLY_FULL && !(mark->looks & LOOKS_TEXT) &&
                                      !(mark_at(c, c->next + 1)->looks & LOOKS_TEXT));

        TRY(add_block(c, block_at(c, c->next++)));
        TRY(carries_on(c, c->next, &more));
        if (known && known <= NADDR)
            more = c->file.blocks.count < known && c->next < c->order.count;
        else
            more &= is_full || c->file.blocks.count < known;
    }
    return 0;
}

int read_carving(void *source, uint32_t offset, void *buffer, size_t size)
{
    const struct carving_source *s = source;
    uint8_t *to = buffer;

    for (size_t n; size; offset += (uint32_t)n, to += n, size -= n) {
        uint32_t block =
            offset / BLOCK < s->carving->blocks.count ? s->carving->blocks.at[offset / BLOCK] : 0;

        n = MIN(size, BLOCK - offset % BLOCK);
        memset(to, 0, n);
        if (block)
            TRY(txn_read_bytes(s->ev->vol.txn, block, offset % BLOCK, to, n));
    }
    return 0;
}

/* The size of an archive of ar, from its members' headers; 0 if the file is none. */
static int archive_size(struct carver *c, uint32_t *size)
{
    struct carving_source source = {c->ev, &c->file};
    uint8_t header[AR_HEADER];

    *size = 0;
    TRY(read_carving(&source, 0, header, 2));
    if (get16(header) != AR_MAGIC)
        return 0;
    for (*size = 2;; *size += AR_HEADER + (get16(header + AR_HEADER - 2) + 1U) / 2 * 2) {
        TRY(read_carving(&source, *size, header, sizeof header));
        if (!header[0]) /* no name, so no further member */
            return 0;
    }
}

/* The file's own header gives its size, if that fits its blocks; or else its last byte not 0. */
static int find_size(struct carver *c)
{
    struct carving *file = &c->file;
    uint32_t count = (uint32_t)file->blocks.count;
    uint32_t last = file->blocks.at[count - 1];
    uint32_t least = (count - 1) * BLOCK + (last ? block_mark(c->ev, last)->length : 0);

    TRY(archive_size(c, &file->size));
    if (!file->size && file->blocks.at[0])
        file->size = block_mark(c->ev, file->blocks.at[0])->program_size;
    file->size_is_known = blocks_in(file->size) == count && file->size >= least;
    if (!file->size_is_known)
        file->size = least;
    return 0;
}

static int carve_all(struct carver *c, carving_visitor *visit, void *arg)
{
    int error = chain_walk(&c->ev->vol, list_block, c, NULL);

    TRY(error == CHAIN_ENDS ? 0 : error);
    while (c->next < c->order.count) {
        const struct mark *mark = mark_at(c, c->next);
        bool is_directory = mark->looks & LOOKS_ENTRIES && !(mark->looks & LOOKS_TEXT) &&
                            mark->length > DIRECT_SIZE;
        bool large;

        TRY(progress(c->ev->cx, "carving", c->next, c->order.count));
        TRY(is_indirect(c, c->next, &large));
        if (!large && (mark->looks & NOTHING_THERE || has_bit(c->tables, block_at(c, c->next)) ||
                       (is_directory && !mark->program_size))) {
            c->next++;
            continue;
        }
        c->file.blocks.count = 0;
        c->file.is_damaged = false;
        TRY(large ? take_large_file(c) : take_run(c));
        TRY(find_size(c));
        if (c->file.size)
            TRY(visit(arg, &c->file));
    }
    return 0;
}

int carve(struct evidence *ev, carving_visitor *visit, void *arg)
{
    struct carver c = {.ev = ev};
    int error = carve_all(&c, visit, arg);

    free(c.order.at);
    free(c.file.blocks.at);
    return error;
}
