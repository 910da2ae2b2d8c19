#include "base/lines.h"

#include "base/bytes.h"
#include "base/host.h"

#include <errno.h>
#include <unistd.h>

enum {
    MOST_BYTES = 16 << 20,
    DOS_END_OF_FILE = 0x1A
};

static const char *read_text(int fd, struct text *text)
{
    char buffer[8192];
    ssize_t n;

    do {
        n = read(fd, buffer, sizeof buffer);
        if (n < 0)
            return strerror(errno);
        if (!text_add(text, buffer, (size_t)n))
            return strerror(ENOMEM);
        if (text->count > MOST_BYTES)
            return "more than 16 MiB of text";
    } while (n);
    return NULL;
}

static bool add_utf8(struct text *text, uint32_t c)
{
    static const uint8_t lead[] = {0, 0xC0, 0xE0, 0xF0};
    size_t more = c < 0x80 ? 0 : c < 0x800 ? 1 : c < 0x10000 ? 2 : 3;
    char bytes[4];

    for (size_t i = more; i; i--, c >>= 6)
        bytes[i] = (char)(0x80 | (c & 0x3F));
    bytes[0] = (char)(lead[more] | c);
    return text_add(text, bytes, more + 1);
}

bool from_utf16(struct text *text, bool big_endian)
{
    const uint8_t *p = (const uint8_t *)text->at;
    struct text utf8 = {0};
    uint32_t high = 0;
    bool ok = text_add(&utf8, "", 0);

    for (size_t i = 2; ok && i + 1 < text->count; i += 2) {
        uint32_t c = big_endian ? (uint32_t)(p[i] << 8 | p[i + 1]) : get16(p + i);

        if ((c & 0xFC00) == 0xD800)
            high = c & 0x3FF;
        else if ((c & 0xFC00) == 0xDC00)
            ok = add_utf8(&utf8, 0x10000 + (high << 10 | (c & 0x3FF)));
        else
            ok = add_utf8(&utf8, c);
    }
    free(text->at);
    *text = utf8;
    return ok;
}

/* Turns a file's bytes into UTF-8 text. NULL, or why they are no text. */
static const char *decode(struct text *text)
{
    bool big_endian = strncmp(text->at, "\xFE\xFF", 2) == 0;

    if ((big_endian || strncmp(text->at, "\xFF\xFE", 2) == 0) && !from_utf16(text, big_endian))
        return strerror(ENOMEM);
    if (strlen(text->at) != text->count)
        return "not a text file, or UTF-16 with no byte-order mark: save it as UTF-8";
    if (text->count && text->at[text->count - 1] == DOS_END_OF_FILE)
        text_cut(text, text->count - 1);
    return NULL;
}

const char *lines_open(struct lines *lines, const char *path)
{
    int fd = open_input(path);
    const char *why;

    *lines = (struct lines){0};
    if (fd < 0)
        return strerror(errno);
    why = read_text(fd, &lines->text);
    close(fd);
    return why ? why : decode(&lines->text);
}

/* A line ends in LF, CR or CR LF; or in CR CR LF, if it was converted for DOS twice. */
static size_t line_end_size(const char *end)
{
    if (strncmp(end, "\r\r\n", 3) == 0)
        return 3;
    return strncmp(end, "\r\n", 2) == 0 ? 2 : 1;
}

char *lines_next(struct lines *lines)
{
    char *line = lines->text.at + lines->next;
    size_t length;

    if (lines->next >= lines->text.count)
        return NULL;
    length = strcspn(line, "\r\n");
    lines->next += length + line_end_size(line + length);
    lines->number++;
    line[length] = '\0';
    return skip_byte_order_mark(line); /* on any line, since files that each have one get joined */
}

char *skip_byte_order_mark(char *text)
{
    while (strncmp(text, "\xEF\xBB\xBF", 3) == 0)
        text += 3;
    return text;
}

void lines_close(struct lines *lines)
{
    free(lines->text.at);
}
