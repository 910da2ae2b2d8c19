/* Modes as chmod takes them: octal, or symbolic as in go+r. */
#include "edit/edit.h"

#include "base/words.h"

/* The bits that the letters at *text stand for, in a mode that is now st->mode. */
static uint32_t take_permissions(const char **text, const struct v6fs_stat *st)
{
    static const char letters[] = "rwxst";
    static const uint32_t bits[] = {0444, 0222, 0111, 06000, 01000};
    uint32_t taken = 0;

    if (**text && strchr("ugo", **text)) {
        char who = *(*text)++;

        return (st->mode >> (who == 'u' ? 6 : who == 'g' ? 3 : 0) & 7) * 0111;
    }
    for (; **text && strchr("rwxstX", **text); ++*text) {
        if (**text != 'X')
            taken |= bits[strchr(letters, **text) - letters];
        else if (st->type == V6FS_DIRECTORY || st->mode & 0111)
            taken |= 0111;
    }
    return taken;
}

/*
 * Applies one clause, such as go+r. One that names nobody acts as under a umask of 022, so that a
 * script means the same to everybody.
 */
static bool take_clause(const char **text, struct v6fs_stat *st)
{
    uint32_t who = 0;
    bool any = false;

    for (; **text && strchr("ugoa", **text); ++*text)
        who |= **text == 'u' ? 04700U : **text == 'g' ? 02070U : **text == 'o' ? 01007U : 07777U;
    for (; **text && strchr("+-=", **text); any = true) {
        char sign = *(*text)++;
        uint32_t bits = take_permissions(text, st) & (who ? who : 07755);

        if (sign == '=')
            st->mode &= who ? ~who : 0;
        st->mode = sign == '-' ? st->mode & ~bits : st->mode | bits;
    }
    return any;
}

int change_mode(v6fs *fs, const char *mode, struct v6fs_stat *st)
{
    uint64_t octal;

    if (parse_number(mode, 8, 07777, &octal)) {
        st->mode = (uint32_t)octal;
        return 0;
    }
    for (const char *text = mode; take_clause(&text, st) && (!*text || *text == ','); text++)
        if (!*text)
            return 0;
    return failure(fs, WRONG_CALL, "a mode is like 644 or go+r, not %s", mode);
}
