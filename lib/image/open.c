/* Finding the file system in host files, whatever they are wrapped in. */
#include "image/image.h"

#include "evidence/evidence.h"
#include "transaction/journal.h"

int open_store(struct context *cx, const struct address *address, bool writable,
               struct store **store)
{
    TRY(store_open(store, cx, address, writable));
    return journal_recover(*store, false);
}

/* Tries the plain order of sectors and, if the file is small enough, a floppy's. */
static int choose_layout(struct stack *stack, struct store *store, uint64_t offset,
                         enum likeness *likeness)
{
    enum v6fs_layout layout = store->cx->config.layout;
    bool could_be_floppy = device_length(store_medium(store, 0)) <= RX01_BYTES;
    enum likeness as_floppy;

    stack_build(stack, store, offset, layout == V6FS_LAYOUT_RX01);
    TRY(recognize(stack->top, likeness));
    if (layout != V6FS_LAYOUT_DETECT || *likeness == SOUND_V6 || !could_be_floppy)
        return 0;
    stack_build(stack, store, offset, true);
    TRY(recognize(stack->top, &as_floppy));
    stack_build(stack, store, offset, as_floppy > *likeness);
    *likeness = MAX(*likeness, as_floppy);
    return 0;
}

static int unwrap_packs(struct store *store, bool *any)
{
    *any = false;
    for (unsigned i = 0; i < store->count; i++) {
        struct pack *pack = &store->packs[i];

        TRY(store_unwrap(store, i));
        *any |= (pack->container & (V6FS_COMPRESSED | V6FS_ON_TAPE)) != 0;
        if (store->writable && *any)
            return FAIL(store->cx, V6FS_EROFS, "%s is read-only: unpack it, or copy it out with %s",
                        pack->container & V6FS_ON_TAPE ? "an image on a tape"
                                                       : "a compressed image",
                        term(store->cx, "v6fs_defrag(output)"));
    }
    return 0;
}

/* A boot block can start with anything, so a sound file system outweighs a magic number. */
int find_layout(struct stack *stack, struct store *store, uint64_t offset, enum likeness *likeness)
{
    bool unwrapped;

    TRY(choose_layout(stack, store, offset, likeness));
    if (*likeness == SOUND_V6)
        return 0;
    TRY(unwrap_packs(store, &unwrapped));
    return unwrapped ? choose_layout(stack, store, offset, likeness) : 0;
}

/*
 * The checker accepts a V6 medium however worn, to say what is wrong with it. One that only starts
 * further on is refused, with the advice to use @BLOCK.
 */
static int admit_for_check(const struct stack *stack)
{
    struct evidence *ev;
    bool is_v6;
    int error = weigh_medium(stack, &ev, &is_v6);
    bool lies_further_on = is_v6 && !ev->swapped && ev->header > 0 && ev->header % BLOCK == 0;

    evidence_free(ev);
    TRY(error);
    return is_v6 && !lies_further_on ? 0 : explain_foreign(stack);
}

int image_open(struct image **image, struct store *store, uint64_t offset, bool for_check)
{
    enum likeness likeness;
    struct stack stack;

    *image = NULL;
    TRY(find_layout(&stack, store, offset, &likeness));
    if (likeness == NOT_V6)
        TRY(for_check ? admit_for_check(&stack) : explain_foreign(&stack));
    if (likeness == BAD_GEOMETRY && !for_check && store->writable)
        return FAIL(store->cx, V6FS_EDAMAGED, "the superblock's sizes are impossible; run v6check");
    TRY(image_new(image, store, offset, stack.rx01));
    (*image)->for_check = likeness <= BAD_GEOMETRY;
    if ((*image)->for_check && !for_check)
        TRY(assume_sizes(*image));
    if (store->writable && !for_check && overflows_floppy(&stack, (*image)->vol.super.fsize))
        return FAIL(store->cx, V6FS_EDAMAGED, "fsize is more than a floppy holds; run v6check");
    stack_settle(&stack, (*image)->vol.super.fsize);
    TRY(check_for_log(*image));
    if (!(*image)->for_check)
        TRY(find_edition(&(*image)->vol));
    (*image)->stored = (*image)->vol;
    return 0;
}
