/*
 * Giving each entry of a walk its path on the host. As with cp, a failure that concerns one file is
 * told, and the others are still copied.
 */
#include "export/sink.h"

#include "base/hash.h"

#include <errno.h>

/* Two selected files of one name would land on each other. */
static int start_selected(struct sink *s, const struct v6fs_entry *entry)
{
    const char *name = strrchr(entry->path, '/');
    const struct sighting *top = seen_add(&s->tops, hash_of(name, strlen(name)), "");
    /* The root has no name to leave out, and its slash starts the paths below it. */
    bool drops_name = (s->rename || s->contents) && name[1];

    s->skip = drops_name ? strlen(entry->path) : (size_t)(name - entry->path);
    if (top && top->count > 1)
        return FAIL(s->cx, V6FS_EEXIST, "%s: would overwrite the %s just copied", entry->path,
                    name + 1);
    return top ? 0 : FAIL_MEMORY(s->cx);
}

static bool is_below_failed(const struct sink *s)
{
    size_t length = s->failed.count;

    return length && strncmp(s->path.at, s->failed.at, length) == 0 && s->path.at[length] == '/';
}

static int copy_entry(struct sink *s, const struct v6fs_entry *entry)
{
    const char *rest;

    if (!entry->depth && !(s->flags & V6FS_GET_FULL_PATHS)) {
        int error = start_selected(s, entry);

        s->top_refused = error != 0;
        TRY(error);
    }
    if (s->top_refused)
        return 0;
    rest = entry->path + s->skip;
    text_cut(&s->path, 0);
    if ((s->rename && !text_join(&s->path, s->rename)) ||
        !text_add(&s->path, rest, strcmp(rest, "/") ? strlen(rest) : 0))
        return FAIL_MEMORY(s->cx);
    if (is_below_failed(s))
        return 0;
    return entry->st.type == V6FS_DIRECTORY ? sink_directory(s, entry) : sink_file(s, entry);
}

/* On a disk that is full or read-only, the next file would fare no better. */
static bool concerns_one_file(const struct sink *s, int error)
{
    int cause = s->cx->host_errno;

    if (error == V6FS_EHOST)
        return s->fd >= 0 && cause != ENOSPC && cause != EDQUOT && cause != EROFS;
    return error == V6FS_EEXIST || error == V6FS_EBUSY;
}

static int get_entry(void *arg, const struct v6fs_entry *entry)
{
    struct sink *s = arg;
    int error = copy_entry(s, entry);

    if (!concerns_one_file(s, error))
        return error;
    fault(s->cx, "%s", s->cx->message);
    return 0;
}

static int get_all(struct sink *s, const struct v6fs_selection *selection)
{
    int walked = v6fs_walk(s->fs, selection, get_entry, s);
    char outcome[MESSAGE_SIZE];

    if (walked && walked != V6FS_EPARTIAL)
        return walked;
    memcpy(outcome, s->cx->message, sizeof outcome);
    TRY(sink_finish(s));
    return walked ? FAIL(s->cx, walked, "%s", outcome) : 0;
}

int copy_into_directory(struct sink *s, const struct v6fs_selection *selection)
{
    struct faults faults;

    s->base_fd = open(s->base, OPEN_DIRECTORY);
    s->fd = s->base_fd < 0 ? -1 : fcntl(s->base_fd, F_DUPFD_CLOEXEC, 0);
    if (s->fd < 0)
        return sink_refused(s, errno);
    if (!PUSH(s->levels, (struct level){0}) || !text_add(&s->here, "", 0))
        return FAIL_MEMORY(s->cx);
    begin_faults(s->cx, &faults);
    return end_faults(s->cx, get_all(s, selection), V6FS_EPARTIAL, "incomplete");
}
