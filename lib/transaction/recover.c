/* Reading a journal, judging it against the image, and undoing what it describes. */
#include "transaction/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

struct journal_record {
    enum record_kind kind;
    struct piece piece;
    uint64_t hash;
    uint64_t source; /* where its data is in the journal */
};

struct recovery {
    struct store *store;
    char *path;
    int fd;
    bool apart; /* from its image */
    uint64_t old_size[PACKS_MAX], new_size[PACKS_MAX];
    ARRAY(struct journal_record) records;
    bool undo_only;
    bool whole;            /* the journal was written in full, so the packs may have been */
    bool all_old, all_new; /* what the packs hold */
    uint8_t *data,
        *stored; /* in one allocation: room for a record's old and new bytes, and the pack's */
};

static int refuse(const struct recovery *r, const char *why)
{
    return FAIL(r->store->cx, V6FS_EJOURNAL,
                "the journal %s %s; to keep the image as it is, remove the journal and run v6check",
                r->path, why);
}

static int read_journal(struct recovery *r, uint64_t offset, void *buffer, size_t size)
{
    return host(r->store->cx, read_padded(r->fd, offset, buffer, size), r->path);
}

static bool decode_record(const struct recovery *r, const uint8_t *header,
                          struct journal_record *record)
{
    unsigned kind = get16(header + RECORD_AT_KIND);
    unsigned pack = get16(header + RECORD_AT_PACK);

    if (kind < RECORD_CHANGE || kind > (r->undo_only ? RECORD_SAVED : RECORD_END) ||
        pack >= PACKS_MAX)
        return false;
    record->kind = (enum record_kind)kind;
    record->piece = (struct piece){&r->store->packs[pack], get64(header + RECORD_AT_POSITION),
                                   get32(header + RECORD_AT_SIZE)};
    record->hash = get64(header + RECORD_AT_HASH);
    return record->piece.size <= RECORD_DATA_MAX && record->piece.position < (uint64_t)1 << 48;
}

/* Reads up to the end record. A journal that stops short of a valid one is not `whole`. */
static int load_records(struct recovery *r, struct hash *hash)
{
    for (uint64_t at = JOURNAL_HEADER_SIZE;;) {
        uint8_t header[RECORD_HEADER_SIZE];
        struct journal_record record = {.source = at + sizeof header};
        size_t size;

        TRY(read_journal(r, at, header, sizeof header));
        if (!decode_record(r, header, &record))
            return 0;
        if (record.kind == RECORD_END) {
            r->whole = record.hash == hash_value(hash);
            return 0;
        }
        size = record_length(record.kind, record.piece.size);
        TRY(read_journal(r, record.source, r->data, size));
        hash_add(hash, header, sizeof header);
        hash_add(hash, r->data, size);
        if (!PUSH(r->records, record))
            return FAIL_MEMORY(r->store->cx);
        at = record.source + size;
    }
}

static int by_position(const void *a, const void *b)
{
    const struct piece *x = &((const struct journal_record *)a)->piece;
    const struct piece *y = &((const struct journal_record *)b)->piece;

    if (x->pack != y->pack)
        return x->pack < y->pack ? -1 : 1;
    return (x->position > y->position) - (x->position < y->position);
}

/*
 * Sorts the records, and refuses any that overlap or lie outside their pack: a reader and a writer
 * would make different things of those.
 */
static int sort_records(struct recovery *r)
{
    struct piece last = {0};

    if (r->records.count)
        qsort(r->records.at, r->records.count, sizeof *r->records.at, by_position);
    for (const struct journal_record *at = r->records.at;
         at && at < r->records.at + r->records.count; at++) {
        const struct piece *e = &at->piece;

        if (at->kind == RECORD_WITNESS)
            continue;
        if (!e->size || (e->pack == last.pack && e->position < last.position + last.size) ||
            e->position + e->size > r->new_size[e->pack - r->store->packs])
            return refuse(r, "is malformed");
        last = *e;
    }
    return 0;
}

