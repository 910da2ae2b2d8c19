/*
 * The undo journal that lies beside an image while it is changed in place. It speaks of bytes in
 * packs, so it can be acted on before anything is known about the file system. v6fs(5) has the
 * format, which every later release must go on reading.
 */
#ifndef TRANSACTION_JOURNAL_H
#define TRANSACTION_JOURNAL_H

#include "base/hash.h"
#include "device/store.h"

#define JOURNAL_MAGIC "v6fs journal\n\0\0"

enum {
    JOURNAL_VERSION = 1,
    JOURNAL_UNDO_ONLY = 2, /* the version of one that cannot tell whether its change is complete */
    JOURNAL_MAGIC_SIZE = 16,
    JOURNAL_AT_VERSION = 16,
    JOURNAL_AT_PACKS = 20,
    JOURNAL_AT_SIZES = 24, /* for each pack, before and after */
    JOURNAL_HEADER_SIZE = JOURNAL_AT_SIZES + PACKS_MAX * 16,

    RECORD_AT_KIND = 0,
    RECORD_AT_PACK = 2,
    RECORD_AT_SIZE = 4,
    RECORD_AT_POSITION = 8,
    RECORD_AT_HASH = 16,
    RECORD_HEADER_SIZE = 24,
    RECORD_DATA_MAX = 128 * 1024
};

enum record_kind {
    RECORD_CHANGE = 1, /* the old bytes follow, then the new */
    RECORD_BLANK,      /* the old bytes were zeros */
    RECORD_WITNESS,    /* bytes that stay as they are, unless another program writes */
    RECORD_END,        /* its hash is that of the journal before it */
    RECORD_SAVED       /* the old bytes follow, and the new were not known */
};

/* How many bytes follow a record about `size` bytes. */
static inline size_t record_length(enum record_kind kind, size_t size)
{
    return kind == RECORD_CHANGE ? 2 * size : kind == RECORD_SAVED ? size : 0;
}

struct journal {
    struct store *store;
    char *path;
    int fd;
    uint8_t *buffer;
    size_t pending;
    uint64_t size;
    struct hash hash;
    bool sealed;
};

/* The journal's name, in new memory: in `dir`, or in its usual place if that is NULL. */
int journal_path(const struct store *store, const char *dir, char **path);

/* Fails if no journal can be made. */
int journal_try(struct store *store);
/* `sizes` are the packs' after the change. Call journal_abandon() even if this fails. */
int journal_begin(struct journal *journal, struct store *store, const uint64_t *sizes,
                  uint32_t version);
/* A piece that is to hold `bytes`. If it is `watched`, another program's write must show. */
int journal_change(struct journal *journal, struct piece piece, const uint8_t *bytes, bool watched);
/* A piece whose new bytes are not known yet. Only for JOURNAL_UNDO_ONLY. */
int journal_save(struct journal *journal, struct piece piece);
/* A piece that stays as it is. journal_hash() gives the hash of what it holds. */
int journal_witness(struct journal *journal, struct piece piece, uint64_t hash);
int journal_hash(struct journal *journal, struct piece piece, uint64_t *hash);
/* Once this succeeds, the packs may be written. */
int journal_seal(struct journal *journal);
/* For JOURNAL_UNDO_ONLY, whose change must stand even if the journal cannot be removed. */
int journal_empty(struct journal *journal);
/* The point at which the change has happened. */
int journal_remove(const struct store *store, const char *path);
/* Removes whatever journal the image had that a new one has replaced. Failing, it only warns. */
void journal_forget(const struct store *store);
/* Removes and closes it, once the packs are written. The change stands, so failing only warns. */
void journal_finish(struct journal *journal);
/* After a failure: puts the old bytes back, and closes it. The failure's message is kept. */
void journal_abandon(struct journal *journal);
void journal_close(struct journal *journal);

/*
 * Acts on a journal that an unfinished commit left. A writer puts the old bytes back; a reader
 * looks through the journal at them. A change that was written in full stays, unless `undo_all`.
 */
int journal_recover(struct store *store, bool undo_all);

/*
 * Copies a finished new pack into the file that it was to replace, all or none. From then on that
 * file is the pack.
 */
int overwrite(struct pack *pack);

#endif
