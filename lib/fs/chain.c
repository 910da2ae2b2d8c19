/* The chained list of free blocks. */
#include "fs/volume.h"

static int read_table(struct volume *vol, uint32_t block, struct free_table *table)
{
    const uint8_t *bytes;

    TRY(txn_peek(&vol->txn, block, &bytes));
    decode_table(bytes, table);
    return 0;
}

int balloc(struct volume *vol, uint32_t *block)
{
    struct free_table *table = &vol->now.super.free;

    *block = table->count ? table->block[table->count - 1] : 0;
    if (!*block)
        return FAIL(vol->cx, V6FS_ENOSPC, "no space: the file system is full");
    table->block[--table->count] = 0;
    vol->now.free_blocks--;
    if (table->count)
        return 0;
    TRY(read_table(vol, *block, table));
    if (table->count > NICFREE) /* the chain ends here, as it does for the kernel */
        *table = (struct free_table){0};
    return 0;
}

int bfree(struct volume *vol, uint32_t block)
{
    struct free_table *table = &vol->now.super.free;

    if (table->count == 0) /* the disk was full */
        table->block[table->count++] = 0;
    if (table->count >= NICFREE) {
        uint8_t *bytes;

        TRY(txn_renew(&vol->txn, block, &bytes));
        encode_table(bytes, table);
        table->count = 0;
    }
    table->block[table->count++] = (uint16_t)block;
    vol->now.free_blocks++;
    return 0;
}

static int free_unless_used(struct volume *vol, const uint8_t *used, uint32_t block)
{
    return used && has_bit(used, block) ? 0 : bfree(vol, block);
}

/* Frees the `cycle` blocks from `top` down, `step` apart as far as they can be. */
static int free_cycle(struct volume *vol, const uint8_t *used, uint32_t top,
                      struct interleave interleave)
{
    word_set taken;
    uint32_t offset = 0;

    memset(taken, 0, interleave.cycle / 8 + 1);
    for (uint32_t i = 0; i < interleave.cycle; i++) {
        while (seen_before(taken, offset))
            offset = (offset + 1) % interleave.cycle;
        TRY(free_unless_used(vol, used, top - offset));
        offset = (offset + interleave.step) % interleave.cycle;
    }
    return 0;
}

int chain_build(struct volume *vol, const uint8_t *used, struct interleave interleave)
{
    uint32_t cycle = interleave.cycle;
    uint32_t block = vol->now.super.fsize - 1U;

    vol->now.super.free = (struct free_table){.count = 1};
    vol->now.free_blocks = 0;
    while (block >= first_data(vol)) {
        if (cycle && (block + 1) % cycle == 0 && block >= first_data(vol) + cycle) {
            TRY(free_cycle(vol, used, block, interleave));
            block -= cycle;
        } else {
            TRY(free_unless_used(vol, used, block--));
        }
    }
    return 0;
}

static int end_at(struct chain_stop *stop, enum chain_end how)
{
    stop->how = how;
    return 0;
}

int chain_walk(struct volume *vol, chain_visitor *visit, void *arg, struct chain_stop *stop)
{
    struct free_table table = vol->now.super.free;
    word_set followed = {0};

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
