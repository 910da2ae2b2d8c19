/* Shell wildcards in the paths of an image. */
#include "export/walk.h"

#include <fnmatch.h>

enum {
    MATCHES_MAX = 1000000
};

struct match {
    const char *path;
    struct node node;
};

typedef ARRAY(struct match) matches;

struct globber {
    v6fs *fs;
    struct arena memory;
    matches found, next;
    struct directory dir;
    struct text path;
};

/* Adds the match that `name` leads to from another. */
static int add_match(struct globber *g, const struct match *from, const char *name,
                     const struct node *node)
{
    const char *slash = strrchr(from->path, '/');
    size_t keep =
        strcmp(name, "..") == 0 && slash ? (size_t)(slash - from->path) : strlen(from->path);
    struct match match = {.node = *node};

    if (g->next.count >= MATCHES_MAX)
        return FAIL(&g->fs->cx, V6FS_ELIMIT, "more than %d matches", MATCHES_MAX);
    text_cut(&g->path, 0);
    if (text_add(&g->path, from->path, keep) && (is_dots(name) || text_join(&g->path, name)))
        match.path = arena_string(&g->memory, g->path.at);
    return match.path && PUSH(g->next, match) ? 0 : FAIL_MEMORY(&g->fs->cx);
}

static int add_by_name(struct globber *g, const struct match *from, const char *name)
{
    struct node node = from->node;

    TRY(check_name_length(&node, strlen(name)));
    TRY(node_step(g->fs, &node, name));
    return add_match(g, from, name, &node);
}

/* Ends in V6FS_ENOENT even if it added matches: that counts only if the component has none. */
static int add_by_pattern(struct globber *g, const struct match *from, const char *pattern)
{
    TRY(node_list(&from->node, &g->dir));
    for (size_t i = 0; i < g->dir.slots.count; i++) {
        const struct direct *entry = &g->dir.slots.at[i];
        const char *name = entry_name(&g->dir, entry);
        struct node node;

        if (is_dots(name) || !is_usable_name(name) || fnmatch(pattern, name, FNM_PERIOD))
            continue;
        if (node_enter(g->fs, from->node.vol, entry->inumber, &node))
            fault(&g->fs->cx, "%s/%s: %s", from->path, name, g->fs->cx.message);
        else
            TRY(add_match(g, from, name, &node));
    }
    return FAIL(&g->fs->cx, V6FS_ENOENT, "no such file or directory");
}

static bool is_no_match(int error)
{
    return error == V6FS_ENOENT || error == V6FS_ENOTDIR || error == V6FS_ENAMETOOLONG;
}

/* A file that really has the name wins over those that it would match. */
static int match_component(struct globber *g, const char *component)
{
    matches found = g->found;
    int error = 0;

    g->next.count = 0;
    for (size_t i = 0; i < found.count; i++) {
        error = add_by_name(g, &found.at[i], component);
        if ((is_no_match(error) || error == V6FS_EDAMAGED) && strpbrk(component, "*?[\\"))
            error = add_by_pattern(g, &found.at[i], component);
        if (error && !is_no_match(error))
            return error;
    }
    g->found = g->next;
    g->next = found;
    return g->found.count ? 0 : error;
}

static int expand(struct globber *g, const char *pattern, path_visitor *visit, void *arg)
{
    struct match root = {.path = ""};
    char *copy = arena_string(&g->memory, pattern);
    char *rest = NULL;

    TRY(namei(g->fs, "/", &root.node));
    if (!copy || !PUSH(g->found, root))
        return FAIL_MEMORY(&g->fs->cx);
    for (char *name = strtok_r(copy, "/", &rest); name; name = strtok_r(NULL, "/", &rest))
        TRY(match_component(g, name));
    if (ends_with(pattern, "/"))
        TRY(match_component(g, "."));
    for (size_t i = 0; i < g->found.count; i++)
        TRY(visit(arg, *g->found.at[i].path ? g->found.at[i].path : "/", &g->found.at[i].node));
    return 0;
}

int glob_paths(v6fs *fs, const char *pattern, path_visitor *visit, void *arg)
{
    struct globber g = {.fs = fs};
    int error = expand(&g, pattern, visit, arg);

    arena_free(&g.memory);
    free(g.found.at);
    free(g.next.at);
    free(g.path.at);
    dir_release(&g.dir);
    return error;
}
