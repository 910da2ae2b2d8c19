#include "tape/reels.h"

#include "base/bytes.h"
#include "base/host.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

enum {
    BUFFER_BLOCKS = REELS_ROOM + BLOCKING_MAX,
    FRAME = 8 /* the two lengths around a SIMH record */
};

int reels_open(struct reels *reels, struct context *cx, const struct v6fs_tape *tape,
               uint64_t expected)
{
    *reels = (struct reels){.cx = cx, .tape = tape, .expected = expected, .fd = -1};
    if (tape->blocking > BLOCKING_MAX)
        return FAIL(cx, V6FS_EINVAL, "a record has at most %d blocks", BLOCKING_MAX);
    reels->buffer = page_alloc((size_t)BUFFER_BLOCKS * BLOCK);
    reels->framed = malloc((size_t)BUFFER_BLOCKS * (BLOCK + FRAME));
    return reels->buffer && reels->framed ? 0 : FAIL_MEMORY(cx);
}

static int tell_progress(const struct reels *reels)
{
    return progress(reels->cx, "writing", MIN(reels->position, reels->expected), reels->expected);
}

/* A write that a signal cuts short goes on, unless the caller then wants to stop. */
static int put(struct reels *reels, const uint8_t *bytes, size_t size)
{
    for (size_t done; size; bytes += done, size -= done) {
        int error;

        TRY(tell_progress(reels));
        error = write_on(reels->fd, bytes, size, &done);
        if (error != EINTR)
            TRY(host(reels->cx, error, reels->name));
    }
    return 0;
}

static int open_file(struct reels *reels, const char *name)
{
    struct newfile file;
    struct stat st;
    int error;

    if (named_descriptor(name) >= 0 || (stat(name, &st) == 0 && !S_ISREG(st.st_mode))) {
        reels->name = strcmp(name, "-") ? name : "standard output";
        reels->fd = open_output(name);
    } else {
        if (!RESERVE(reels->files, reels->files.count + 1))
            return FAIL_MEMORY(reels->cx);
        error = newfile_open(&file, name);
        reels->files.at[reels->files.count++] = file;
        TRY(host(reels->cx, error, name));
        for (size_t i = 0; i + 1 < reels->files.count; i++)
            if (strcmp(reels->files.at[i].path, file.path) == 0)
                return FAIL(reels->cx, V6FS_EINVAL, "%s: two reels have this name", name);
        if (!reels->tape->reel_blocks)
            reserve_space(file.fd, reels->expected * BLOCK);
        reels->fd = fcntl(file.fd, F_DUPFD_CLOEXEC, 0);
    }
    return reels->fd < 0 ? FAIL_HOST(reels->cx, errno, reels->name) : 0;
}

static int start_reel(struct reels *reels)
{
    const struct v6fs_tape *tape = reels->tape;
    struct stat st;
    int error;

    if (reels->count == REELS_MAX)
        return FAIL(reels->cx, V6FS_ELIMIT, "more than %d reels", REELS_MAX);
    reels->name = tape->reel(tape->arg, reels->count++);
    if (!reels->name)
        return FAIL(reels->cx, V6FS_ENOSPC, "reel %u has no name: give %s", reels->count,
                    term(reels->cx, "a name for each reel"));
    error = v6fs_check_output(reels->cx->handle, reels->name,
                              tape->flags & V6FS_TAPE_FORCE ? V6FS_FORCE : 0U);
    TRY(error == V6FS_EBUSY ? V6FS_EINVAL : error); /* the code that programs know */
    reels->simh = tape->flags & V6FS_TAPE_SIMH ||
                  (!(tape->flags & V6FS_TAPE_RAW) && ends_with(reels->name, ".tap"));
    TRY(open_file(reels, reels->name));
    if (isatty(reels->fd))
        return FAIL(reels->cx, V6FS_EINVAL,
                    "will not write a tape to a terminal: give %s, or redirect it",
                    term(reels->cx, "a reel's name"));
    reels->record = tape->blocking;
    /* On a tape drive each write is a record, and /dev/mt0 reads those of one block. */
    if (!reels->record && (reels->simh || (fstat(reels->fd, &st) == 0 && S_ISCHR(st.st_mode))))
        reels->record = 1;
    reels->on_reel = 0;
    return 0;
}

