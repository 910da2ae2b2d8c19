/* A list of bad blocks, or a mapfile of GNU ddrescue. */
#include "rescue/rescue.h"

#include "base/lines.h"

#include <errno.h>

static const uint64_t POSITION_MAX = (uint64_t)1 << 62;

static int add_range(struct context *cx, struct bad_list *list, uint64_t from, uint64_t size)
{
    if (size && !PUSH(list->ranges, (struct v6fs_range){from, from + size - 1}))
        return FAIL_MEMORY(cx);
    return 0;
}

static bool is_status(const char *word)
{
    return word && !word[1] && strchr("?*/-+FG", word[0]);
}

/* As C writes integers: decimal, octal after 0, or hexadecimal after 0x. */
static bool parse_position(const char *word, uint64_t *value)
{
    char *end;

    errno = 0;
    *value = strtoull(word, &end, 0);
    return word[0] >= '0' && word[0] <= '9' && !*end && !errno && *value < POSITION_MAX;
}

/* A position, a size and a status; or, in the first line, where ddrescue stood and its status. */
static int add_mapfile_line(struct context *cx, struct bad_list *list, char *const words[4],
                            bool is_first)
{
    uint64_t position;
    uint64_t size;

    if (is_first && is_status(words[1]))
        return 0;
    if (!is_status(words[2]) || words[3] || !parse_position(words[0], &position) ||
        !parse_position(words[1], &size))
        return FAIL(cx, V6FS_EINPUT, "a mapfile has a position, a size and a status on each line");
    return words[2][0] == '+' ? 0 : add_range(cx, list, position, size);
}

static int add_list_line(struct context *cx, struct bad_list *list, char *const words[4])
{
    char *dash = strchr(words[0], '-');
    uint64_t first;
    uint64_t last;

    if (dash)
        *dash = '\0';
    if (words[1] || !parse_number(words[0], 10, UINT32_MAX, &first) ||
        !parse_number(dash ? dash + 1 : words[0], 10, UINT32_MAX, &last) || last < first)
        return FAIL(cx, V6FS_EINPUT, "a list has one block number, or FIRST-LAST, on each line");
    return add_range(cx, list, first * BLOCK, (last - first + 1) * BLOCK);
}

static int add_lines(struct context *cx, struct bad_list *list, struct lines *lines)
{
    bool is_first = true;

    for (char *line; (line = lines_next(lines));) {
        char *words[4];

        line[strcspn(line, "#")] = '\0';
        for (size_t i = 0; i < COUNT(words); i++)
            words[i] = next_word(&line);
        if (!words[0])
            continue;
        if (is_first)
            list->is_mapfile = is_status(words[1]) || is_status(words[2]);
        TRY(list->is_mapfile ? add_mapfile_line(cx, list, words, is_first)
                             : add_list_line(cx, list, words));
        is_first = false;
    }
    return 0;
}

static int by_first(const void *a, const void *b)
{
    const struct v6fs_range *x = a;
    const struct v6fs_range *y = b;

    return (x->first > y->first) - (x->first < y->first);
}

static void put_in_order(struct bad_list *list)
{
    struct v6fs_range *ranges = list->ranges.at;
    size_t last = 0;

    qsort(ranges, list->ranges.count, sizeof *ranges, by_first);
    for (size_t i = 1; i < list->ranges.count; i++) {
        if (ranges[i].first <= ranges[last].last)
            ranges[last].last = MAX(ranges[last].last, ranges[i].last);
        else
            ranges[++last] = ranges[i];
    }
    list->ranges.count = last + 1;
}

int read_bad_list(struct context *cx, const char *path, struct bad_list *list)
{
    struct lines lines;
    const char *why = lines_open(&lines, path);
    int error = why ? FAIL(cx, V6FS_EINPUT, "%s", why) : add_lines(cx, list, &lines);

    if (error && !why)
        prefix_message(cx, "line %u", lines.number);
    lines_close(&lines);
    if (list->ranges.count)
        put_in_order(list);
    return about(cx, error, input_name(path));
}

bool is_listed(const struct bad_list *list, uint64_t at, size_t size)
{
    size_t before_end = COUNT_BELOW(list->ranges, at + size);

    return before_end && list->ranges.at[before_end - 1].last >= at;
}
