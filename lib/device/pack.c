#include "device/pack.h"

#include <errno.h>
#include <fcntl.h>
#include <time.h>
#include <unistd.h>

static int start(struct pack *pack, struct context *cx, const char *path)
{
    *pack = (struct pack){.device = {.ops = &pack_ops, .cx = cx},
                          .cx = cx,
                          .path = strdup(path),
                          .fd = -1,
                          .replaced_fd = -1,
                          .claim_fd = -1};
    return pack->path ? 0 : FAIL_MEMORY(cx);
}

void pack_close(struct pack *pack)
{
    if (!pack->cx)
        return;
    behind_wait(&pack->behind);
    newfile_discard(&pack->born);
    if (pack->claim_fd >= 0) /* before the lock goes, or the next writer would find it busy */
        close(pack->claim_fd);
    if (pack->fd >= 0)
        close(pack->fd);
    if (pack->replaced_fd >= 0)
        close(pack->replaced_fd);
    free(pack->patches.at);
    free(pack->bad.at);
    free(pack->path);
    *pack = (struct pack){0};
}

int pack_measure(struct pack *pack, uint64_t size)
{
    uint8_t last[FOOTER_SIZE] = {0};

    pack->size = size;
    pack->container &= ~(unsigned)V6FS_HAS_FOOTER;
    if (size >= FOOTER_SIZE && !(pack->container & V6FS_BLOCK_DEVICE))
        TRY(device_read(&pack->device, size - FOOTER_SIZE, last, sizeof last));
    if (read_footer(last, &pack->capacity))
        pack->container |= V6FS_HAS_FOOTER;
    return 0;
}

int pack_measure_file(struct pack *pack)
{
    off_t size =
        pack->disk.size && !pack->copied ? (off_t)pack->disk.size : lseek(pack->fd, 0, SEEK_END);

    return size < 0 ? FAIL_HOST(pack->cx, errno, NULL) : pack_measure(pack, (uint64_t)size);
}

/* A stream reads the host's file, and so would miss the journal that is looked through. */
static int copy_as_patched(struct pack *pack)
{
    struct stream stream;
    int error = stream_open_device(&stream, &pack->device);

    if (!error)
        error = stream_spool(&stream);
    if (!error)
        error = pack_adopt(pack, fcntl(stream.fd, F_DUPFD_CLOEXEC, 0));
    stream_close(&stream);
    return error;
}

int pack_as_stream(struct pack *pack, stream_user *use, void *arg)
{
    struct stream stream;
    int error;

    if (pack->disk.sector) /* a stream does not keep to a raw disk's sectors */
        return 0;
    if (pack->patches.count)
        TRY(copy_as_patched(pack));
    error = stream_open(&stream, pack->cx, pack->fd);
    if (!error)
        error = use(pack, &stream, arg);
    pack->fd = stream.fd;
    stream.fd = -1;
    stream_close(&stream);
    return error ? error : pack_measure_file(pack);
}

int pack_adopt(struct pack *pack, int fd)
{
    if (fd < 0)
        return FAIL_HOST(pack->cx, errno, NULL);
    close(pack->fd);
    pack->fd = fd;
    pack->copied = true;
    pack->expanded = false;
    pack->container = 0;
    pack->patches.count = pack->bad.count = 0;
    return pack_measure_file(pack);
}

/*
 * A boot block can start with a compressor's magic number. Compressed data hardly ever goes on as a
 * superblock does: with a size, and two counts of at most 100.
 */
static bool may_be_disk(const struct stream *stream)
{
    enum {
        FSIZE = 2,
        NFREE = 4,
        NINODE = 206,
        COUNT_MAX = 100
    };
    const uint8_t *super = stream->buffer + stream->next + BLOCK;

    return stream_held(stream) >= (size_t)2 * BLOCK && get16(super + FSIZE) &&
           get16(super + NFREE) <= COUNT_MAX && get16(super + NINODE) <= COUNT_MAX;
}

/* A pipe cannot be read at random, so the pack becomes a scratch copy of it. */
static int copy_pipe(struct pack *pack, struct stream *stream, void *unused)
{
    (void)unused;
    pack->copied = true;
    TRY(stream_fill(stream, (size_t)2 * BLOCK));
    if (pack->cx->expand_pipe && !may_be_disk(stream))
        TRY(stream_expand(stream, &pack->expanded));
    pack->container |= pack->expanded ? V6FS_COMPRESSED : 0U;
    return pack->expanded ? 0 : stream_spool(stream);
}

