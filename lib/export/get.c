/*
 * The host as a sink. Everything is made by one name relative to an open directory, and no symbolic
 * link is followed, so neither an image's names nor what is there already can lead out.
 * As with cp, a failure that concerns one file is told, and the others are still copied.
 */
#include "export/walk.h"

#include "base/hash.h"
#include "calls/output.h"
#include "export/made.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

enum {
    BUFFER_SIZE = RUN_MAX * BLOCK,
    OPEN_DIRECTORY = O_RDONLY | O_DIRECTORY | O_CLOEXEC
};

/* A directory on the way to the current one. It gets its attributes when it is left. */
struct level {
    size_t length; /* of its path */
    bool described;
    uint32_t mode;
    struct timespec times[2];
};

/* A directory that its owner cannot search has to wait, since a hard link may lead into it. */
struct closed {
    const char *path;
    uint32_t mode;
};

struct sink {
    v6fs *fs;
    struct context *cx;
    unsigned flags;
    bool recursive;
    bool contents; /* the one path ends in /. */
    const char *dest;
    char *base;         /* the host directory that paths start from */
    const char *rename; /* what the one selected file is called there, or NULL */
    char *resolved;
    bool made_base;
    int base_fd, fd;
    struct text here; /* the directory `fd`, and the entry at hand: "/a/b", or "" for the base */
    struct text path;
    size_t skip; /* how much of an entry's path is left out */
    ARRAY(struct level) levels;
    ARRAY(struct closed) closed;
    struct first_names names;
    struct table tops; /* the names of the selected files */
    bool top_refused;  /* the selected file at hand is left out, with all below it */
    struct made made;
    struct text failed; /* the last directory that could not be entered */
    uint8_t *buffer;
};

static int refused(struct sink *s, int errno_value)
{
    if (!errno_value)
        return 0;
    set_host_message(s->cx, errno_value, NULL);
    prefix_message(s->cx, "%s%s", s->base, s->path.at ? s->path.at : "");
    return V6FS_EHOST;
}

static struct level *top_level(const struct sink *s)
{
    return &s->levels.at[s->levels.count - 1];
}

static void entry_times(const struct v6fs_stat *st, struct timespec times[2])
{
    int64_t most = sizeof(time_t) < sizeof(int64_t) ? INT32_MAX : INT64_MAX;

    times[0] = (struct timespec){.tv_sec = (time_t)MIN(st->atime, most)};
    times[1] = (struct timespec){.tv_sec = (time_t)MIN(st->mtime, most)};
}

static void cannot_set(struct sink *s, const char *path, const char *what)
{
    set_host_message(s->cx, errno, NULL);
    fault(s->cx, "%s%s: cannot set its %s: %s", s->base, path, what, s->cx->message);
}

/* Some hosts, such as exFAT, have no modes. The file is worth having without. */
static void set_attributes(struct sink *s, int fd, const char *path, uint32_t mode,
                           const struct timespec times[2])
{
    if (fchmod(fd, (mode_t)mode))
        cannot_set(s, path, "mode");
    if (futimens(fd, times))
        cannot_set(s, path, "times");
}

