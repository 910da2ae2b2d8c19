#include "export/sink.h"

#include <errno.h>

int sink_refused(struct sink *s, int errno_value)
{
    if (!errno_value)
        return 0;
    set_host_message(s->cx, errno_value, NULL);
    prefix_message(s->cx, "%s%s", s->base, s->path.at ? s->path.at : "");
    return V6FS_EHOST;
}

void host_times(const struct v6fs_stat *st, struct timespec times[2])
{
    int64_t most = sizeof(time_t) < sizeof(int64_t) ? INT32_MAX : INT64_MAX;

    times[0] = (struct timespec){.tv_sec = (time_t)MIN(st->atime, most)};
    times[1] = (struct timespec){.tv_sec = (time_t)MIN(st->mtime, most)};
}

void sink_cannot_set(struct sink *s, const char *path, const char *what)
{
    set_host_message(s->cx, errno, NULL);
    fault(s->cx, "%s%s: cannot set its %s: %s", s->base, path, what, s->cx->message);
}
