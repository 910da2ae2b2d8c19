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
    {"mode", 8, UINT16_MAX}, /* the bits of a type are dropped */
    {"uid", 10, BYTE_MAX},          {"gid", 10, BYTE_MAX},     {"major number", 10, BYTE_MAX},
    {"minor number", 10, BYTE_MAX}, {"start", 10, UINT16_MAX}, {"increment", 10, UINT16_MAX},
    {"count", 10, UINT16_MAX},
};

/* One line of a table. A number that it leaves out is 0. */
struct row {
    const char *table;
    unsigned line;
    uint32_t values[FIELDS];
    size_t given; /* how many of them it has */
};

static int parse_field(struct context *cx, const char *word, struct row *row)
{
    const struct field *field = &fields[row->given];
    uint64_t value;

    if (!parse_number(word, field->base, field->most, &value))
        return FAIL(cx, V6FS_EINPUT,
                    field->base == 8 ? "the %s is an octal number up to %o, not %s"
                                     : "the %s is a number up to %u, not %s",
                    field->name, row->given == MODE ? IPERM : field->most, word);
    row->values[row->given++] = (uint32_t)value;
    return 0;
}

/* As for genext2fs, the numbers end at a #, and at the first field that is a dash. */
static int parse_fields(struct context *cx, char *line, struct row *row)
{
    const char *word;

    line[strcspn(line, "#")] = '\0';
    while ((word = next_word(&line)) && row->given < FIELDS && strcmp(word, "-") != 0)
        TRY(parse_field(cx, word, row));
    if (!row->given)
        return FAIL(cx, V6FS_EINPUT, "the mode is missing");
    while (word && (strcmp(word, "-") == 0 || strcmp(word, "0") == 0))
        word = next_word(&line);
    if (word)
        warn(cx, "%s: line %u: the fields from %s on are ignored, as they follow %s", row->table,
             row->line, word, row->given < FIELDS ? "a dash" : "the count");
    return 0;
}

/* A line for what is there already changes only its mode and owner, unless it numbers a device. */
static int add_node(v6fs_tree *tree, const char *path, const struct v6fs_stat *st,
                    const struct row *row)
{
    struct item *item = tree_lookup(tree, tree->top, path);

    if (item && item->type == st->type && (st->type <= V6FS_DIRECTORY || row->given <= MAJOR)) {
        item->mode = (uint16_t)st->mode;
        item->uid = st->uid;
        item->gid = st->gid;
        item->implied = false;
        return 0;
    }
    if (item && (item->type == V6FS_DIRECTORY || st->type <= V6FS_DIRECTORY))
        return FAIL(tree->cx, V6FS_EINPUT, "%s is there already, as another type of file", path);
    TRY(tree_item(tree, st, true, &item));
    return about(tree->cx, tree_insert(tree, path, &item), path);
}

static int add_series(v6fs_tree *tree, const char *name, struct v6fs_stat *st,
                      const struct row *row)
{
    const uint32_t *values = row->values;
    char *path = (char *)tree->buffer;

    if (values[START] >= values[LAST])
        warn(tree->cx, "%s: line %u: %s", row->table, row->line,
             "makes nothing: the count is where the numbers stop, and must lie above the start");
    else if (values[LAST] - values[START] > DIRECTS_MAX)
        return FAIL(tree->cx, V6FS_EINPUT, "a series has at most 4095 files");
    for (uint32_t i = values[START]; i < values[LAST]; i++) {
        int64_t minor = values[MINOR] + (int64_t)i * values[INCREMENT] - values[START];

        if (snprintf(path, TREE_BUFFER, "%s%u", name, i) >= TREE_BUFFER)
            return FAIL(tree->cx, V6FS_ENAMETOOLONG, "the name is too long");
        if (minor < 0 || minor > BYTE_MAX)
            return FAIL(tree->cx, V6FS_EINPUT, "%s: the minor number is 0 to 255, not %lld", path,
                        (long long)minor);
        st->minor = (uint32_t)minor;
        TRY(add_node(tree, path, st, row));
    }
    return 0;
}

static int add_line(v6fs_tree *tree, char *line, struct row *row)
{
    static const char types[] = "fdcb?lps"; /* in the order of enum v6fs_type */
    const char *name = next_word(&line);
    const char *type = next_word(&line);
    const char *known = type && !type[1] && *type != '?' ? strchr(types, *type) : NULL;
    struct v6fs_stat st = {.atime = now(tree->cx), .mtime = now(tree->cx)};
    const uint32_t *values = row->values;

    if (!name || name[0] == '#')
        return 0;
    if (!known)
        return FAIL(tree->cx, V6FS_EINPUT, "the second field is the type: f, d, c or b");
    st.type = (enum v6fs_type)(known - types);
    TRY(parse_fields(tree->cx, line, row));
    st.mode = values[MODE] & IPERM;
    st.uid = values[UID];
    st.gid = values[GID];
    st.major = values[MAJOR];
    st.minor = values[MINOR];
    return values[LAST] ? add_series(tree, name, &st, row) : add_node(tree, name, &st, row);
}

int v6fs_tree_add_devices(v6fs_tree *tree, const char *table)
{
    struct lines lines;
    const char *why = lines_open(&lines, table);
    int error = why ? FAIL(tree->cx, V6FS_EINPUT, "%s: %s", input_name(table), why) : 0;

    for (char *line; !error && (line = lines_next(&lines));)
        if ((error = add_line(tree, line,
                              &(struct row){.table = input_name(table), .line = lines.number})))
            prefix_message(tree->cx, "%s: line %u", input_name(table), lines.number);
    lines_close(&lines);
    return error;
}