static int describe_directory(struct sink *s, const struct level *level)
{
    uint32_t open_mode = level->mode | S_IXUSR;

    if (!level->described)
        return 0;
    set_attributes(s, s->fd, s->here.at, open_mode, level->times);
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
    int error = parent < 0 ? refused(s, errno) : describe_directory(s, top_level(s));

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

/* For a path in the current directory that the host says is taken. */
static int check_collision(struct sink *s, const char *path)
{
    const char *first;

    TRY(made_collision(s->cx, &s->made, s->fd, path, &first));
    if (!first)
        return 0;
    return FAIL(s->cx, V6FS_EEXIST,
                "%s%s: to the host this name is the same as %s, which is kept; %s holds both",
                s->base, path, strrchr(first, '/') + 1, term(s->cx, "an archive"));
}

/* Makes `here`, if need be, and opens it in place of its parent. */
static int open_here(struct sink *s, bool described)
{
    const char *name = strrchr(s->here.at, '/') + 1;
    bool made = mkdirat(s->fd, name, described ? S_IRWXU : 0777) == 0;
    int fd;

    if (!made && errno != EEXIST)
        return refused(s, errno);
    if (!made)
        TRY(check_collision(s, s->here.at));
    fd = openat(s->fd, name, OPEN_DIRECTORY | O_NOFOLLOW);
    if (fd < 0)
        return refused(s, errno == ELOOP ? ENOTDIR : errno);
    if (!made && described)
        make_writable(fd);
    close(s->fd);
    s->fd = fd;
    return made_add(s->cx, &s->made, s->here.at);
}

static int descend(struct sink *s, const char *name, size_t length, bool described)
{
    int error;

    if (!text_add(&s->here, "/", 1) || !text_add(&s->here, name, length))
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

/* Makes the first `length` bytes of the entry's path the current directory. */
static int go_to(struct sink *s, size_t length, bool described)
{
    const char *path = s->path.at;

    while (s->here.count > length || memcmp(s->here.at, path, s->here.count) != 0 ||
           (s->here.count < length && path[s->here.count] != '/'))
        TRY(leave(s));
    while (s->here.count < length) {
        const char *name = path + s->here.count + 1;
        size_t n = strcspn(name, "/");

        TRY(descend(s, name, n, described && s->here.count + 1 + n == length));
    }
    return 0;
}

static int get_directory(struct sink *s, const struct v6fs_entry *entry)
{
    /* The root's contents go into a directory that is the user's own, unless it was just made. */
    bool described = !(entry->flags & V6FS_ENTRY_IMPLIED) && (s->path.count || s->made_base);

    if (!s->recursive) {
        fault(s->cx, "%s: is a directory; %s copies it", entry->path,
              term(s->cx, "V6FS_WALK_RECURSE"));
        return 0;
    }
    if (entry->flags & V6FS_ENTRY_IMPLIED)
        return 0;
    TRY(go_to(s, s->path.count, described));
    top_level(s)->described = described;
    top_level(s)->mode = entry->st.mode;
    entry_times(&entry->st, top_level(s)->times);
    return 0;
}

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
        TRY(refused(s, in_order ? write_on(fd, s->buffer, n, &n)
                                : write_at(fd, (uint64_t)block * BLOCK, s->buffer, n)));
    }
    return holes && ftruncate(fd, (off_t)entry->st.size) ? refused(s, errno) : 0;
}

static int fill_file(struct sink *s, const struct v6fs_entry *entry, int fd)
{
    struct timespec times[2];
    int error = copy_contents(s, entry, fd, false);

    entry_times(&entry->st, times);
    if (!error)
        set_attributes(s, fd, s->path.at, entry->st.mode, times);
    return close(fd) && !error ? refused(s, errno) : error;
}

static int get_device(struct sink *s, const struct v6fs_entry *entry, const char *name)
{
    const struct v6fs_stat *st = &entry->st;
    struct timespec times[2];

    entry_times(st, times);
    TRY(make_device(s->fd, name, st->type == V6FS_BLOCK ? S_IFBLK : S_IFCHR, st->major, st->minor));
    if (fchmodat(s->fd, name, (mode_t)st->mode, 0))
        cannot_set(s, s->path.at, "mode");
    if (utimensat(s->fd, name, times, 0))
        cannot_set(s, s->path.at, "times");
    return 0;
}

/* Makes the entry under a name that must be unused; if it is not, sets *taken instead. */
static int make_node(struct sink *s, const struct v6fs_entry *entry, const char *link,
                     const char *name, bool *taken)
{
    int error = link && linkat(s->base_fd, link + 1, s->fd, name, 0) ? errno : 0;
    int fd;

    *taken = error == EEXIST;
    if (link && (!error || *taken))
        return 0;
    if (link && entry->st.type == V6FS_FILE)
        warn(s->cx, "%s: the host cannot link it, so it is a copy", entry->path);
    if (entry->st.type != V6FS_FILE) {
        error = get_device(s, entry, name);
        *taken = error == EEXIST;
        return error && !*taken ? refused(s, error) : 0;
    }
    fd = openat(s->fd, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                (mode_t)(entry->st.mode & 0777));
    *taken = fd < 0 && errno == EEXIST;
    if (fd < 0)
        return *taken ? 0 : refused(s, errno);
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
    bool taken = true;
    int error;

    TRY(check_collision(s, s->path.at));
    TRY(check_replaced(s, name));
    for (unsigned try = 0; taken; try++) {
        temporary_name(temporary, sizeof temporary, try);
        TRY(make_node(s, entry, link, temporary, &taken));
    }
    error = renameat(s->fd, temporary, s->fd, name) ? errno : 0;
    unlinkat(s->fd, temporary, 0); /* it is still there if both were one file */
    return refused(s, error);
}

