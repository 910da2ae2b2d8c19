/* The directories of a copy on the host: made on the way down, and described on the way up. */
#include "export/sink.h"

#include <errno.h>
#include <unistd.h>

static int describe_directory(struct sink *s, const struct level *level)
{
    uint32_t open_mode = level->mode | S_IXUSR;

    if (!level->described)
        return 0;
    if (fchmod(s->fd, (mode_t)open_mode))
        sink_cannot_set(s, s->here.at, "mode");
    if (futimens(s->fd, level->times))
        sink_cannot_set(s, s->here.at, "times");
    if (open_mode != level->mode) {
        struct closed closed = {arena_string(&s->names.memory, s->here.at), level->mode};

        if (!closed.path || !PUSH(s->closed, closed))
            return FAIL_MEMORY(s->cx);
    }
    return 0;
}

static int leave(struct sink *s)
{
    int parent = openat(s->fd, "..", OPEN_DIRECTORY);
    int error = parent < 0 ? sink_refused(s, errno) : describe_directory(s, top_level(s));

    close(s->fd);
    s->fd = parent;
    s->levels.count--;
    text_cut(&s->here, top_level(s)->length);
    return error;
}

/* An earlier copy may have left the directory read-only. */
static void make_writable(int fd)
{
    struct stat st;

    if (fstat(fd, &st) == 0 && (st.st_mode & S_IRWXU) != S_IRWXU)
        (void)fchmod(fd, (st.st_mode & IPERM) | S_IRWXU);
}

/* Makes `here`, if need be, and opens it in place of its parent. */
static int open_here(struct sink *s, bool described)
{
    const char *name = strrchr(s->here.at, '/') + 1;
    bool made = mkdirat(s->fd, name, described ? S_IRWXU : 0777) == 0;
    int fd;

    if (!made && errno != EEXIST)
        return sink_refused(s, errno);
    if (!made)
        TRY(made_check_collision(s, s->here.at));
    fd = openat(s->fd, name, OPEN_DIRECTORY | O_NOFOLLOW);
    if (fd < 0)
        return sink_refused(s, errno == ELOOP ? ENOTDIR : errno);
    if (!made && described)
        make_writable(fd);
    close(s->fd);
    s->fd = fd;
    return made_add(s, s->here.at);
}

/* Goes one directory down the entry's path, to where that has `length` bytes. */
static int descend(struct sink *s, size_t length, bool described)
{
    int error;

    if (!text_add(&s->here, s->path.at + s->here.count, length - s->here.count))
        return FAIL_MEMORY(s->cx);
    error = open_here(s, described);
    if (!error)
        return PUSH(s->levels, (struct level){.length = s->here.count}) ? 0 : FAIL_MEMORY(s->cx);
    text_cut(&s->failed, 0);
    if (!text_add(&s->failed, s->here.at, s->here.count))
        return FAIL_MEMORY(s->cx);
    text_cut(&s->here, top_level(s)->length);
    return error;
}

int sink_go_to(struct sink *s, size_t length, bool described)
{
    const char *path = s->path.at;

    while (s->here.count > length || memcmp(s->here.at, path, s->here.count) != 0 ||
           (s->here.count < length && path[s->here.count] != '/'))
        TRY(leave(s));
    while (s->here.count < length) {
        size_t next = s->here.count + 1 + strcspn(path + s->here.count + 1, "/");

        TRY(descend(s, next, described && next == length));
    }
    return 0;
}

int sink_directory(struct sink *s, const struct v6fs_entry *entry)
{
    /* The root's contents go into a directory that is the user's own, unless it was just made. */
    bool described = s->path.count || s->made_base;

    if (!s->recursive) {
        fault(s->cx, "%s: is a directory; %s copies it", entry->path,
              term(s->cx, "V6FS_WALK_RECURSE"));
        return 0;
    }
    if (entry->flags & V6FS_ENTRY_IMPLIED)
        return 0;
    TRY(sink_go_to(s, s->path.count, described));
    top_level(s)->described = described;
    top_level(s)->mode = entry->st.mode;
    host_times(&entry->st, top_level(s)->times);
    return 0;
}

int sink_finish(struct sink *s)
{
    text_cut(&s->path, 0);
    while (s->levels.count > 1)
        TRY(leave(s));
    TRY(describe_directory(s, top_level(s)));
    for (size_t i = 0; i < s->closed.count; i++) {
        const struct closed *closed = &s->closed.at[i];

        if (fchmodat(s->base_fd, *closed->path ? closed->path + 1 : ".", (mode_t)closed->mode, 0))
            sink_cannot_set(s, closed->path, "mode");
    }
    return 0;
}