static int load(struct recovery *r)
{
    uint8_t header[JOURNAL_HEADER_SIZE];
    struct hash hash;
    bool other_packs;

    TRY(read_journal(r, 0, header, sizeof header));
    if (memcmp(header, JOURNAL_MAGIC, JOURNAL_MAGIC_SIZE) != 0)
        return 0;
    if (get32(header + JOURNAL_AT_VERSION) > JOURNAL_UNDO_ONLY)
        return FAIL(r->store->cx, V6FS_EJOURNAL, "the journal %s needs a later v6tools", r->path);
    r->undo_only = get32(header + JOURNAL_AT_VERSION) == JOURNAL_UNDO_ONLY;
    for (size_t i = 0; i < PACKS_MAX; i++) {
        r->old_size[i] = get64(header + JOURNAL_AT_SIZES + 16 * i);
        r->new_size[i] = get64(header + JOURNAL_AT_SIZES + 16 * i + 8);
    }
    hash_start(&hash);
    hash_add(&hash, header, sizeof header);
    TRY(load_records(r, &hash));
    other_packs = get32(header + JOURNAL_AT_PACKS) != r->store->count;
    for (size_t i = 0; i < r->records.count; i++)
        other_packs |= !r->records.at[i].piece.pack->cx;
    if (!r->whole)
        return 0;
    return other_packs ? refuse(r, "is for another set of packs") : sort_records(r);
}

/* A write may stop at any byte, so each must be old or new; anything else is another's work. */
static bool is_mixture(const uint8_t *stored, const uint8_t *old, const uint8_t *new, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (stored[i] != old[i] && stored[i] != new[i])
            return false;
    return true;
}

/* Puts the record's old bytes in r->data, and after them the new ones if it has those. */
static int load_old(struct recovery *r, const struct journal_record *record)
{
    if (record->kind != RECORD_BLANK)
        return read_journal(r, record->source, r->data,
                            record_length(record->kind, record->piece.size));
    memset(r->data, 0, record->piece.size);
    return 0;
}

static int judge_record(struct recovery *r, const struct journal_record *record, bool *foreign)
{
    size_t size = record->piece.size;
    bool is_new;

    TRY(pack_read(record->piece.pack, record->piece.position, r->stored, size));
    is_new = hash_of(r->stored, size) == record->hash;
    if (record->kind == RECORD_WITNESS) {
        *foreign |= !is_new;
        return 0;
    }
    TRY(load_old(r, record));
    r->all_new &= is_new;
    r->all_old &= memcmp(r->stored, r->data, size) == 0;
    *foreign |=
        record->kind == RECORD_CHANGE && !is_mixture(r->stored, r->data, r->data + size, size);
    return 0;
}

/* Finds whether the packs are all old or all new. Fails if another program has written. */
static int judge(struct recovery *r)
{
    bool foreign = false;

    r->all_old = true;
    r->all_new = !r->undo_only;
    for (size_t i = 0; i < r->records.count; i++)
        TRY(judge_record(r, &r->records.at[i], &foreign));
    for (unsigned i = 0; i < r->store->count; i++) {
        uint64_t size = r->store->packs[i].size;

        /* A file system that has shrunk has its file cut down once the change is complete. */
        if (r->all_new && size < r->old_size[i])
            continue;
        foreign |= size < r->old_size[i] || size > r->new_size[i];
        r->all_old &= size == r->old_size[i];
        r->all_new &= size == r->new_size[i];
    }
    if (foreign)
        return refuse(r, "is from an unfinished change, but another program wrote the image since");
    return 0;
}

/* Writes only the sectors that differ: on a full disk, filling a hole would fail again. */
static int undo_record(struct recovery *r, const struct journal_record *record)
{
    const struct piece *piece = &record->piece;

    TRY(load_old(r, record));
    TRY(pack_read(piece->pack, piece->position, r->stored, piece->size));
    for (size_t at = 0; at < piece->size; at += BLOCK) {
        size_t size = MIN(BLOCK, piece->size - at);

        if (memcmp(r->stored + at, r->data + at, size) != 0)
            TRY(pack_write(piece->pack, piece->position + at, r->data + at, size));
    }
    return 0;
}

static int undo(struct recovery *r)
{
    struct store *store = r->store;

    for (size_t i = 0; i < r->records.count; i++)
        if (r->records.at[i].kind != RECORD_WITNESS)
            TRY(undo_record(r, &r->records.at[i]));
    for (unsigned i = 0; i < store->count; i++) {
        if (store->packs[i].size != r->old_size[i])
            TRY(pack_resize(&store->packs[i], r->old_size[i]));
        TRY(pack_measure(&store->packs[i], r->old_size[i]));
    }
    return 0;
}

