#include "device/store.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static int store_new(struct store **store, struct context *cx, bool writable, bool fresh)
{
    *store = malloc(sizeof **store);
    if (!*store)
        return FAIL_MEMORY(cx);
    **store = (struct store){
        .cx = cx, .users = 1, .writable = writable, .fresh = fresh, .journal_fd = -1};
    return 0;
}

void store_release(struct store *store)
{
    if (!store || --store->users)
        return;
    for (unsigned i = 0; i < PACKS_MAX; i++) {
        tape_close(&store->tapes[i]);
        pack_close(&store->packs[i]);
    }
    if (store->journal_fd >= 0)
        close(store->journal_fd);
    free(store);
}

bool store_has(const struct store *store, const struct stat *st)
{
    for (unsigned i = 0; i < store->count; i++)
        if (store->packs[i].st.st_mode && same_file(&store->packs[i].st, st))
            return true;
    return false;
}

static int add_pack(struct store *store, const char *path)
{
    struct pack *pack = &store->packs[store->count];
    struct stat st;
    bool twice = stat(path, &st) == 0 && store_has(store, &st);

    for (unsigned i = 0; i < store->count; i++)
        twice |= strcmp(store->packs[i].path, path) == 0;
    if (twice)
        return FAIL(store->cx, V6FS_EINVAL, "the same pack is named twice");
    store->count++;
    if (store->fresh)
        return pack_create(pack, store->cx, path);
    TRY(pack_open(pack, store->cx, path, store->writable));
    return pack_lock(pack, store->writable);
}

static int add_packs(struct store *store, const struct address *address)
{
    for (unsigned i = 0; i < address->count; i++) {
        int error = add_pack(store, address->paths[i]);

        if (error)
            return address->count > 1 ? about(store->cx, error, address->paths[i]) : error;
    }
    return 0;
}

int store_open(struct store **store, struct context *cx, const struct address *address,
               bool writable)
{
    TRY(store_new(store, cx, writable, false));
    return add_packs(*store, address);
}

int store_create(struct store **store, struct context *cx, const struct address *address)
{
    TRY(store_new(store, cx, true, true));
    return add_packs(*store, address);
}

int store_glance(struct store **store, struct context *cx, const char *path)
{
    TRY(store_new(store, cx, false, false));
    (*store)->count = 1;
    TRY(pack_open(&(*store)->packs[0], cx, path, false));
    return pack_measure_file(&(*store)->packs[0]);
}

int store_scratch(struct store **store, struct context *cx)
{
    TRY(store_new(store, cx, false, true));
    (*store)->count = 1;
    return pack_scratch(&(*store)->packs[0], cx);
}

static int unwrap(struct pack *pack, struct stream *stream, void *tape)
{
    bool compressed = pack->expanded;

    pack->expanded = false;
    if (lseek(stream->fd, 0, SEEK_SET) < 0)
        return FAIL_HOST(pack->cx, errno, NULL);
    if (!compressed)
        TRY(stream_expand(stream, &compressed));
    TRY(stream_detect_container(stream));
    pack->container |=
        (compressed ? V6FS_COMPRESSED : 0U) | (stream->tape.container ? V6FS_ON_TAPE : 0U);
    pack->container |= stream->tape.container == TPC_CONTAINER ? V6FS_TPC_TAPE : 0U;
    pack->copied |= compressed;
    return stream->tape.container ? tape_open(tape, &pack->device, stream) : 0;
}

int store_unwrap(struct store *store, unsigned index)
{
    struct pack *pack = &store->packs[index];
    int error;

    if (pack->container & (V6FS_COMPRESSED | V6FS_ON_TAPE) && !pack->expanded)
        return 0;
    error = pack_as_stream(pack, unwrap, &store->tapes[index]);
    /* A disk whose first blocks cannot be read is no container. */
    if (error == V6FS_EHOST && pack->bad.count && !pack->copied &&
        !(pack->container & V6FS_ON_TAPE))
        return 0;
    return error;
}

struct device *store_medium(struct store *store, unsigned index)
{
    struct tape *tape = &store->tapes[index];

    if (!(store->packs[index].container & V6FS_ON_TAPE))
        return &store->packs[index].device;
    return tape->chosen ? &tape->files.at[tape->chosen - 1].device : &tape->device;
}

int store_sync(const struct store *store)
{
    for (unsigned i = 0; wants_sync(store->cx) && i < store->count; i++)
        TRY(host(store->cx, sync_file(store->packs[i].fd), "cannot write the image"));
    return 0;
}

int store_blame(const struct store *store, int error)
{
    for (unsigned i = 0; error && i < store->count; i++) {
        const struct pack *pack = &store->packs[i];
        char cause[MESSAGE_SIZE];

        if (!pack->bad.count)
            continue;
        memcpy(cause, store->cx->message, sizeof cause);
        set_host_message(store->cx, EIO, NULL);
        return FAIL(store->cx, error, "%s; the host cannot read %zu block%s, from %llu on: %s",
                    cause, pack->bad.count, PLURAL(pack->bad.count),
                    (unsigned long long)pack->bad.at[0], store->cx->message);
    }
    return error;
}
