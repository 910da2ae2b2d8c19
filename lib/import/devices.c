/* Device tables, as genext2fs has them, as a source. */
#include "import/tree.h"

#include "base/lines.h"

#include <stdio.h>

enum {
    MODE,
    UID,
    GID,
    MAJOR,
    MINOR,
    START,
    INCREMENT,
    LAST, /* called the count, though it is where the numbering stops */
    FIELDS
};

static const struct field {
    const char *name;
    unsigned base;
    uint32_t most;
} fields[FIELDS] = {
    {"mode", 8, IPERM},
    {"uid", 10, BYTE_MAX},
    {"gid", 10, BYTE_MAX},
    {"major number", 10, BYTE_MAX},
    {"minor number", 10, BYTE_MAX},
    {"start", 10, UINT16_MAX},
    {"increment", 10, UINT16_MAX},
    {"count", 10, UINT16_MAX},
};

static int parse_fields(struct context *cx, char *line, size_t needed, uint32_t *values)
{
    const char *word = "";

    for (size_t i = 0; i < FIELDS; i++) {
        uint64_t value = 0;

        word = word ? next_word(&line) : NULL;
        word = word && word[0] == '#' ? NULL : word;
        if (!word || strcmp(word, "-") == 0) {
            if (i < needed)
                return FAIL(cx, V6FS_EINPUT, "the %s is missing", fields[i].name);
        } else if (!parse_number(word, fields[i].base, fields[i].most, &value)) {
            return FAIL(cx, V6FS_EINPUT,
                        fields[i].base == 8 ? "the %s is an octal number up to %o, not %s"
                                            : "the %s is a number up to %u, not %s",
                        fields[i].name, fields[i].most, word);
        }
        values[i] = (uint32_t)value;
    }
    word = word ? next_word(&line) : NULL;
    return word && word[0] != '#' ? FAIL(cx, V6FS_EINPUT, "too many fields, from %s on", word) : 0;
}

/* A line for a file or directory that is there already changes only its mode and owner. */
static int add_node(v6fs_tree *tree, const char *path, const struct v6fs_stat *st)
{
    struct item *item = tree_lookup(tree, tree->top, path);

    if (item && item->type == st->type && st->type <= V6FS_DIRECTORY) {
        item->mode = (uint16_t)st->mode;
        item->uid = (uint8_t)st->uid;
        item->gid = (uint8_t)st->gid;
        item->implied = false;
        return 0;
    }
    if (item && (item->type == V6FS_DIRECTORY || st->type <= V6FS_DIRECTORY))
        return FAIL(tree->cx, V6FS_EINPUT, "%s is there already, as another type of file", path);
    TRY(tree_item(tree, st, true, &item));
    return about(tree->cx, tree_insert(tree, path, &item), path);
}

static int add_series(v6fs_tree *tree, const char *name, struct v6fs_stat *st,
                      const uint32_t *values)
{
    char *path = (char *)tree->buffer;

    if (values[START] >= values[LAST] || values[LAST] - values[START] > DIRECTS_MAX)
        return FAIL(tree->cx, V6FS_EINPUT,
                    "the count is where the numbers stop, so it lies 1 to 4095 above the start");
    for (uint32_t i = values[START]; i < values[LAST]; i++) {
        int64_t minor = values[MINOR] + (int64_t)i * values[INCREMENT] - values[START];

        if (snprintf(path, TREE_BUFFER, "%s%u", name, i) >= TREE_BUFFER)
            return FAIL(tree->cx, V6FS_ENAMETOOLONG, "the name is too long");
        if (minor < 0 || minor > BYTE_MAX)
            return FAIL(tree->cx, V6FS_EINPUT, "%s: the minor number is 0 to 255, not %lld", path,
                        (long long)minor);
        st->minor = (uint32_t)minor;
        TRY(add_node(tree, path, st));
    }
    return 0;
}

static int add_line(v6fs_tree *tree, char *line)
{
    static const char types[] = "fdcb?lps"; /* in the order of enum v6fs_type */
    const char *name = next_word(&line);
    const char *type = next_word(&line);
    const char *known = type && !type[1] && *type != '?' ? strchr(types, *type) : NULL;
    struct v6fs_stat st = {.atime = now(tree->cx), .mtime = now(tree->cx)};
    uint32_t values[FIELDS];

    if (!name || name[0] == '#')
        return 0;
    if (!known)
        return FAIL(tree->cx, V6FS_EINPUT, "the second field is the type: f, d, c or b");
    st.type = (enum v6fs_type)(known - types);
    TRY(parse_fields(tree->cx, line, strchr("cb", *type) ? MINOR + 1 : GID + 1, values));
    st.mode = values[MODE];
    st.uid = values[UID];
    st.gid = values[GID];
    st.major = values[MAJOR];
    st.minor = values[MINOR];
    return values[LAST] ? add_series(tree, name, &st, values) : add_node(tree, name, &st);
}

int v6fs_tree_add_devices(v6fs_tree *tree, const char *table)
{
    struct lines lines;
    const char *why = lines_open(&lines, table);
    int error = why ? FAIL(tree->cx, V6FS_EINPUT, "%s: %s", input_name(table), why) : 0;

    for (char *line; !error && (line = lines_next(&lines));)
        if ((error = add_line(tree, line)))
            prefix_message(tree->cx, "%s: line %u", input_name(table), lines.number);
    lines_close(&lines);
    return error;
}
