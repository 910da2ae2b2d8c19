/*
 * The free chain: how blocks are allocated and freed (memo, section III, figures 7 to 9).
 *
 * The superblock has a table of up to 100 free blocks, which is used as a stack. The block in slot
 * 0 is free too, but holds the next table; a 0 there ends the chain. So the list of free blocks
 * lives in the free blocks themselves, and costs no space.
 */
#include "fs/volume.h"

/* Reads the table that a block of the chain holds. */
static int read_table(struct volume *vol, uint32_t block, struct free_table *table)
{
    const uint8_t *bytes;

    TRY(txn_peek(vol->txn, block, &bytes));
    decode_table(bytes, table);
    return 0;
}

/*
 * Allocates the block on top of the superblock's table. The block is not cleared.
 *
 * The last block of a table holds the next table, so that is read into the superblock before the
 * caller can overwrite it.
 */
int balloc(struct volume *vol, uint32_t *block)
{
    struct free_table *table = &vol->super.free;

    *block = table->count ? table->block[table->count - 1] : 0;
    if (!*block)
        return FAIL(vol->cx, V6FS_ENOSPC, "no space: the file system is full");
    table->block[--table->count] = 0;
    vol->free_blocks--;
    if (table->count)
        return 0;
    TRY(read_table(vol, *block, table));
    if (table->count > NICFREE) /* the chain ends here, as it does for the kernel */
        *table = (struct free_table){0};
    return 0;
}

/*
 * Frees a block, by putting it on top of the superblock's table.
 *
 * If the table is full, it is first written into the block, which then starts a new table. This is
 * how the chain grows.
 */
int bfree(struct volume *vol, uint32_t block)
{
    struct free_table *table = &vol->super.free;

    if (table->count == 0) /* the disk was full */
        table->block[table->count++] = 0;
    if (table->count >= NICFREE) {
        uint8_t *bytes;

        TRY(txn_renew(vol->txn, block, &bytes));
        encode_table(bytes, table);
        table->count = 0;
    }
    table->block[table->count++] = (uint16_t)block;
    vol->free_blocks++;
    return 0;
}

/* Frees a block, unless `used` has its bit. */
static int free_unless_used(struct volume *vol, const uint8_t *used, uint32_t block)
{
    return used && has_bit(used, block) ? 0 : bfree(vol, block);
}

/*
 * The order in which the blocks of one cycle are freed, as distances from its top. Each is `step`
 * beyond the last, round the cycle, or as near that as is left.
 */
void cycle_offsets(struct interleave interleave, uint16_t offsets[CYCLE_MAX])
{
    uint8_t taken[CYCLE_MAX / 8 + 1] = {0};
    uint32_t offset = 0;

    for (uint32_t i = 0; i < interleave.cycle; i++) {
        while (seen_before(taken, offset))
            offset = (offset + 1) % interleave.cycle;
        offsets[i] = (uint16_t)offset;
        offset = (offset + interleave.step) % interleave.cycle;
    }
}

/*
 * Makes a new chain of every data block that is not in `used`, which may be NULL. As mkfs does, it
 * frees from the top down, so that blocks are allocated in ascending order.
 *
 * An interleave spaces them out instead. The kernel can then ask for the next block of a file
 * before that has passed under the head.
 */
int chain_build(struct volume *vol, const uint8_t *used, struct interleave interleave)
{
    uint32_t cycle = interleave.cycle;
    uint32_t block = vol->super.fsize - 1U;
    uint16_t offsets[CYCLE_MAX];

    cycle_offsets(interleave, offsets);
    vol->super.free = (struct free_table){.count = 1};
    vol->free_blocks = 0;
    while (block >= first_data(vol)) {
        if (cycle && (block + 1) % cycle == 0 && block >= first_data(vol) + cycle) {
            for (uint32_t i = 0; i < cycle; i++)
                TRY(free_unless_used(vol, used, block - offsets[i]));
            block -= cycle;
        } else {
            TRY(free_unless_used(vol, used, block--));
        }
    }
    return 0;
}

/* Records why a walk stops. A broken chain is a finding, and no error. */
static int end_at(struct chain_stop *stop, enum chain_end how)
{
    stop->how = how;
    return 0;
}

/*
 * Visits the free blocks in the order in which balloc() would hand them out, and changes nothing.
 * Blocks that are out of range are visited too, but not followed. `stop` may be NULL.
 */
int chain_walk(struct volume *vol, chain_visitor *visit, void *arg, struct chain_stop *stop)
{
    struct free_table table = vol->super.free;
    word_set followed = {0};
    struct chain_stop unwanted;

    stop = stop ? stop : &unwanted;
    for (uint32_t holder = SUPER_BLOCK;;) {
        *stop = (struct chain_stop){CHAIN_WHOLE, holder, table.count};
        if (table.count > NICFREE)
            return end_at(stop, CHAIN_BAD_COUNT);
        for (uint32_t slot = table.count; slot--;) {
            if (!table.block[slot])
                return end_at(stop, slot ? CHAIN_CUT : CHAIN_WHOLE);
            if (!slot && has_bit(followed, table.block[0]))
                return end_at(stop, CHAIN_LOOP);
            TRY(visit(arg, &(struct chain_link){table.block[slot], holder, slot}));
        }
        if (!table.count)
            return 0;
        holder = table.block[0];
        if (!in_data_area(vol, holder))
            return end_at(stop, CHAIN_CUT);
        set_bit(followed, holder);
        TRY(read_table(vol, holder, &table));
    }
}
