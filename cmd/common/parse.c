#include "common/parse.h"
#include "base/bytes.h"

#include <strings.h>

uint32_t number_argument(const char *option, const char *text, uint32_t least, uint32_t most)
{
    uint64_t value;

    if (!parse_number(text, 10, most, &value) || value < least)
        usage_error("%s takes a number from %u to %u, not %s", option, least, most, text);
    return (uint32_t)value;
}

int choice_argument(const char *option, const char *text, const char *first, const char *second)
{
    if (strcmp(text, first) != 0 && strcmp(text, second) != 0)
        usage_error("%s takes %s or %s, not %s", option, first, second, text);
    return strcmp(text, second) == 0;
}

/* Takes the digits at *text. A number too large to matter stops growing. */
static bool take_digits(const char **text, uint64_t *value)
{
    const char *start = *text;

    for (*value = 0; **text >= '0' && **text <= '9'; ++*text)
        *value = MIN(*value * 10 + (uint64_t)(**text - '0'), (uint64_t)1 << 42);
    return *text != start;
}

/* Takes one of the `separators`, and then a number up to `most`. */
static bool take_field(const char **text, const char *separators, uint64_t most, uint64_t *value)
{
    if (!**text || !strchr(separators, **text))
        return false;
    ++*text;
    return take_digits(text, value) && *value <= most;
}

bool parse_pair(const char *text, char separator, uint32_t most, uint32_t *first, uint32_t *second)
{
    uint64_t a;
    uint64_t b;

    if (!take_digits(&text, &a) || a > most ||
        !take_field(&text, (char[]){separator, '\0'}, most, &b))
        return false;
    *first = (uint32_t)a;
    *second = (uint32_t)b;
    return !*text;
}

bool parse_scaled(const char *text, uint64_t *value, bool *scaled)
{
    if (!take_digits(&text, value))
        return false;
    *scaled = *text != '\0';
    *value <<= strcasecmp(text, "K") == 0 ? 10 : strcasecmp(text, "M") == 0 ? 20 : 0;
    return !*text || (strchr("KkMm", *text) && !text[1]);
}

bool parse_size(const char *text, uint32_t *blocks)
{
    static const struct {
        const char *name;
        uint32_t blocks;
    } drives[] = {
        {"rk05", 4872}, {"rl01", 10240}, {"rl02", 20480}, {"rx01", 500}, {"dectape", 578}};
    uint64_t value;
    bool scaled;

    for (size_t i = 0; i < COUNT(drives); i++) {
        *blocks = drives[i].blocks;
        if (strcasecmp(text, drives[i].name) == 0)
            return true;
    }
    *blocks = 0;
    if (!parse_scaled(text, &value, &scaled))
        return false;
    *blocks = (uint32_t)MIN(scaled ? value / V6FS_BLOCK_SIZE : value, UINT32_MAX);
    return true;
}

/* Takes -MM-DD, and gives the days from 1970 to that day of `year`. */
static bool take_day(const char **text, uint64_t year, uint64_t *days)
{
    uint64_t month;

    if (year < 1970 || year > 2106 || !take_field(text, "-", 12, &month) || !month ||
        !take_field(text, "-", days_in_month((uint32_t)year, (uint32_t)month), days) || !(*days)--)
        return false;
    while (--month)
        *days += days_in_month((uint32_t)year, (uint32_t)month);
    while (--year >= 1970)
        *days += days_in_year((uint32_t)year);
    return true;
}

bool parse_date(const char *text, uint32_t *time)
{
    uint64_t hour = 0;
    uint64_t minute = 0;
    uint64_t second = 0;
    uint64_t days = 0;

    if (!parse_number(text + (*text == '@'), 10, UINT32_MAX, &second)) {
        uint64_t year;

        second = 0;
        if (!take_digits(&text, &year) || !take_day(&text, year, &days))
            return false;
        if (*text && *text != 'Z' &&
            (!take_field(&text, "T ", 23, &hour) || !take_field(&text, ":", 59, &minute)))
            return false;
        if (*text == ':' && !take_field(&text, ":", 59, &second))
            return false;
        if (*text && strcmp(text, "Z") != 0 && strcmp(text, " UTC") != 0)
            return false;
    }
    second += days * DAY + hour * 3600 + minute * 60;
    *time = (uint32_t)second;
    return second <= UINT32_MAX;
}

const struct option_row geometry_options[] = {
    {OPT_SIZE, "size", "SIZE", "blocks, a number with K or M, a drive, or min"},
    {'N', "inodes", "INODES", "the number of inodes, in multiples of 16"},
    {OPT_INTERLEAVE, "interleave", "M/N", "for a real drive: 3/24 RK05, 4/10 RP03; or keep"},
    {0},
};

bool take_geometry(int key, const char *argument, struct v6fs_geometry *geometry)
{
    if (key == OPT_SIZE && strcmp(argument, "min") == 0)
        geometry->flags |= V6FS_FIT;
    else if (key == OPT_SIZE && (!parse_size(argument, &geometry->blocks) || !geometry->blocks))
        usage_error("--size takes blocks, a number with K or M, a drive or min, not %s", argument);
    else if (key == 'N')
        geometry->inodes = number_argument("-N", argument, 1, UINT32_MAX);
    else if (key == OPT_INTERLEAVE && strcmp(argument, "keep") == 0)
        geometry->flags |= V6FS_KEEP_INTERLEAVE;
    else if (key == OPT_INTERLEAVE &&
             (!parse_pair(argument, '/', 1000, &geometry->interleave_step,
                          &geometry->interleave_cycle) ||
              !geometry->interleave_step || geometry->interleave_step > geometry->interleave_cycle))
        usage_error("--interleave takes M/N with 1 <= M <= N <= 1000, or keep, not %s", argument);
    return key == OPT_SIZE || key == 'N' || key == OPT_INTERLEAVE;
}
