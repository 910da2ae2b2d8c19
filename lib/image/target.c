/* The host files in which a file system is to be made: new ones, or old ones written in place. */
#include "image/image.h"

/* Tells whether the files must be written in place, to keep what else they hold. */
static int inspect_target(struct context *cx, const struct address *address, bool force,
                          bool *in_place)
{
    unsigned existing = 0;

    *in_place = false;
    for (unsigned i = 0; i < address->count; i++) {
        struct pack pack;
        struct stat st;
        int error;

        if (strcmp(address->paths[i], "-") == 0)
            return FAIL(cx, V6FS_EINVAL, "an image cannot be made on standard output");
        if (stat(address->paths[i], &st))
            continue;
        error = pack_open(&pack, cx, address->paths[i], true);
        if (!error)
            error = pack_measure(&pack, (uint64_t)st.st_size);
        *in_place |= address->has_offset || pack.container;
        pack_close(&pack);
        TRY(error);
        if (!force && (st.st_size || !S_ISREG(st.st_mode)))
            return FAIL(cx, V6FS_EEXIST, "exists already; %s overwrites it",
                        term(cx, "V6FS_FORCE"));
        existing++;
    }
    /* Several files cannot be replaced at one stroke, but one journal can cover them all. */
    *in_place |= existing > 1 && existing == address->count;
    return 0;
}

static int target_store(struct context *cx, const struct address *address, enum target target,
                        struct store **store, bool *rx01)
{
    enum likeness likeness;
    struct stack stack;
    bool in_place;

    TRY(inspect_target(cx, address, target != TARGET_VACANT, &in_place));
    if (!in_place && target != TARGET_IN_PLACE)
        return store_create(store, cx, address);
    TRY(open_store(cx, address, true, store));
    /* What is left of a floppy may not say that it was one, but its size does. */
    *rx01 |=
        target == TARGET_IN_PLACE && !cx->config.layout && (*store)->packs[0].size == RX01_BYTES;
    /* This fails if the packs are compressed or on tape, and so cannot be written. */
    return address->has_offset ? find_layout(&stack, *store, 0, &likeness) : 0;
}

int open_target(struct context *cx, const struct address *address, enum target target,
                struct image **image)
{
    bool rx01 = cx->config.layout == V6FS_LAYOUT_RX01;
    struct store *store = NULL;
    int error = target_store(cx, address, target, &store, &rx01);

    *image = NULL;
    if (!error)
        error = image_new(image, store, address->offset, rx01);
    if (!error)
        (*image)->unborn = true;
    store_release(store);
    return error;
}
