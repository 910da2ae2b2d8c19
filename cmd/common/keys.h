/* The command lines of 1975, as in "dump 0f TAPE DISK", which v6dump and v6restor also take. */
#ifndef COMMON_KEYS_H
#define COMMON_KEYS_H

#include "common/command.h"

typedef void option_taker(void *arg, int key, const char *argument);

/*
 * Treats the first operand as keys, each the letter of an option in `rows`, with their arguments
 * after it in order. Returns how many operands that used.
 */
int take_keys(char **operands, int count, const struct option_row *rows, option_taker *take,
              void *arg);

#endif