static int open_file(struct pack *pack, bool writable)
{
    struct context *cx = pack->cx;
    bool piped = strcmp(pack->path, "-") == 0;

    pack->fd = writable && !piped ? open(pack->path, O_RDWR | O_CLOEXEC | O_NOCTTY)
                                  : open_input(pack->path);
    if (pack->fd < 0 || fstat(pack->fd, &pack->st))
        return FAIL_HOST(cx, errno, NULL);
    if (S_ISDIR(pack->st.st_mode))
        return FAIL_HOST(cx, EISDIR, NULL);
    if (!piped && S_ISREG(pack->st.st_mode))
        spare_atime(pack->fd);
    if (!piped)
        pack->disk = measure_disk(pack->fd, &pack->st);
    if (S_ISBLK(pack->st.st_mode) || pack->disk.size)
        pack->container |= V6FS_BLOCK_DEVICE;
    if (!piped && (S_ISREG(pack->st.st_mode) || pack->container & V6FS_BLOCK_DEVICE))
        return 0;
    if (writable)
        return FAIL(cx, V6FS_EROFS, "an image on standard input or a pipe is read-only");
    if (isatty(pack->fd))
        return FAIL(cx, V6FS_EINVAL, "an image cannot be read from a terminal");
    return pack_as_stream(pack, copy_pipe, NULL);
}

int pack_open(struct pack *pack, struct context *cx, const char *path, bool writable)
{
    TRY(start(pack, cx, path));
    pack->read_only = !writable;
    return open_file(pack, writable);
}

static int no_locks(struct context *cx, int cause)
{
    set_host_message(cx, cause, "cannot lock it");
    return FAIL(cx, V6FS_EHOST, "%s; if nothing else is using it, %s goes on without a lock",
                cx->message, term(cx, "V6FS_NO_LOCK"));
}

/* Polls where there is a progress callback, so that the wait can be shown and stopped. */
static int wait_for_lock(const struct pack *pack, bool exclusive)
{
    struct context *cx = pack->cx;
    struct timespec pause = {.tv_nsec = 200000};
    bool told = false;

    if (cx->config.flags & V6FS_NO_LOCK)
        return 0;
    for (unsigned polls = 0;; polls++) {
        int error = lock_file(pack->fd, exclusive, !cx->config.progress && !cx->no_wait);

        /* Where the host has no locks, reading and making a new file put nothing at risk. */
        if (error != EAGAIN && error != EINTR)
            return error && exclusive && !pack->born.path ? no_locks(cx, error) : 0;
        if (cx->no_wait)
            return FAIL(cx, V6FS_EAGAIN, "another program has locked it");
        told = told || tell_of_wait(cx, pack->path, polls);
        TRY(progress(cx, "waiting for another program's lock", 0, 0));
        nanosleep(&pause, NULL);
        pause.tv_nsec = MIN(pause.tv_nsec * 2, 10000000);
    }
}

/*
 * Keeps the host from mounting the device. The lock is taken first, so that our own commands wait
 * for each other instead of failing here.
 */
static int claim(struct pack *pack)
{
    int cause = claim_disk(pack->path, &pack->claim_fd);

    if (cause != EBUSY)
        return host(pack->cx, cause, NULL);
    pack->cx->host_errno = cause;
    return FAIL(pack->cx, V6FS_EHOST,
                "the device is in use: it is mounted, or another program has it");
}

int pack_lock(struct pack *pack, bool writable)
{
    while (!pack->copied) {
        struct stat named;

        TRY(wait_for_lock(pack, writable));
        if (stat(pack->path, &named) == 0 && same_file(&named, &pack->st))
            break;
        close(pack->fd);
        TRY(open_file(pack, writable));
    }
    if (writable && pack->container & V6FS_BLOCK_DEVICE)
        TRY(claim(pack));
    return pack_measure_file(pack);
}

int pack_create(struct pack *pack, struct context *cx, const char *path)
{
    int error;

    TRY(start(pack, cx, path));
    if (access(path, F_OK) == 0) {
        TRY(open_file(pack, true));
        TRY(pack_lock(pack, true));
        pack->replaced_fd = pack->fd;
    }
    error = newfile_open(&pack->born, path);
    pack->fd = pack->born.fd;
    /* In a read-only directory it is made elsewhere, and the commit copies it into the old file. */
    if (pack->replaced_fd >= 0 && pack->fd < 0 && is_denial(error)) {
        newfile_discard(&pack->born);
        error = scratch_open(cx->config.scratch_dir, &pack->fd);
    }
    TRY(host(cx, error, NULL));
    pack->size = 0;
    pack->container = 0;
    return wait_for_lock(pack, true);
}

int pack_scratch(struct pack *pack, struct context *cx)
{
    TRY(start(pack, cx, "scratch file"));
    pack->copied = true;
    return host(cx, scratch_open(cx->config.scratch_dir, &pack->fd), pack->path);
}
