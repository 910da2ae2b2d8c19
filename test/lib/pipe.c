/* The archive module's pipe. No known data makes a decompressor look back past its limit. */
#include "archive/pipe.h"
#include "guards.h"

enum {
    LENGTH = 20 * PIPE_STEP
};

static uint8_t contents[LENGTH];
static unsigned reads, failing_read;

static int read_contents(void *fs, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    if (++reads == failing_read)
        return v6fs_fail(fs, V6FS_EHOST, NULL, "a passing failure");
    *done = MIN(size, LENGTH - offset);
    memcpy(buffer, contents + offset, *done);
    return 0;
}

static struct pipe *open_pipe(v6fs *fs)
{
    static struct v6fs_entry from = {.read = read_contents};
    static struct pipe pipe = {.from = &from};

    fill_noise(&(uint64_t){1}, contents, LENGTH);
    from.source = pipe.fs = fs;
    return &pipe;
}

static int read_and_compare(struct pipe *pipe, uint64_t at)
{
    uint8_t bytes[512];
    size_t done;
    int error = pipe_read(pipe, at, bytes, sizeof bytes, &done);

    CHECK(error || (done == sizeof bytes && memcmp(bytes, contents + at, done) == 0));
    return error;
}

TEST(a_pipe_gives_its_latest_bytes_again_and_refuses_older_ones)
{
    v6fs *fs = new_handle();
    struct pipe *pipe = open_pipe(fs);

    for (uint64_t at = PIPE_LOOK_BACK; at < LENGTH; at += PIPE_STEP) {
        OK(read_and_compare(pipe, at));
        OK(read_and_compare(pipe, at - PIPE_LOOK_BACK));
    }
    OK(read_and_compare(pipe, pipe->first));
    REFUSED(read_and_compare(pipe, pipe->first - 1), V6FS_EINPUT, "copy it to a file first");
    v6fs_free(fs);
}

/* The read that failed may have taken bytes with it, and libarchive may have passed over it. */
TEST(a_pipe_that_has_failed_once_gives_nothing_more)
{
    v6fs *fs = new_handle();
    struct pipe *pipe = open_pipe(fs);

    failing_read = 2;
    OK(read_and_compare(pipe, 0));
    REFUSED(read_and_compare(pipe, PIPE_STEP), V6FS_EHOST, "a passing failure");
    REFUSED(read_and_compare(pipe, PIPE_STEP), V6FS_EHOST, "a passing failure");
    EQUAL(reads, 2);
    v6fs_free(fs);
}
