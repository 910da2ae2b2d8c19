#include "fs/volume.h"

static void tell_txn(struct volume *vol)
{
    vol->txn.front = MIN(first_data(vol), vol->now.super.fsize);
    vol->txn.blocks = vol->now.super.fsize;
}

void volume_resize(struct volume *vol, uint32_t isize, uint32_t fsize)
{
    vol->now.super.isize = (uint16_t)isize;
    vol->now.super.fsize = (uint16_t)fsize;
    vol->now.guarded = false;
    vol->now.edition_sought = false;
    tell_txn(vol);
}

int volume_open(struct volume **vol, const struct view *view)
{
    struct context *cx = view->store->cx;
    struct volume *v = *vol = calloc(1, sizeof *v);
    const uint8_t *block;

    if (!v)
        return FAIL_MEMORY(cx);
    v->cx = cx;
    TRY(txn_open(&v->txn, view));
    TRY(txn_peek(&v->txn, SUPER_BLOCK, &block));
    decode_super(block, &v->now.super);
    v->now.edition = cx->config.edition;
    v->stored = v->now;
    tell_txn(v);
    return 0;
}

void volume_close(struct volume *vol)
{
    if (!vol)
        return;
    txn_close(&vol->txn);
    free(vol->opens);
    free(vol->implied);
    free(vol);
}

void volume_mark(struct volume *vol)
{
    vol->marked = vol->now;
    txn_mark(&vol->txn);
}

int volume_settle(struct volume *vol, int error)
{
    if (error) {
        txn_undo(&vol->txn);
        vol->now = vol->marked;
        tell_txn(vol);
    } else {
        txn_keep(&vol->txn);
    }
    return error;
}

void volume_rollback(struct volume *vol)
{
    txn_clear(&vol->txn);
    vol->now = vol->stored;
    vol->now.guarded = false;
    vol->keep_time = vol->trim = false;
    tell_txn(vol);
}

static int hold_super(struct volume *vol)
{
    uint8_t *block;

    TRY(txn_edit(&vol->txn, SUPER_BLOCK, &block));
    encode_super(block, &vol->now.super);
    return 0;
}

int volume_prepare(struct volume *vol, bool *changed)
{
    uint32_t first = 0;

    TRY(hold_super(vol));
    TRY(vol->txn.view.store->fresh ? txn_flush(&vol->txn) : txn_prune(&vol->txn));
    *changed = txn_next_change(&vol->txn, &first) != 0;
    if (!*changed || vol->keep_time)
        return 0;
    vol->now.super.time = now(vol->cx);
    return hold_super(vol);
}

void volume_committed(struct volume *vol)
{
    const struct view *view = &vol->txn.view;

    /* What is cut off is no part of anything now, so it matters little if this fails. */
    for (unsigned i = 0; vol->trim && i < view->store->count; i++)
        (void)pack_resize(&view->store->packs[i], MIN(view->store->packs[i].size,
                                                      view_span(view, i, vol->now.super.fsize)));
    vol->stored = vol->now;
    vol->keep_time = vol->unborn = vol->trim = false;
}