/* For a reader: leaves the packs as they are, and has reads return the old bytes. */
static int look_through(struct recovery *r)
{
    struct store *store = r->store;

    for (size_t i = 0; i < r->records.count; i++) {
        const struct journal_record *record = &r->records.at[i];
        struct patch patch = {record->piece.position + record->piece.size, record->piece.position,
                              record->kind == RECORD_BLANK ? 0 : record->source};

        if (record->kind != RECORD_WITNESS && !PUSH(record->piece.pack->patches, patch))
            return FAIL_MEMORY(store->cx);
    }
    warn(store->cx,
         "a change was cut short, and this is the state before it; run %s before "
         "anything but v6tools uses or copies the image",
         term(store->cx, "v6fs_check(V6FS_REPAIR_SAFE)"));
    store->journal_fd = r->fd;
    r->fd = -1;
    for (unsigned i = 0; i < store->count; i++) {
        struct pack *pack = &store->packs[i];

        pack->patch_fd = store->journal_fd;
        TRY(pack_measure(pack, r->old_size[i]));
    }
    return 0;
}

/* A journal that is not beside its image may lie in a directory that anybody can write. */
static int check_owner(struct recovery *r)
{
    struct stat st;

    if (fstat(r->fd, &st))
        return FAIL_HOST(r->store->cx, errno, r->path);
    if (!S_ISREG(st.st_mode))
        return refuse(r, "is not a plain file");
    if (r->apart && st.st_uid && st.st_uid != geteuid())
        return refuse(r, "belongs to another user");
    return 0;
}

static int recover(struct recovery *r, bool undo_all)
{
    struct store *store = r->store;
    bool unfinished;

    r->data = malloc((size_t)3 * RECORD_DATA_MAX);
    if (!r->data)
        return FAIL_MEMORY(store->cx);
    r->stored = r->data + (size_t)2 * RECORD_DATA_MAX;
    TRY(check_owner(r));
    TRY(load(r));
    if (r->whole)
        TRY(judge(r));
    unfinished = r->whole && !r->all_old && (undo_all || !r->all_new);
    if (!store->writable)
        return unfinished ? look_through(r) : 0;
    if (unfinished)
        TRY(undo(r));
    if (unfinished && !undo_all)
        warn(store->cx, "undid an earlier change that was cut short");
    /* Even what looks settled may so far be in the host's cache alone. */
    if (r->whole)
        TRY(store_sync(store));
    return journal_remove(store, r->path);
}

static int recover_in(struct store *store, const char *dir, bool undo_all)
{
    struct recovery r = {.store = store,
                         .apart = dir || store->packs[0].container & V6FS_BLOCK_DEVICE};
    int error = 0;

    TRY(journal_path(store, dir, &r.path));
    r.fd = open(r.path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (r.fd >= 0)
        error = recover(&r, undo_all);
    else if (errno != ENOENT && errno != ENAMETOOLONG)
        error = FAIL_HOST(store->cx, errno, r.path);
    if (r.fd >= 0)
        close(r.fd);
    free(r.records.at);
    free(r.data);
    free(r.path);
    return error;
}

int journal_recover(struct store *store, bool undo_all)
{
    const char *dir = store->cx->journal_dir;

    if (store->packs[0].copied)
        return 0;
    TRY(recover_in(store, NULL, undo_all));
    /* A reader can look through one journal only. */
    return dir && store->journal_fd < 0 ? recover_in(store, dir, undo_all) : 0;
}

/* The store is a reader's by now, and shows the old bytes or none. */
static void hide_partial_change(struct store *store)
{
    bool torn = journal_recover(store, true) != 0;

    for (unsigned i = 0; i < store->count; i++)
        store->packs[i].torn = torn;
}

/* If even this fails, the journal stays, and the next command to open the image tries again. */
void journal_abandon(struct journal *journal)
{
    struct store *store = journal->store;
    char cause[MESSAGE_SIZE];
    int error = 0;

    if (!store)
        return;
    memcpy(cause, store->cx->message, sizeof cause);
    if (journal->fd >= 0)
        error =
            journal->sealed ? journal_recover(store, true) : journal_remove(store, journal->path);
    store->writable &= !error;
    if (error && journal->sealed)
        hide_partial_change(store);
    set_message(store->cx, "%s%s", cause,
                error ? "; keep the journal: the next command will mend the image with it" : "");
    journal_close(journal);
}
