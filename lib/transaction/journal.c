/* Writing a journal. */
#include "transaction/journal.h"

#include "base/bytes.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

enum {
    RECORD_MAX = RECORD_HEADER_SIZE + 2 * RECORD_DATA_MAX,
    BUFFER_SIZE = 2 * RECORD_MAX
};

int journal_path(const struct store *store, char **path)
{
    const struct pack *pack = &store->packs[0];
    char *real = realpath(pack->path, NULL);
    const char *name = real ? real : pack->path;
    char device[64];

    /* /dev does not outlast a power cut. */
    if (pack->container & V6FS_BLOCK_DEVICE) {
        uint32_t major_number;
        uint32_t minor_number;

        device_numbers(pack->st.st_rdev, &major_number, &minor_number);
        snprintf(device, sizeof device, "/var/tmp/device-%u-%u", major_number, minor_number);
        name = device;
    }
    *path = concat(name, ".v6journal");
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

int journal_begin(struct journal *journal, struct store *store, const uint64_t *sizes)
{
    /* It holds the image's bytes, so it is as private as the image. */
    mode_t mode = (store->packs[0].st.st_mode & 0666) | 0600;
    uint8_t *header;

    *journal = (struct journal){.store = store, .fd = -1, .buffer = malloc(BUFFER_SIZE)};
    if (!journal->buffer)
        return FAIL_MEMORY(store->cx);
    TRY(journal_path(store, &journal->path));
    journal->fd = open(journal->path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (journal->fd < 0)
        return about(store->cx, FAIL_HOST(store->cx, errno, journal->path),
                     "cannot make the journal");
    header = memset(journal->buffer, 0, JOURNAL_HEADER_SIZE);
    memcpy(header, JOURNAL_MAGIC, JOURNAL_MAGIC_SIZE);
    put32(header + JOURNAL_AT_VERSION, JOURNAL_VERSION);
    put32(header + JOURNAL_AT_PACKS, store->count);
    for (size_t i = 0; i < store->count; i++) {
        put64(header + JOURNAL_AT_SIZES + 16 * i, store->packs[i].size);
        put64(header + JOURNAL_AT_SIZES + 16 * i + 8, sizes[i]);
    }
    hash_start(&journal->hash);
    return append(journal, JOURNAL_HEADER_SIZE);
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
    return append(journal, RECORD_HEADER_SIZE + (kind == RECORD_CHANGE ? 2 * piece.size : 0));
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

int journal_witness(struct journal *journal, struct piece piece)
{
    uint8_t *bytes = record_data(journal);

    TRY(pack_read(piece.pack, piece.position, bytes, piece.size));
    return add_record(journal, RECORD_WITNESS, piece, hash_of(bytes, piece.size));
}

int journal_seal(struct journal *journal)
{
    struct context *cx = journal->store->cx;
    struct piece none = {.pack = journal->store->packs};

    TRY(add_record(journal, RECORD_END, none, hash_value(&journal->hash)));
    TRY(flush(journal));
    if (!wants_sync(cx))
        return 0;
    TRY(host(cx, sync_file(journal->fd), journal->path));
    return host(cx, sync_parent(journal->path), journal->path);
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

void journal_close(struct journal *journal)
{
    if (journal->store && journal->fd >= 0)
        close(journal->fd);
    free(journal->buffer);
    free(journal->path);
    *journal = (struct journal){0};
}
