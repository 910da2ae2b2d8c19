/* The files of a copy on the host, each made in the sink's current directory. */
#include "export/sink.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

/* With `in_order`, for a pipe or a terminal, holes are written out. */
static int copy_contents(struct sink *s, const struct v6fs_entry *entry, int fd, bool in_order)
{
    const uint8_t *holes = in_order ? NULL : entry->holes;
    uint32_t end = blocks_in(entry->st.size);

    for (uint32_t block = 0, run; block < end; block += MAX(run, 1)) {
        size_t n;

        for (run = 0;
             run < RUN_MAX && block + run < end && !(holes && has_bit(holes, block + run));)
            run++;
        if (!run)
            continue;
        TRY(entry->read(entry->source, block * BLOCK, s->buffer, (size_t)run * BLOCK, &n));
        TRY(sink_refused(s, in_order ? write_on(fd, s->buffer, n, &n)
                                     : write_at(fd, (uint64_t)block * BLOCK, s->buffer, n)));
    }
    return holes && ftruncate(fd, (off_t)entry->st.size) ? sink_refused(s, errno) : 0;
}

/*
 * Whether a new file has its mode already. That is up to the umask, or the directory's default ACL,
 * so the answer for one file holds for the next of that mode in the same directory.
 */
static bool came_with_mode(struct sink *s, int fd, uint32_t mode)
{
    struct level *level = top_level(s);
    mode_t wanted = S_IFREG | (mode_t)mode;
    struct stat st;

    if (level->creates != wanted && fstat(fd, &st) == 0 && st.st_mode == wanted)
        level->creates = wanted;
    return level->creates == wanted;
}

static int fill_file(struct sink *s, const struct v6fs_entry *entry, int fd)
{
    struct timespec times[2];
    int error = copy_contents(s, entry, fd, false);

    host_times(&entry->st, times);
    if (!error && !came_with_mode(s, fd, entry->st.mode) && fchmod(fd, (mode_t)entry->st.mode))
        sink_cannot_set(s, s->path.at, "mode");
    if (!error && futimens(fd, times))
        sink_cannot_set(s, s->path.at, "times");
    return close(fd) && !error ? sink_refused(s, errno) : error;
}

static int get_device(struct sink *s, const struct v6fs_entry *entry, const char *name)
{
    const struct v6fs_stat *st = &entry->st;
    struct timespec times[2];

    host_times(st, times);
    TRY(make_device(s->fd, name, st->type == V6FS_BLOCK ? S_IFBLK : S_IFCHR, st->major, st->minor));
    if (fchmodat(s->fd, name, (mode_t)st->mode, 0))
        sink_cannot_set(s, s->path.at, "mode");
    if (utimensat(s->fd, name, times, 0))
        sink_cannot_set(s, s->path.at, "times");
    return 0;
}

/* Makes the entry under a name that must be unused. If it is not, the host's errno is EEXIST. */
static int make_node(struct sink *s, const struct v6fs_entry *entry, const char *link,
                     const char *name)
{
    int error = link && linkat(s->base_fd, link + 1, s->fd, name, 0) ? errno : 0;
    int fd;

    if (link && (!error || error == EEXIST))
        return sink_refused(s, error);
    if (entry->st.type != V6FS_FILE)
        return sink_refused(s, get_device(s, entry, name));
    if (link)
        warn(s->cx, "%s: the host cannot link it, so it is a copy", entry->path);
    fd = openat(s->fd, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                (mode_t)(entry->st.mode & 0777));
    if (fd < 0)
        return sink_refused(s, errno);
    error = fill_file(s, entry, fd);
    if (error)
        unlinkat(s->fd, name, 0);
    return error;
}

/* Only a plain file loses anything: of a link or a device, just the name is taken. */
static int check_replaced(struct sink *s, const char *name)
{
    struct stat st;
    char *path;
    int error;

    if (fstatat(s->fd, name, &st, AT_SYMLINK_NOFOLLOW) ||
        (!S_ISREG(st.st_mode) && !handle_has(s->fs, &st)))
        return 0;
    path = concat(s->base, s->path.at);
    if (!path)
        return FAIL_MEMORY(s->cx);
    error = about(s->cx, check_output(s->fs, path, &st, s->flags & V6FS_GET_FORCE), path);
    free(path);
    return error;
}

/* What is there stays until its replacement is whole. */
static int replace_node(struct sink *s, const struct v6fs_entry *entry, const char *link,
                        const char *name)
{
    char temporary[48];
    unsigned try = 0;
    int error;

    TRY(made_check_collision(s, s->path.at));
    TRY(check_replaced(s, name));
    do {
        temporary_name(temporary, sizeof temporary, try++);
        error = make_node(s, entry, link, temporary);
    } while (error == V6FS_EHOST && s->cx->host_errno == EEXIST);
    TRY(error);
    error = renameat(s->fd, temporary, s->fd, name) ? errno : 0;
    unlinkat(s->fd, temporary, 0); /* it is still there if both were one file */
    return sink_refused(s, error);
}

int sink_file(struct sink *s, const struct v6fs_entry *entry)
{
    const char *name = strrchr(s->path.at, '/') + 1;
    const char *link;
    int error;

    TRY(sink_go_to(s, (size_t)(name - 1 - s->path.at), false));
    TRY(first_name(s->cx, &s->names, &entry->st, s->path.at, &link));
    if (link && !made_has(s, link))
        link = NULL; /* whatever has that name is some other file */
    error = make_node(s, entry, link, name);
    if (error == V6FS_EHOST && s->cx->host_errno == EEXIST)
        error = replace_node(s, entry, link, name);
    if (!error)
        return made_add(s, s->path.at);
    if (error != V6FS_EHOST || entry->st.type == V6FS_FILE)
        return error;
    fault(s->cx, "cannot make the device %s; %s keeps devices, and %s leaves them out",
          s->cx->message, term(s->cx, "an archive"), term(s->cx, "v6fs_selection.wanted"));
    return 0;
}

int sink_stream(void *arg, const struct v6fs_entry *entry)
{
    struct sink *s = arg;

    if (entry->st.type != V6FS_FILE)
        return FAIL(s->cx, V6FS_EINVAL, "%s: is no plain file, and %s is no directory", entry->path,
                    s->base);
    return copy_contents(s, entry, s->fd, true);
}
