#include "device/pack.h"

#include "base/bytes.h"
#include "device/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <time.h>
#include <unistd.h>

static int start(struct pack *pack, struct context *cx, const char *path)
{
    *pack = (struct pack){.cx = cx, .path = strdup(path), .fd = -1, .replaced_fd = -1};
    return pack->path ? 0 : FAIL_MEMORY(cx);
}

void pack_close(struct pack *pack)
{
    if (!pack->cx)
        return;
    newfile_discard(&pack->born);
    if (pack->fd >= 0)
        close(pack->fd);
    if (pack->replaced_fd >= 0)
        close(pack->replaced_fd);
    free(pack->patches.at);
    free(pack->path);
    *pack = (struct pack){0};
}

int pack_measure(struct pack *pack, uint64_t size)
{
    uint8_t magic[4] = {0};

    pack->size = size;
    pack->container &= ~(unsigned)V6FS_HAS_FOOTER;
    if (size >= FOOTER_SIZE && !(pack->container & V6FS_BLOCK_DEVICE))
        TRY(pack_read(pack, size - FOOTER_SIZE, magic, sizeof magic));
    if (memcmp(magic, "simh", sizeof magic) == 0)
        pack->container |= V6FS_HAS_FOOTER;
    return 0;
}

static int measure(struct pack *pack)
{
    off_t size = lseek(pack->fd, 0, SEEK_END);

    return size < 0 ? FAIL_HOST(pack->cx, errno, NULL) : pack_measure(pack, (uint64_t)size);
}

/* Runs `convert` on the pack's bytes as a stream, and goes on with what that leaves. */
static int filter(struct pack *pack, int (*convert)(struct pack *, struct stream *))
{
    struct stream stream;
    int error = stream_open(&stream, pack->cx, pack->fd);

    if (!error)
        error = convert(pack, &stream);
    pack->fd = stream.fd;
    stream.fd = -1;
    stream_close(&stream);
    return error ? error : measure(pack);
}

static int copy_pipe(struct pack *pack, struct stream *stream)
{
    pack->copied = true;
    return stream_spool(stream);
}

static int unwrap(struct pack *pack, struct stream *stream)
{
    bool compressed;

    if (lseek(stream->fd, 0, SEEK_SET) < 0)
        return FAIL_HOST(pack->cx, errno, NULL);
    TRY(stream_expand(stream, &compressed));
    TRY(stream_detect_simh(stream));
    pack->container |= (compressed ? V6FS_COMPRESSED : 0U) | (stream->simh ? V6FS_ON_TAPE : 0U);
    pack->copied |= compressed || stream->simh;
    return stream->simh ? stream_spool(stream) : 0;
}

int pack_unwrap(struct pack *pack)
{
    return filter(pack, unwrap);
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
    if (S_ISBLK(pack->st.st_mode))
        pack->container |= V6FS_BLOCK_DEVICE;
    if (!piped && (S_ISREG(pack->st.st_mode) || S_ISBLK(pack->st.st_mode)))
        return 0;
    if (writable)
        return FAIL(cx, V6FS_EROFS, "an image on standard input or a pipe is read-only");
    if (isatty(pack->fd))
        return FAIL(cx, V6FS_EINVAL, "an image cannot be read from a terminal");
    return filter(pack, copy_pipe);
}

int pack_open(struct pack *pack, struct context *cx, const char *path, bool writable)
{
    TRY(start(pack, cx, path));
    return open_file(pack, writable);
}

/* Polls where there is a progress callback, so that the wait can be shown and stopped. */
static int wait_for_lock(struct context *cx, int fd, bool exclusive)
{
    struct timespec pause = {.tv_nsec = 200000};

    for (;;) {
        int error = lock_file(fd, exclusive, !cx->config.progress);

        /* Reading is better than nothing on a file system that has no locks. */
        if (error != EAGAIN && error != EINTR)
            return exclusive ? host(cx, error, "cannot lock it") : 0;
        TRY(progress(cx, "waiting for another program's lock", 0, 0));
        nanosleep(&pause, NULL);
        pause.tv_nsec = MIN(pause.tv_nsec * 2, 10000000);
    }
}

int pack_lock(struct pack *pack, bool writable)
{
    while (!pack->copied) {
        struct stat named;

        TRY(wait_for_lock(pack->cx, pack->fd, writable));
        if (stat(pack->path, &named) == 0 && same_file(&named, &pack->st))
            break;
        close(pack->fd);
        TRY(open_file(pack, writable));
    }
    return measure(pack);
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
    TRY(host(cx, error, NULL));
    pack->size = 0;
    pack->container = 0;
    return wait_for_lock(cx, pack->fd, true);
}

int pack_scratch(struct pack *pack, struct context *cx)
{
    TRY(start(pack, cx, "scratch file"));
    pack->copied = true;
    return host(cx, scratch_open(cx->config.scratch_dir, &pack->fd), pack->path);
}

uint64_t pack_end(const struct pack *pack)
{
    return pack->size - (pack->container & V6FS_HAS_FOOTER ? FOOTER_SIZE : 0);
}

static size_t first_patch_past(const struct pack *pack, uint64_t position)
{
    size_t low = 0;
    size_t high = pack->patches.count;

    while (low < high) {
        size_t middle = (low + high) / 2;

        if (pack->patches.at[middle].position + pack->patches.at[middle].size <= position)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static int apply_patches(const struct pack *pack, uint64_t position, uint8_t *buffer, size_t size)
{
    for (size_t i = first_patch_past(pack, position); i < pack->patches.count; i++) {
        const struct patch *patch = &pack->patches.at[i];
        uint64_t from = MAX(position, patch->position);
        uint64_t to = MIN(position + size, patch->position + patch->size);

        if (from >= to)
            break;
        memset(buffer + (from - position), 0, (size_t)(to - from));
        if (patch->source)
            TRY(read_padded(pack->patch_fd, patch->source + (from - patch->position),
                            buffer + (from - position), (size_t)(to - from)));
    }
    return 0;
}

int pack_read(const struct pack *pack, uint64_t position, void *buffer, size_t size)
{
    size_t present = position < pack->size ? (size_t)MIN(size, pack->size - position) : 0;

    memset((uint8_t *)buffer + present, 0, size - present);
    TRY(host(pack->cx, read_padded(pack->fd, position, buffer, present), "cannot read the image"));
    return host(pack->cx, apply_patches(pack, position, buffer, present),
                "cannot read the journal");
}

int pack_write(struct pack *pack, uint64_t position, const void *bytes, size_t size)
{
    pack->size = MAX(pack->size, position + size);
    return host(pack->cx, write_at(pack->fd, position, bytes, size), "cannot write the image");
}

int pack_resize(struct pack *pack, uint64_t size)
{
    if (!(pack->container & V6FS_BLOCK_DEVICE) && ftruncate(pack->fd, (off_t)size))
        return FAIL_HOST(pack->cx, errno, "cannot write the image");
    pack->size = size;
    return 0;
}
