#include "common/print.h"

#include "base/bytes.h"
#include "common/calendar.h"

#include <unistd.h>

/* Controls, and what is invisible or turns the text around it. */
static bool is_hidden(uint32_t c)
{
    static const uint32_t ranges[][2] = {
        {0, 0x1F},        {0x7F, 0xA0},     {0xAD, 0xAD},          {0x61C, 0x61C},
        {0x2000, 0x200F}, {0x2028, 0x202F}, {0x205F, 0x206F},      {0xD800, 0xDFFF},
        {0xFEFF, 0xFEFF}, {0xFFF0, 0xFFFF}, {0xE0000, UINT32_MAX},
    };

    for (size_t i = 0; i < COUNT(ranges) && c >= ranges[i][0]; i++)
        if (c <= ranges[i][1])
            return true;
    return false;
}

/* The length of the character at `p`, if it can be shown as it is; otherwise 0. */
static size_t visible_length(const uint8_t *p)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    size_t length = *p < 0x80   ? 1
                    : *p < 0xC0 ? 0
                    : *p < 0xE0 ? 2
                    : *p < 0xF0 ? 3
                    : *p < 0xF8 ? 4
                                : 0;
    uint32_t c = length == 1 ? *p : *p & 0x7FU >> length;

    for (size_t i = 1; i < length; i++) {
        if ((p[i] & 0xC0) != 0x80)
            return 0;
        c = c << 6 | (p[i] & 0x3FU);
    }
    return c < least[length] || is_hidden(c) ? 0 : length;
}

/* In JSON the backslashes of the escapes are themselves escaped. */
static void escape(FILE *out, const char *text, bool json)
{
    const char *backslash = json ? "\\\\" : "\\";

    for (size_t length; *text; text += MAX(length, 1)) {
        length = visible_length((const uint8_t *)text);
        if (!length)
            fprintf(out, "%s%03o", backslash, (uint8_t)*text);
        else if (*text == '\\')
            fprintf(out, "%s%s", backslash, backslash);
        else if (*text == '"' && json)
            fputs("\\\"", out);
        else
            fwrite(text, 1, length, out);
    }
}

void print_escaped(FILE *out, const char *text)
{
    escape(out, text, false);
}

void print_name(const char *text)
{
    static int terminal = -1;

    if (terminal < 0)
        terminal = isatty(STDOUT_FILENO);
    if (terminal)
        escape(stdout, text, false);
    else
        while (*text) /* for a short name, quicker than fputs() */
            putchar_unlocked(*text++);
}

void print_json(const char *text)
{
    if (!text) {
        fputs("null", stdout);
        return;
    }
    putchar('"');
    escape(stdout, text, true);
    putchar('"');
}

void print_json_number(const char *name, uint32_t number)
{
    printf(number ? ",\"%s\":%u" : ",\"%s\":null", name, number);
}

void print_json_stat(const struct v6fs_stat *st)
{
    printf("\"inumber\":%u,\"type\":\"%s\",\"mode\":\"%04o\",\"links\":%u,\"uid\":%u,\"gid\":%u,"
           "\"size\":%llu,\"atime\":%lld,\"mtime\":%lld",
           st->ino % WORDS, type_name(st->type), st->mode, st->nlink, st->uid, st->gid,
           (unsigned long long)st->size, (long long)st->atime, (long long)st->mtime);
    if (st->type == V6FS_CHARACTER || st->type == V6FS_BLOCK)
        printf(",\"major\":%u,\"minor\":%u", st->major, st->minor);
}

const char *mode_text(char text[MODE_TEXT], const struct v6fs_stat *st)
{
    text[0] = "-dcb?"[MIN(st->type, V6FS_FREE)];
    for (size_t who = 0; who < 3; who++) {
        uint32_t bits = st->mode >> (6 - 3 * who);
        const char *execute = !(st->mode & 04000U >> who) ? "-x" : who == 2 ? "Tt" : "Ss";

        text[3 * who + 1] = "-r"[bits >> 2 & 1];
        text[3 * who + 2] = "-w"[bits >> 1 & 1];
        text[3 * who + 3] = execute[bits & 1];
    }
    text[MODE_TEXT - 1] = '\0';
    return text;
}

/* Not gmtime: where time_t has 32 bits it stops at 2038, and V6 times reach 2106. */
const char *time_text(char text[TIME_TEXT], int64_t time)
{
    uint32_t day = (uint32_t)time / DAY;
    uint32_t second = (uint32_t)time % DAY;
    uint16_t year = 1970;
    uint8_t month = 1;

    for (; day >= days_in_year(year); year++)
        day -= days_in_year(year);
    for (; day >= days_in_month(year, month); month++)
        day -= days_in_month(year, month);
    snprintf(text, TIME_TEXT, "%u-%02u-%02u %02u:%02u:%02u", year, month, day % 31 + 1,
             second / 3600, second / 60 % 60, second % 60);
    return text;
}

const char *type_name(enum v6fs_type type)
{
    static const char *const names[] = {"file", "directory", "character", "block",
                                        "free", "symlink",   "fifo",      "socket"};

    return names[type <= V6FS_SOCKET ? type : V6FS_FREE];
}

const char *json_bool(int value)
{
    return value ? "true" : "false";
}
