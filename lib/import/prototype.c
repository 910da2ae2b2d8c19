/* The prototype files of mkfs(VIII) as a source. */
#include "import/tree.h"

#include "base/lines.h"

#include <errno.h>
#include <unistd.h>

struct parser {
    v6fs_tree *tree;
    struct context *cx;
    struct lines lines;
    char *rest; /* of the line */
};

static char *next_token(struct parser *p)
{
    for (;; p->rest = lines_next(&p->lines)) {
        char *word = p->rest ? next_word(&p->rest) : NULL;

        if (word && word[0] != ':')
            return word;
        if (p->lines.next >= p->lines.text.count) {
            p->rest = NULL;
            return NULL;
        }
    }
}

static int expect(struct parser *p, const char *what, char **word)
{
    *word = next_token(p);
    return *word ? 0 : FAIL(p->cx, V6FS_EINPUT, "the file ends where %s should be", what);
}

static int expect_number(struct parser *p, const char *what, uint32_t most, uint32_t *number)
{
    uint64_t value;
    char *word;

    TRY(expect(p, what, &word));
    if (!parse_number(word, 10, most, &value))
        return FAIL(p->cx, V6FS_EINPUT, "%s is a number up to %u, not %s", what, most, word);
    *number = (uint32_t)value;
    return 0;
}

static int expect_mode(struct parser *p, struct v6fs_stat *st)
{
    static const char types[] = "-dcb"; /* in the order of enum v6fs_type */
    uint64_t permissions;
    char *word;

    TRY(expect(p, "a mode", &word));
    if (strlen(word) != 6 || !strchr(types, word[0]) || !strchr("-u", word[1]) ||
        !strchr("-g", word[2]) || !parse_number(word + 3, 8, 0777, &permissions))
        return FAIL(p->cx, V6FS_EINPUT, "a mode is like d--755 or -ug644, not %s", word);
    st->type = (enum v6fs_type)(strchr(types, word[0]) - types);
    st->mode =
        (uint32_t)permissions | (word[1] == 'u' ? 04000U : 0) | (word[2] == 'g' ? 02000U : 0);
    return 0;
}

static int expect_contents(struct parser *p, struct item *item)
{
    struct stat st;
    char *path;

    TRY(expect(p, "a host file", &path));
    if (stat(path, &st))
        return FAIL_HOST(p->cx, errno, path);
    if (strcmp(path, "/dev/null") == 0)
        return 0;
    if (!S_ISREG(st.st_mode))
        return FAIL(p->cx, V6FS_EINPUT, "%s: not a plain file", path);
    return about(p->cx, adopt_host_file(p->tree, item, path, &st), path);
}

static int expect_file(struct parser *p, struct item **item)
{
    struct v6fs_stat st = {.atime = now(p->cx), .mtime = now(p->cx)};

    TRY(expect_mode(p, &st));
    TRY(expect_number(p, "a uid", BYTE_MAX, &st.uid));
    TRY(expect_number(p, "a gid", BYTE_MAX, &st.gid));
    if (st.type == V6FS_CHARACTER || st.type == V6FS_BLOCK) {
        TRY(expect_number(p, "a major number", BYTE_MAX, &st.major));
        TRY(expect_number(p, "a minor number", BYTE_MAX, &st.minor));
    }
    TRY(tree_item(p->tree, &st, true, item));
    (*item)->ordered = true;
    return st.type == V6FS_FILE ? expect_contents(p, *item) : 0;
}

static int check_name(struct parser *p, const struct item *dir, const char *name)
{
    if (!is_usable_name(name) || is_dots(name))
        return FAIL(p->cx, V6FS_EINPUT, "%s cannot be a name", name);
    if (strlen(name) > DIRSIZ && !(p->tree->options.flags & V6FS_TREE_TRUNCATE_NAMES))
        return FAIL(p->cx, V6FS_ENAMETOOLONG, "%s: a name holds at most 14 bytes; %s cuts it short",
                    name, term(p->cx, "V6FS_TREE_TRUNCATE_NAMES"));
    if (tree_find(p->tree, dir, name))
        return FAIL(p->cx, V6FS_EINPUT, "%s is in this directory already", name);
    return 0;
}

static int parse_tree(struct parser *p)
{
    struct item *dir;
    char *name;

    TRY(expect_file(p, &dir));
    if (dir->type != V6FS_DIRECTORY)
        return FAIL(p->cx, V6FS_EINPUT, "the root must be a directory");
    TRY(tree_insert(p->tree, "", &dir));
    while (dir) {
        struct item *item;

        TRY(expect(p, "a name or $", &name));
        if (strcmp(name, "$") == 0) {
            dir = dir->branch ? dir->branch->parent : NULL;
            continue;
        }
        TRY(check_name(p, dir, name));
        TRY(expect_file(p, &item));
        TRY(tree_attach(p->tree, dir, name, &item));
        dir = item->type == V6FS_DIRECTORY ? item : dir;
    }
    name = next_token(p);
    return name ? FAIL(p->cx, V6FS_EINPUT, "%s follows the $ that ends the root", name) : 0;
}

static int parse(struct parser *p, struct v6fs_geometry *geometry)
{
    uint32_t fsize;
    uint32_t isize;
    char *boot;

    TRY(expect(p, "the boot program", &boot));
    TRY(expect_number(p, "the size in blocks", V6FS_BLOCKS_MAX, &fsize));
    TRY(expect_number(p, "the size of the ilist", ISIZE_MAX, &isize));
    if (!possible_geometry(isize, fsize))
        return FAIL(p->cx, V6FS_EINPUT, "%u block%s cannot have an ilist of %u", fsize,
                    PLURAL(fsize), isize);
    TRY(parse_tree(p));
    geometry->blocks = geometry->blocks ? geometry->blocks : fsize;
    geometry->inodes = geometry->inodes ? geometry->inodes : isize * INODES_PER_BLOCK;
    if (geometry->boot)
        return 0;
    if (access(boot, R_OK) == 0 && strcmp(boot, "-") != 0)
        return (geometry->boot = arena_string(&p->tree->memory, boot)) ? 0 : FAIL_MEMORY(p->cx);
    warn(p->cx, "%s: cannot open the boot program, so block 0 stays empty", boot);
    return 0;
}

int v6fs_tree_add_prototype(v6fs_tree *tree, const char *file, struct v6fs_geometry *geometry)
{
    struct parser p = {.tree = tree, .cx = tree->cx};
    const char *why = lines_open(&p.lines, file);
    int error = why ? FAIL(p.cx, V6FS_EINPUT, "%s", why) : parse(&p, geometry);

    if (error && !why)
        prefix_message(p.cx, "line %u", MAX(p.lines.number, 1));
    lines_close(&p.lines);
    return about(p.cx, error, input_name(file));
}