static int end_reel(struct reels *reels)
{
    static const uint8_t tape_marks[8];
    int fd = reels->fd;

    TRY(host(reels->cx, behind_wait(&reels->behind), reels->name));
    if (reels->simh)
        TRY(put(reels, tape_marks, sizeof tape_marks));
    reels->fd = -1;
    return close(fd) ? FAIL_HOST(reels->cx, errno, reels->name) : 0;
}

static int put_records(struct reels *reels, const uint8_t *bytes, uint32_t count)
{
    size_t most = (size_t)(reels->record ? reels->record : count) * BLOCK;
    uint8_t *to = reels->framed;

    for (size_t left = (size_t)count * BLOCK, size; left; left -= size, bytes += size) {
        size = MIN(left, most);
        if (!reels->simh) {
            TRY(put(reels, bytes, size));
            continue;
        }
        put32(to, (uint32_t)size);
        memcpy(to + 4, bytes, size);
        put32(to + 4 + size, (uint32_t)size);
        to += size + FRAME;
    }
    return put(reels, reels->framed, (size_t)(to - reels->framed));
}

/* A new file that takes the whole tape, with no records, is written while the next blocks come. */
static int put_behind(struct reels *reels)
{
    struct parcel parcel = {reels->fd, (reels->position - reels->pending) * BLOCK, reels->buffer,
                            (size_t)reels->pending * BLOCK, (size_t)BUFFER_BLOCKS * BLOCK};
    int error;

    TRY(tell_progress(reels));
    error = behind_write(&reels->behind, &parcel);
    reels->buffer = parcel.bytes;
    reels->pending = 0;
    return host(reels->cx, error, reels->name);
}

/* Only the last record of a reel may be short, so part of one stays unless this is the end. */
static int flush(struct reels *reels, bool all)
{
    uint32_t length = reels->tape->reel_blocks;
    uint32_t done = 0;

    while (done < reels->pending) {
        uint32_t count = reels->pending - done;

        if (reels->fd < 0)
            TRY(start_reel(reels));
        if (reels->files.count && !length && !reels->record)
            return put_behind(reels);
        if (length && count >= length - reels->on_reel)
            count = length - reels->on_reel;
        else if (!all && reels->record)
            count -= count % reels->record;
        if (!count)
            break;
        TRY(put_records(reels, reels->buffer + (size_t)done * BLOCK, count));
        done += count;
        reels->on_reel += count;
        if (length && reels->on_reel == length)
            TRY(end_reel(reels));
    }
    reels->pending -= done;
    memmove(reels->buffer, reels->buffer + (size_t)done * BLOCK, (size_t)reels->pending * BLOCK);
    return 0;
}

uint32_t reels_most(const struct reels *reels)
{
    return REELS_ROOM - (uint32_t)(reels->position % REELS_ROOM);
}

int reels_room(struct reels *reels, uint32_t count, uint8_t **bytes)
{
    if (reels->position % REELS_ROOM == 0)
        TRY(flush(reels, false));
    *bytes = reels->buffer + (size_t)reels->pending * BLOCK;
    reels->pending += count;
    reels->position += count;
    return 0;
}

int reels_write(struct reels *reels, const uint8_t *bytes, size_t size)
{
    for (size_t at = 0; at < size; at += BLOCK) {
        uint8_t *block;

        TRY(reels_room(reels, 1, &block));
        memset(block, 0, BLOCK);
        memcpy(block, bytes + at, MIN(BLOCK, size - at));
    }
    return 0;
}

int reels_finish(struct reels *reels)
{
    TRY(flush(reels, true));
    if (reels->fd >= 0)
        TRY(end_reel(reels));
    for (size_t i = 0; wants_sync(reels->cx) && i < reels->files.count; i++)
        TRY(host(reels->cx, sync_file(reels->files.at[i].fd), reels->files.at[i].path));
    TRY(progress(reels->cx, "writing", reels->expected, reels->expected));
    for (size_t i = 0; i < reels->files.count; i++) {
        struct newfile *file = &reels->files.at[i];
        int error = newfile_publish(file, wants_sync(reels->cx));

        TRY(host(reels->cx, error, file->path));
    }
    return 0;
}

void reels_close(struct reels *reels)
{
    behind_wait(&reels->behind);
    if (reels->cx && reels->fd >= 0)
        close(reels->fd);
    for (size_t i = 0; i < reels->files.count; i++)
        newfile_close(&reels->files.at[i]);
    free(reels->files.at);
    free(reels->buffer);
    free(reels->framed);
}
