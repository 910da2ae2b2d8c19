/*
 * V6FS_TREE_TEXT: turning text as other systems save it into UNIX text. A tree has programs and
 * data in it too, so a file is converted only as far as the result is certain.
 */
#include "import/tree.h"

#include "base/lines.h"

static bool is_control(uint32_t c)
{
    return c < ' ' && !(c && strchr("\t\n\v\f\r\b\a\033\032", (int)c));
}

static bool has_controls(const struct text *text)
{
    for (size_t i = 0; i < text->count; i++)
        if (is_control((uint8_t)text->at[i]))
            return true;
    return false;
}

static uint32_t unit_at(const struct text *text, size_t at, bool big_endian)
{
    const uint8_t *p = (const uint8_t *)text->at + at;

    return big_endian ? (uint32_t)(p[0] << 8 | p[1]) : get16(p);
}

/* Whether it is whole units, with surrogates in pairs, and no character that text does not have. */
static bool is_utf16(const struct text *text, bool big_endian)
{
    bool wants_low = false;

    for (size_t at = 0; at + 1 < text->count; at += 2) {
        uint32_t unit = unit_at(text, at, big_endian);

        if (is_control(unit) || unit >= 0xFFFE || wants_low != ((unit & 0xFC00) == 0xDC00))
            return false;
        wants_low = (unit & 0xFC00) == 0xD800;
    }
    return !wants_low && text->count % 2 == 0;
}

/* With no byte-order mark, it could as well be a table of words. */
static bool is_ascii_in_words(const struct text *text, bool big_endian)
{
    for (size_t at = 0; at + 1 < text->count; at += 2)
        if (unit_at(text, at, big_endian) > 0xFF)
            return false;
    return text->count >= 4 && is_utf16(text, big_endian);
}

/* *why is NULL, or why what looks like text has to stay as it is. */
static int decode(struct context *cx, struct text *text, const char **why)
{
    uint32_t mark = text->count < 2 ? 0 : unit_at(text, 0, false);
    bool big_endian = mark == 0xFFFE;

    *why = NULL;
    if (mark == 0xFEFF || mark == 0xFFFE) {
        if (is_utf16(text, big_endian))
            return from_utf16(text, big_endian) ? 0 : FAIL_MEMORY(cx);
        *why = "it starts as UTF-16 does, but is not valid UTF-16 text";
    } else if (text->count >= 4 && memcmp(text->at, "\0\0\xFE\xFF", 4) == 0) {
        *why = "it looks like UTF-32; save it as UTF-8";
    } else if (is_ascii_in_words(text, false) || is_ascii_in_words(text, true)) {
        *why = "it looks like UTF-16, but has no byte-order mark; save it as UTF-8";
    }
    return 0;
}

/*
 * A CR before an LF is part of that line end. One that stands alone ends a line only in a text
 * that has no LF and no other overprinting: nroff uses it to print over the line. Returns whether
 * any is left.
 */
static bool convert_line_ends(struct text *text)
{
    char *at = text->at;
    bool cr_ends_lines =
        !memchr(at, '\n', text->count) && !memchr(at, '\b', text->count) && !has_controls(text);
    size_t from = text->count >= 3 && memcmp(at, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    size_t to = 0;

    for (; from < text->count; from++) {
        while (at[from] == '\n' && to && at[to - 1] == '\r')
            to--;
        at[to++] = (char)(at[from] == '\r' && cr_ends_lines ? '\n' : at[from]);
    }
    text->count = to;
    return memchr(at, '\r', to) != NULL;
}

int convert_text(struct context *cx, struct text *text, const char *path)
{
    const char *why;

    TRY(decode(cx, text, &why));
    if (why && path)
        warn(cx, "%s: copied as it is: %s", path, why);
    if (why || memchr(text->at, 0, text->count))
        return 0;
    if (convert_line_ends(text) && path && !has_controls(text))
        warn(cx, "%s: a carriage return within a line is kept, as it may be overprinting", path);
    return 0;
}
