/* Replacing an image that cannot be renamed over, such as one that is bind-mounted. */
#include "transaction/journal.h"

#include <unistd.h>

struct copier {
    const struct pack *new;
    struct store store; /* of the old file alone. It borrows the new pack's path and descriptor */
    struct journal journal;
    uint8_t bytes[RECORD_DATA_MAX], stored[RECORD_DATA_MAX];
};

static int log_piece(struct copier *c, struct piece piece)
{
    return journal_change(&c->journal, piece, c->bytes, true);
}

static int write_piece(struct copier *c, struct piece piece)
{
    return pack_write(piece.pack, piece.position, c->bytes, piece.size);
}

/* Runs `act` on each piece in which the new pack differs from the old file. */
static int each_difference(struct copier *c, int (*act)(struct copier *, struct piece))
{
    struct piece piece = {.pack = c->store.packs};

    for (; piece.position < c->new->size; piece.position += piece.size) {
        piece.size = (size_t)MIN(sizeof c->bytes, c->new->size - piece.position);
        TRY(pack_read(c->new, piece.position, c->bytes, piece.size));
        TRY(pack_read(piece.pack, piece.position, c->stored, piece.size));
        if (memcmp(c->bytes, c->stored, piece.size) != 0)
            TRY(act(c, piece));
    }
    return 0;
}

static int copy(struct copier *c)
{
    struct pack *old = c->store.packs;
    uint64_t size;

    TRY(pack_measure_file(old));
    TRY(journal_recover(&c->store, false));
    size = MAX(old->size, c->new->size);
    TRY(journal_begin(&c->journal, &c->store, &size, JOURNAL_VERSION));
    TRY(each_difference(c, log_piece));
    TRY(journal_seal(&c->journal));
    TRY(each_difference(c, write_piece));
    TRY(pack_resize(old, size));
    return store_sync(&c->store);
}

/* As after a commit that shrinks a file system, the rest is cut off only once the change stands. */
static void finish(struct copier *c, struct pack *pack)
{
    int new_fd = pack->fd;

    journal_finish(&c->journal);
    if (pack_resize(c->store.packs, pack->size))
        warn(pack->cx, "the end of the old file stays: %s", pack->cx->message);
    pack->fd = pack->replaced_fd;
    pack->replaced_fd = new_fd; /* for the caller to close */
    newfile_discard(&pack->born);
}

int overwrite(struct pack *pack)
{
    struct copier *c = calloc(1, sizeof *c);
    struct context *cx = pack->cx;
    int error;

    if (!c)
        return FAIL_MEMORY(cx);
    c->new = pack;
    c->store = (struct store){.cx = cx, .count = 1, .writable = true, .journal_fd = -1};
    c->store.packs[0] = (struct pack){.device = pack->device,
                                      .cx = cx,
                                      .path = pack->path,
                                      .fd = pack->replaced_fd,
                                      .st = pack->st};
    error = copy(c);
    if (error)
        journal_abandon(&c->journal);
    else
        finish(c, pack);
    if (c->store.journal_fd >= 0)
        close(c->store.journal_fd);
    free(c->store.packs[0].patches.at);
    free(c);
    return error;
}
