#include "archive/pipe.h"

#include "base/host.h"
#include "base/newfile.h"

#include <stdlib.h>

enum {
    KEPT = 3 * CHUNK /* when the buffer is full */
};

static int read_more(struct pipe *pipe)
{
    size_t n;

    if (pipe->count == sizeof pipe->bytes) {
        memcpy(pipe->bytes, pipe->bytes + pipe->count - KEPT, KEPT);
        pipe->first += pipe->count - KEPT;
        pipe->count = KEPT;
    }
    TRY(pipe->from->read(pipe->from->source, (uint32_t)(pipe->first + pipe->count),
                         pipe->bytes + pipe->count, CHUNK, &n));
    pipe->count += n;
    pipe->ended = n < CHUNK;
    return 0;
}

int pipe_read(struct pipe *pipe, uint64_t at, void *buffer, size_t size, size_t *done)
{
    while (!pipe->error && !pipe->ended && at + size > pipe->first + pipe->count)
        pipe->error = read_more(pipe);
    TRY(pipe->error);
    if (at < pipe->first)
        return v6fs_fail(pipe->fs, V6FS_EINPUT, NULL,
                         "cannot be read from a pipe; copy it to a file first");
    at = MIN(at - pipe->first, pipe->count);
    *done = MIN(size, pipe->count - (size_t)at);
    memcpy(buffer, pipe->bytes + at, *done);
    return 0;
}

int pipe_spool(struct pipe *pipe, uint64_t at, int *fd)
{
    uint8_t buffer[CHUNK];
    int cause = scratch_open(getenv("TMPDIR"), fd);

    for (size_t n = 0; !cause && at < pipe_end(pipe); at += n) {
        TRY(pipe_read(pipe, at, buffer, sizeof buffer, &n));
        cause = write_at(*fd, at, buffer, n);
    }
    return cause ? v6fs_fail(pipe->fs, V6FS_EHOST, "scratch file", strerror(cause)) : 0;
}
