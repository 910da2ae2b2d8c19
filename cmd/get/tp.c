/* The directory comes first on the tape, so one walk fills it in, and a second copies the data. */
#include "get/tp.h"

#include "base/host.h"
#include "common/cli.h"
#include "neighbour/tp.h"

enum {
    TAPE_BLOCKS_MAX = 65535,
    FRAME = 4, /* SIMH's length, before and after each record */
    CHUNK_BLOCKS = 64
};

struct writer {
    v6fs *fs;
    int fd;
    bool simh;
    uint8_t start[MAGTAPE_FIRST_DATA * BLOCK]; /* an empty boot block, and the directory */
    unsigned files, refusals;
    uint32_t next_block;
};

static const char *why_unfit(const struct writer *w, const struct v6fs_entry *entry)
{
    const struct v6fs_stat *st = &entry->st;

    if (st->type != V6FS_FILE)
        return "tp cannot hold a device; --skip-unsupported leaves it out";
    if (strlen(entry->path + 1) >= TP_PATH_SIZE)
        return "tp holds paths of at most 31 bytes";
    if (w->files >= MAGTAPE_ENTRIES)
        return "tp holds at most 496 files";
    if (st->size > V6FS_SIZE_MAX)
        return "tp holds files of at most 16777215 bytes";
    if (w->next_block + (st->size + BLOCK - 1) / BLOCK > TAPE_BLOCKS_MAX)
        return "a tp tape holds at most 65535 blocks";
    if (st->uid > UINT8_MAX || st->gid > UINT8_MAX)
        return "tp holds a uid or gid of at most 255";
    if (st->mtime > UINT32_MAX)
        return "tp holds no time after 2106";
    return NULL;
}

static void encode_entry(uint8_t *p, const struct v6fs_entry *entry, uint32_t block)
{
    const struct v6fs_stat *st = &entry->st;
    uint32_t sum = 0;

    memcpy(p, entry->path + 1, strlen(entry->path + 1));
    put16(p + TP_MODE, 0100000 | st->mode);
    p[TP_UID] = (uint8_t)st->uid;
    p[TP_GID] = (uint8_t)st->gid;
    p[TP_SIZE_HIGH] = (uint8_t)(st->size >> 16);
    put16(p + TP_SIZE_LOW, (uint32_t)st->size);
    put16(p + TP_MTIME, (uint32_t)st->mtime >> 16);
    put16(p + TP_MTIME + 2, (uint32_t)st->mtime);
    put16(p + TP_BLOCK, st->size ? block : 0);
    for (size_t at = 0; at < TP_SUM; at += 2)
        sum += get16(p + at);
    put16(p + TP_SUM, 0U - sum);
}

static int list_entry(void *arg, const struct v6fs_entry *entry)
{
    struct writer *w = arg;
    const char *why = why_unfit(w, entry);

    if (entry->st.type == V6FS_DIRECTORY)
        return 0;
    if (why) {
        complain("%s: %s", entry->path, why);
        w->refusals++;
        return 0;
    }
    encode_entry(w->start + BLOCK + (size_t)w->files++ * TP_ENTRY_SIZE, entry, w->next_block);
    w->next_block += (uint32_t)(entry->st.size + BLOCK - 1) / BLOCK;
    if (!entry->st.size)
        complain("warning: %s: is empty, and V6's tp lists it but will not extract it",
                 entry->path);
    return 0;
}

static int put(struct writer *w, const uint8_t *bytes, size_t size)
{
    int error = write_on(w->fd, bytes, size, &size);

    return error ? v6fs_fail(w->fs, V6FS_EHOST, "cannot write the tape", strerror(error)) : 0;
}

/* A block at a time: that is the record that V6 reads, and a tape drive makes one of each write. */
static int put_blocks(struct writer *w, const uint8_t *bytes, size_t size)
{
    uint8_t record[FRAME + BLOCK + FRAME];

    put32(record, BLOCK);
    put32(record + FRAME + BLOCK, BLOCK);
    for (size_t at = 0; at < size; at += BLOCK) {
        memset(record + FRAME, 0, BLOCK);
        memcpy(record + FRAME, bytes + at, MIN(BLOCK, size - at));
        TRY(w->simh ? put(w, record, sizeof record) : put(w, record + FRAME, BLOCK));
    }
    return 0;
}

static int copy_entry(void *arg, const struct v6fs_entry *entry)
{
    uint8_t chunk[CHUNK_BLOCKS * BLOCK];
    size_t n;

    for (uint32_t at = 0; entry->read && at < entry->st.size; at += (uint32_t)n) {
        TRY(entry->read(entry->source, at, chunk, sizeof chunk, &n));
        TRY(put_blocks(arg, chunk, n));
    }
    return 0;
}

int write_tp(v6fs *fs, const struct v6fs_selection *selection, bool simh, int fd)
{
    static const uint8_t two_marks[2 * FRAME];
    struct writer w = {.fs = fs, .fd = fd, .simh = simh, .next_block = MAGTAPE_FIRST_DATA};
    int error = v6fs_walk(fs, selection, list_entry, &w);

    if (error && error != V6FS_EPARTIAL)
        return error;
    if (w.refusals)
        return failure(fs, V6FS_ELIMIT, "no tape is written: tp cannot hold %u file%s", w.refusals,
                       PLURAL(w.refusals));
    if (!w.files)
        return failure(fs, V6FS_EINVAL,
                       "no tape is written: tp holds only files, and there are none");
    TRY(put_blocks(&w, w.start, sizeof w.start));
    error = v6fs_walk(fs, selection, copy_entry, &w);
    if (simh && (!error || error == V6FS_EPARTIAL))
        TRY(put(&w, two_marks, sizeof two_marks));
    return error;
}
