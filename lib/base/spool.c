#include "base/spool.h"

#include "base/bytes.h"
#include "base/host.h"
#include "base/newfile.h"

#include <errno.h>
#include <unistd.h>

static const char name[] = "scratch file";

int spool_open(struct spool *spool, struct context *cx)
{
    *spool = (struct spool){.cx = cx};
    return host(cx, scratch_open(cx->config.scratch_dir, &spool->fd), name);
}

void spool_close(struct spool *spool)
{
    if (spool->cx && spool->fd >= 0)
        close(spool->fd);
}

int spool_append(struct spool *spool, const void *bytes, size_t size)
{
    if (!all_zero(bytes, size))
        TRY(host(spool->cx, write_at(spool->fd, spool->size, bytes, size), name));
    spool->size += size;
    return 0;
}

int spool_read(const struct spool *spool, uint64_t at, void *buffer, size_t size)
{
    return host(spool->cx, read_padded(spool->fd, at, buffer, size), name);
}

int spool_finish(const struct spool *spool)
{
    return ftruncate(spool->fd, (off_t)spool->size) ? FAIL_HOST(spool->cx, errno, name) : 0;
}
