#include "archive/pipe.h"

#include "base/bytes.h"
#include "base/host.h"
#include "base/newfile.h"
#include "base/try.h"

#include <stdlib.h>

static int read_more(struct pipe *pipe)
{
    size_t n;

    if (pipe->count == sizeof pipe->bytes) {
        memcpy(pipe->bytes, pipe->bytes + pipe->count - PIPE_LOOK_BACK, PIPE_LOOK_BACK);
        pipe->first += pipe->count - PIPE_LOOK_BACK;
        pipe->count = PIPE_LOOK_BACK;
    }
    TRY(pipe->from->read(pipe->from->source, (uint32_t)(pipe->first + pipe->count),
                         pipe->bytes + pipe->count, PIPE_STEP, &n));
    pipe->count += n;
    pipe->ended = n < PIPE_STEP;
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
    uint8_t buffer[PIPE_STEP];
    int cause = scratch_open(getenv("TMPDIR"), fd);

    for (size_t n = 0; !cause && at < pipe_end(pipe); at += n) {
        TRY(pipe_read(pipe, at, buffer, sizeof buffer, &n));
        cause = write_at(*fd, at, buffer, n);
    }
    return cause ? v6fs_fail(pipe->fs, V6FS_EHOST, "scratch file", strerror(cause)) : 0;
}