static int get_file(struct sink *s, const struct v6fs_entry *entry)
{
    const char *name = strrchr(s->path.at, '/') + 1;
    const char *link;
    bool taken;
    int error;

    TRY(go_to(s, (size_t)(name - 1 - s->path.at), false));
    TRY(first_name(s->cx, &s->names, &entry->st, s->path.at, &link));
    if (link && !made_has(&s->made, link))
        link = NULL; /* whatever has that name is some other file */
    error = make_node(s, entry, link, name, &taken);
    if (!error && taken)
        error = replace_node(s, entry, link, name);
    if (!error)
        return made_add(s->cx, &s->made, s->path.at);
    if (error != V6FS_EHOST || entry->st.type == V6FS_FILE)
        return error;
    fault(s->cx, "cannot make the device %s; %s keeps devices, and %s leaves them out",
          s->cx->message, term(s->cx, "an archive"), term(s->cx, "v6fs_selection.wanted"));
    return 0;
}

static bool is_text(const void *item, const void *key)
{
    return strcmp(item, key) == 0;
}

/* Two selected files of one name would land on each other. */
static int start_selected(struct sink *s, const struct v6fs_entry *entry)
{
    const char *name = strrchr(entry->path, '/');
    uint64_t hash = hash_of(name, strlen(name));
    char *copy;

    s->skip = s->rename || s->contents ? strlen(entry->path) : (size_t)(name - entry->path);
    if (table_find(&s->tops, hash, is_text, name))
        return FAIL(s->cx, V6FS_EEXIST, "%s: would overwrite the %s just copied", entry->path,
                    name + 1);
    copy = arena_string(&s->names.memory, name);
    return copy && table_add(&s->tops, hash, copy) ? 0 : FAIL_MEMORY(s->cx);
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
    return entry->st.type == V6FS_DIRECTORY ? get_directory(s, entry) : get_file(s, entry);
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

static int get_into_stream(void *arg, const struct v6fs_entry *entry)
{
    struct sink *s = arg;

    if (entry->st.type != V6FS_FILE)
        return FAIL(s->cx, V6FS_EINVAL, "%s: is no plain file, and %s is no directory", entry->path,
                    s->base);
    return copy_contents(s, entry, s->fd, true);
}

static int finish(struct sink *s)
{
    text_cut(&s->path, 0);
    while (s->levels.count > 1)
        TRY(leave(s));
    TRY(describe_directory(s, top_level(s)));
    for (size_t i = 0; i < s->closed.count; i++) {
        const struct closed *closed = &s->closed.at[i];

        if (fchmodat(s->base_fd, *closed->path ? closed->path + 1 : ".", (mode_t)closed->mode, 0))
            cannot_set(s, closed->path, "mode");
    }
    return 0;
}

static int get_all(struct sink *s, const struct v6fs_selection *selection)
{
    int walked = v6fs_walk(s->fs, selection, get_entry, s);
    char outcome[MESSAGE_SIZE];

    if (walked && walked != V6FS_EPARTIAL)
        return walked;
    memcpy(outcome, s->cx->message, sizeof outcome);
    TRY(finish(s));
    return walked ? FAIL(s->cx, walked, "%s", outcome) : 0;
}

static int get_into_directory(struct sink *s, const struct v6fs_selection *selection)
{
    struct faults faults;

    s->base_fd = open(s->base, OPEN_DIRECTORY);
    s->fd = s->base_fd < 0 ? -1 : fcntl(s->base_fd, F_DUPFD_CLOEXEC, 0);
    if (s->fd < 0)
        return refused(s, errno);
    if (!PUSH(s->levels, (struct level){0}) || !text_add(&s->here, "", 0))
        return FAIL_MEMORY(s->cx);
    begin_faults(s->cx, &faults);
    return end_faults(s->cx, get_all(s, selection), V6FS_EPARTIAL, "incomplete");
}

struct survey {
    unsigned count;
    bool root, directory;
};

static int note_selected(void *arg, const char *path, const struct node *node)
{
    struct survey *survey = arg;

    survey->count++;
    survey->root = strcmp(path, "/") == 0;
    survey->directory = is_directory(&node->inode);
    return 0;
}

/* As for cp: unless `dest` is a directory, it is the name for the one thing selected. */
static int get_as(struct sink *s, const struct v6fs_selection *selection, const struct stat *st)
{
    size_t length;

    if (named_descriptor(s->dest) >= 0 || (st && !S_ISREG(st->st_mode))) {
        TRY(v6fs_check_output(s->fs, s->dest, s->flags & V6FS_GET_FORCE ? V6FS_FORCE : 0U));
        s->fd = open_output(s->dest);
        return s->fd < 0 ? refused(s, errno) : v6fs_walk(s->fs, selection, get_into_stream, s);
    }
    s->resolved = st ? realpath(s->dest, NULL) : strdup(s->dest);
    if (!s->resolved)
        return refused(s, errno);
    for (length = strlen(s->resolved); length > 1 && s->resolved[length - 1] == '/';)
        s->resolved[--length] = '\0';
    s->rename = strrchr(s->resolved, '/') ? strrchr(s->resolved, '/') + 1 : s->resolved;
    free(s->base);
    s->base = parent_of(s->resolved);
    return s->base ? get_into_directory(s, selection) : FAIL_MEMORY(s->cx);
}

static int get(struct sink *s, const struct v6fs_selection *selection)
{
    const char *first = selection->count ? selection->paths[0] : "/";
    struct survey survey = {0};
    struct stat st;
    bool exists = stat(s->dest, &st) == 0;

    if (exists && S_ISDIR(st.st_mode))
        return get_into_directory(s, selection);
    if (!(s->flags & V6FS_GET_FULL_PATHS)) {
        TRY(about(s->cx, glob_paths(s->fs, first, note_selected, &survey), first));
        if (survey.count > 1 || selection->count > 1 ||
            (!survey.directory && ends_with(s->dest, "/")))
            return refused(s, exists ? ENOTDIR : ENOENT);
        if (!survey.root || !s->recursive)
            return get_as(s, selection, exists ? &st : NULL);
    }
    if (mkdir(s->dest, 0777))
        return refused(s, exists ? ENOTDIR : errno);
    s->made_base = true;
    return get_into_directory(s, selection);
}

int v6fs_get(v6fs *fs, const struct v6fs_selection *selection, const char *dest, unsigned flags)
{
    struct v6fs_selection contents = *selection;
    struct sink s = {
        .fs = fs, .cx = &fs->cx, .flags = flags, .dest = dest, .base_fd = -1, .fd = -1};
    int error;

    TRY(begin_browsing(fs));
    TRY(known_flags(&fs->cx, flags, V6FS_GET_FORCE));
    TRY(known_flags(&fs->cx, selection->flags, V6FS_WALK_INUMBERS));
    contents.flags &= V6FS_WALK_RECURSE | V6FS_WALK_INUMBERS;
    contents.flags |= V6FS_WALK_CONTENTS;
    s.recursive = contents.flags & V6FS_WALK_RECURSE;
    s.contents = selection->count == 1 && ends_with(selection->paths[0], "/.") &&
                 !strpbrk(selection->paths[0], "*?[");
    s.base = strdup(dest);
    s.buffer = malloc(BUFFER_SIZE);
    error = s.base && s.buffer ? get(&s, &contents) : FAIL_MEMORY(s.cx);
    if (s.fd >= 0)
        close(s.fd);
    if (s.base_fd >= 0)
        close(s.base_fd);
    first_names_free(&s.names);
    made_free(&s.made);
    free(s.failed.at);
    free(s.tops.slots);
    free(s.levels.at);
    free(s.closed.at);
    free(s.here.at);
    free(s.path.at);
    free(s.resolved);
    free(s.base);
    free(s.buffer);
    return error;
}
