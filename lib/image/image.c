/* The life of an open image: steps that can be taken back, and the commit that ends them. */
#include "image/image.h"

#include "image/clock.h"

static void describe_to_txn(const struct volume *vol)
{
    txn_describe(vol->txn, first_data(vol), vol->super.fsize);
}

void image_resize(struct image *image, uint32_t isize, uint32_t fsize)
{
    image->vol.super.isize = (uint16_t)isize;
    image->vol.super.fsize = (uint16_t)fsize;
    image->guarded = false;
    describe_to_txn(&image->vol);
}

int image_new(struct image **image, struct store *store, uint64_t offset, bool rx01)
{
    struct image *new = *image = calloc(1, sizeof *new);
    const uint8_t *block;

    if (!new)
        return FAIL_MEMORY(store->cx);
    store->users++;
    stack_build(&new->stack, store, offset, rx01);
    new->vol = (struct volume){
        .cx = store->cx, .edition = store->cx->config.edition, .suspect = new->suspect};
    TRY(txn_open(&new->vol.txn, &new->stack));
    TRY(txn_peek(new->vol.txn, SUPER_BLOCK, &block));
    decode_super(block, &new->vol.super);
    new->stored = new->vol;
    describe_to_txn(&new->vol);
    return 0;
}

void image_close(struct image *image)
{
    if (!image)
        return;
    txn_close(image->vol.txn);
    store_release(image->stack.store);
    free(image);
}

void image_mark(struct image *image)
{
    image->marked = image->vol;
    image->was_guarded = image->guarded;
    txn_mark(image->vol.txn);
}

void image_settle(struct image *image, bool keep)
{
    txn_end_step(image->vol.txn, keep);
    if (keep)
        return;
    image->vol = image->marked;
    image->guarded = image->was_guarded;
    describe_to_txn(&image->vol);
}

void image_rollback(struct image *image)
{
    txn_clear(image->vol.txn);
    image->vol = image->stored;
    image->guarded = image->keep_time = image->trim = false;
    describe_to_txn(&image->vol);
}

static int hold_super(struct volume *vol)
{
    uint8_t *block;

    TRY(txn_edit(vol->txn, SUPER_BLOCK, &block));
    encode_super(block, &vol->super);
    return 0;
}

bool image_has_changes(const struct image *image)
{
    uint8_t now[BLOCK] = {0};
    uint8_t stored[BLOCK] = {0};

    encode_super(now, &image->vol.super);
    encode_super(stored, &image->stored.super);
    return txn_has_changes(image->vol.txn) || memcmp(now, stored, BLOCK) != 0;
}

int image_prepare(struct image *image)
{
    struct volume *vol = &image->vol;

    /* After a put that has committed itself, the caller's commit must not be able to fail. */
    if (!image_has_changes(image))
        return 0;
    TRY(hold_super(vol));
    TRY(txn_prune(vol->txn));
    if (!txn_has_changes(vol->txn) || image->keep_time)
        return 0;
    TRY(stamp_time(image));
    return hold_super(vol);
}

void image_committed(struct image *image)
{
    struct store *store = image->stack.store;

    /* What is cut off is no part of anything now, so it matters little if this fails. */
    for (unsigned i = 0; image->trim && i < store->count; i++) {
        uint64_t size = stack_span(&image->stack, i, image->vol.super.fsize);

        if (size < store->packs[i].size && !pack_resize(&store->packs[i], size))
            store->packs[i].container &= ~(unsigned)V6FS_HAS_FOOTER;
    }
    image->stored = image->vol;
    image->keep_time = image->unborn = image->trim = false;
}
