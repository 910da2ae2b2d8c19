/* The packs that one image name stands for. They are locked, and committed, as a whole. */
#ifndef DEVICE_STORE_H
#define DEVICE_STORE_H

#include "device/address.h"
#include "device/pack.h"
#include "device/tape.h"

struct store {
    struct context *cx;
    struct pack packs[PACKS_MAX];
    struct tape tapes[PACKS_MAX]; /* of the packs that are tape containers */
    unsigned count;
    unsigned users; /* the file systems on it that are open */
    bool writable;
    bool fresh;     /* nobody else can see it yet, so it needs no journal */
    int journal_fd; /* a journal that a reader looks through, or -1 */
};

/* Each sets *store, which needs store_release() even after a failure. */
int store_open(struct store **store, struct context *cx, const struct address *address,
               bool writable);
int store_create(struct store **store, struct context *cx, const struct address *address);
/* Opens one file only to see what it is: no lock is waited for, and no journal is heeded. */
int store_glance(struct store **store, struct context *cx, const char *path);
int store_scratch(struct store **store, struct context *cx);
void store_release(struct store *store);

/* Reads pack `index` as what it holds from here on, if it is compressed or a tape container. */
int store_unwrap(struct store *store, unsigned index);
/* The contents of pack `index`: the pack itself, or the tape in it, or its chosen file. */
struct device *store_medium(struct store *store, unsigned index);
/* Whether any block is known to be unreadable. */
static inline bool store_is_worn(const struct store *store)
{
    for (unsigned i = 0; i < store->count; i++)
        if (store->packs[i].bad.count || store->tapes[i].worn)
            return true;
    return false;
}

/* Flushes the packs, unless the caller has asked for no flushing. */
int store_sync(const struct store *store);
/* Passes `error` on. If the host has failed to read blocks, the message adds that. */
int store_blame(const struct store *store, int error);
/* Whether this host file is one of the packs, or one that a new pack will replace. */
bool store_has(const struct store *store, const struct stat *st);

#endif
