/* Arguments: numbers, sizes and dates. Those named *_argument end the process on a wrong one. */
#ifndef COMMON_PARSE_H
#define COMMON_PARSE_H

#include "base/lines.h"
#include "common/calendar.h"
#include "common/messages.h"

uint32_t number_argument(const char *option, const char *text, uint32_t least, uint32_t most);
/* 0 for the first, 1 for the second. */
int choice_argument(const char *option, const char *text, const char *first, const char *second);

/* Two numbers up to `most`, with `separator` between them. */
bool parse_pair(const char *text, char separator, uint32_t most, uint32_t *first, uint32_t *second);
/* A number, times 1024 or 1024 * 1024 if K or M follows; *scaled says whether one did. */
bool parse_scaled(const char *text, uint64_t *value, bool *scaled);
/* Blocks, a number with K or M, or a drive. Anything too large comes out as UINT32_MAX. */
bool parse_size(const char *text, uint32_t *blocks);
/* [@]SECONDS, or YYYY-MM-DD[ HH:MM[:SS]][Z] in UTC, with T for the space if you like. */
bool parse_date(const char *text, uint32_t *time);

enum {
    OPT_SIZE = GEOMETRY_KEYS,
    OPT_INTERLEAVE
};

/* --size, -N and --interleave, for a command that reshapes a file system. */
extern const struct option_row geometry_options[];
/* False if the option is not one of those. */
bool take_geometry(int key, const char *argument, struct v6fs_geometry *geometry);

#endif
