/* v6fs_get(): what its destination stands for, by the rules of cp. sink.h has the copying. */
#include "export/sink.h"

#include <errno.h>
#include <unistd.h>

/* What the first path of a selection matches. */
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

/* As for cp: unless the destination is a directory, it is the name for the one thing selected. */
static int get_as(struct sink *s, const struct v6fs_selection *selection, const struct stat *st)
{
    size_t length;

    if (named_descriptor(s->base) >= 0 || (st && !S_ISREG(st->st_mode))) {
        int error = v6fs_check_output(s->fs, s->base, s->flags & V6FS_GET_FORCE ? V6FS_FORCE : 0U);

        TRY(error == V6FS_EBUSY ? V6FS_EEXIST : error); /* the code that programs know */
        s->fd = open_output(s->base);
        return s->fd < 0 ? sink_refused(s, errno) : v6fs_walk(s->fs, selection, sink_stream, s);
    }
    s->resolved = st ? realpath(s->base, NULL) : strdup(s->base);
    if (!s->resolved)
        return sink_refused(s, errno);
    for (length = strlen(s->resolved); length > 1 && s->resolved[length - 1] == '/';)
        s->resolved[--length] = '\0';
    s->rename = last_component(s->resolved);
    free(s->base);
    s->base = parent_of(s->resolved);
    return s->base ? copy_into_directory(s, selection) : FAIL_MEMORY(s->cx);
}

static int get(struct sink *s, const struct v6fs_selection *selection)
{
    const char *first = selection->count ? selection->paths[0] : "/";
    struct survey survey = {0};
    struct stat st;
    bool exists = stat(s->base, &st) == 0;

    if (exists && S_ISDIR(st.st_mode))
        return copy_into_directory(s, selection);
    if (!(s->flags & V6FS_GET_FULL_PATHS)) {
        TRY(about(s->cx, glob_paths(s->fs, first, note_selected, &survey), first));
        if (survey.count > 1 || selection->count > 1 ||
            (!survey.directory && ends_with(s->base, "/")))
            return sink_refused(s, exists ? ENOTDIR : ENOENT);
        if (!survey.root || !s->recursive)
            return get_as(s, selection, exists ? &st : NULL);
    }
    if (mkdir(s->base, 0777))
        return sink_refused(s, exists ? ENOTDIR : errno);
    s->made_base = true;
    return copy_into_directory(s, selection);
}

int v6fs_get(v6fs *fs, const struct v6fs_selection *selection, const char *dest, unsigned flags)
{
    struct v6fs_selection contents = *selection;
    struct sink s = {.fs = fs, .cx = &fs->cx, .flags = flags, .base_fd = -1, .fd = -1};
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
    s.buffer = malloc(SINK_BUFFER);
    error = s.base && s.buffer ? get(&s, &contents) : FAIL_MEMORY(s.cx);
    if (s.fd >= 0)
        close(s.fd);
    if (s.base_fd >= 0)
        close(s.base_fd);
    seen_free(&s.names);
    seen_free(&s.tops);
    seen_free(&s.made);
    seen_free(&s.likes);
    free(s.failed.at);
    free(s.levels.at);
    free(s.closed.at);
    free(s.here.at);
    free(s.path.at);
    free(s.resolved);
    free(s.base);
    free(s.buffer);
    return error;
}
