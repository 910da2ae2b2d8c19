/* Writing a journal. */
#include "transaction/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

enum {
    RECORD_MAX = RECORD_HEADER_SIZE + 2 * RECORD_DATA_MAX,
    BUFFER_SIZE = 2 * RECORD_MAX
};

/* In a directory that many images share, the name also has the host's inode number. */
int journal_path(const struct store *store, const char *dir, char **path)
{
    const struct pack *pack = &store->packs[0];
    char *real = realpath(pack->path, NULL);
    const char *name = real ? real : pack->path;
    const char *slash = strrchr(name, '/');
    char own[256];

    if (pack->container & V6FS_BLOCK_DEVICE) {
        uint32_t major_number;
        uint32_t minor_number;

        device_numbers(pack->st.st_rdev, &major_number, &minor_number);
        snprintf(own, sizeof own, "/device-%u-%u.v6journal", major_number, minor_number);
        *path = concat(dir ? dir : "/var/tmp", own); /* /dev does not outlast a power cut */
    } else if (dir) {
        snprintf(own, sizeof own, "/%.200s-%llu.v6journal", slash ? slash + 1 : name,
                 (unsigned long long)pack->st.st_ino);
        *path = concat(dir, own);
    } else {
        *path = concat(name, ".v6journal");
    }
    free(real);
    return *path ? 0 : FAIL_MEMORY(store->cx);
}

static int flush(struct journal *journal)
{
    int error = write_at(journal->fd, journal->size, journal->buffer, journal->pending);

    journal->size += journal->pending;
    journal->pending = 0;
    return host(journal->store->cx, error, journal->path);
}

/* Makes what was just put after the pending bytes part of the journal. */
static int append(struct journal *journal, size_t size)
{
    hash_add(&journal->hash, journal->buffer + journal->pending, size);
    journal->pending += size;
    return journal->pending > BUFFER_SIZE - RECORD_MAX ? flush(journal) : 0;
}

static int cannot_make(const struct journal *journal, int cause)
{
    struct context *cx = journal->store->cx;

    set_host_message(cx, cause, journal->path);
    return FAIL(cx, V6FS_EHOST, "cannot make the journal: %s; %s keeps it in another directory",
                cx->message, term(cx, "v6fs_set_journal_dir()"));
}

int journal_begin(struct journal *journal, struct store *store, const uint64_t *sizes,
                  uint32_t version)
{
    /* It holds the image's bytes, so it is as private as the image. */
    mode_t mode = (store->packs[0].st.st_mode & 0666) | 0600;
    uint8_t *header;

    *journal = (struct journal){.store = store, .fd = -1, .buffer = malloc(BUFFER_SIZE)};
    if (!journal->buffer)
        return FAIL_MEMORY(store->cx);
    TRY(journal_path(store, store->cx->journal_dir, &journal->path));
    journal->fd = open(journal->path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (journal->fd < 0)
        return cannot_make(journal, errno);
    header = memset(journal->buffer, 0, JOURNAL_HEADER_SIZE);
    memcpy(header, JOURNAL_MAGIC, JOURNAL_MAGIC_SIZE);
    put32(header + JOURNAL_AT_VERSION, version);
    put32(header + JOURNAL_AT_PACKS, store->count);
    for (size_t i = 0; i < store->count; i++) {
        put64(header + JOURNAL_AT_SIZES + 16 * i, store->packs[i].size);
        put64(header + JOURNAL_AT_SIZES + 16 * i + 8, sizes[i]);
    }
    hash_start(&journal->hash);
    return append(journal, JOURNAL_HEADER_SIZE);
}

int journal_try(struct store *store)
{
    struct journal journal = {.store = store, .fd = -1};
    int error = journal_path(store, store->cx->journal_dir, &journal.path);
    int cause = error ? 0 : may_create(journal.path);

    error = cause ? cannot_make(&journal, cause) : error;
    journal_close(&journal);
    return error;
}

static uint8_t *record_data(const struct journal *journal)
{
    return journal->buffer + journal->pending + RECORD_HEADER_SIZE;
}

static int add_record(struct journal *journal, enum record_kind kind, struct piece piece,
                      uint64_t hash)
{
    uint8_t *header = journal->buffer + journal->pending;

    put16(header + RECORD_AT_KIND, kind);
    put16(header + RECORD_AT_PACK, (uint32_t)(piece.pack - journal->store->packs));
    put32(header + RECORD_AT_SIZE, (uint32_t)piece.size);
    put64(header + RECORD_AT_POSITION, piece.position);
    put64(header + RECORD_AT_HASH, hash);
    return append(journal, RECORD_HEADER_SIZE + record_length(kind, piece.size));
}

int journal_change(struct journal *journal, struct piece piece, const uint8_t *bytes, bool watched)
{
    uint8_t *old = record_data(journal);
    uint64_t hash = hash_of(bytes, piece.size);

    TRY(pack_read(piece.pack, piece.position, old, piece.size));
    if (!watched && all_zero(old, piece.size))
        return add_record(journal, RECORD_BLANK, piece, hash);
    memcpy(old + piece.size, bytes, piece.size);
    return add_record(journal, RECORD_CHANGE, piece, hash);
}

int journal_save(struct journal *journal, struct piece piece)
{
    TRY(pack_read(piece.pack, piece.position, record_data(journal), piece.size));
    return add_record(journal, RECORD_SAVED, piece, 0);
}

int journal_hash(struct journal *journal, struct piece piece, uint64_t *hash)
{
    uint8_t *bytes = record_data(journal);

    TRY(pack_read(piece.pack, piece.position, bytes, piece.size));
    *hash = hash_of(bytes, piece.size);
    return 0;
}

int journal_witness(struct journal *journal, struct piece piece, uint64_t hash)
{
    return add_record(journal, RECORD_WITNESS, piece, hash);
}

int journal_seal(struct journal *journal)
{
    struct context *cx = journal->store->cx;
    struct piece none = {.pack = journal->store->packs};

    TRY(add_record(journal, RECORD_END, none, hash_value(&journal->hash)));
    TRY(flush(journal));
    if (wants_sync(cx)) {
        TRY(host(cx, sync_file(journal->fd), journal->path));
        TRY(host(cx, sync_parent(journal->path), journal->path));
    }
    journal->sealed = true;
    return 0;
}

/* Flushed, or a power cut could bring the records back if the removal then fails. */
int journal_empty(struct journal *journal)
{
    if (ftruncate(journal->fd, 0))
        return FAIL_HOST(journal->store->cx, errno, journal->path);
    if (wants_sync(journal->store->cx))
        (void)sync_file(journal->fd); /* nothing can be undone now, and the removal is flushed */
    return 0;
}

/* Flushed, or a power cut could bring the journal back after a simulator has used the image. */
int journal_remove(const struct store *store, const char *path)
{
    if (unlink(path))
        return errno == ENOENT || errno == ENAMETOOLONG ? 0 : FAIL_HOST(store->cx, errno, path);
    if (wants_sync(store->cx))
        (void)sync_parent(path); /* the change stands whether this works or not */
    return 0;
}

static void tell_that_it_stays(struct context *cx)
{
    warn(cx, "the change is made, but its journal stays: %s", cx->message);
}

void journal_forget(const struct store *store)
{
    const char *dirs[] = {NULL, store->cx->journal_dir};

    for (size_t i = 0; i < (dirs[1] ? 2U : 1U); i++) {
        char *path;

        if (journal_path(store, dirs[i], &path) ||
            (access(path, F_OK) == 0 && journal_remove(store, path)))
            tell_that_it_stays(store->cx);
        free(path);
    }
}

void journal_finish(struct journal *journal)
{
    if (journal_remove(journal->store, journal->path))
        tell_that_it_stays(journal->store->cx);
    journal_close(journal);
}

void journal_close(struct journal *journal)
{
    if (journal->store && journal->fd >= 0)
        close(journal->fd);
    free(journal->buffer);
    free(journal->path);
    *journal = (struct journal){0};
}
