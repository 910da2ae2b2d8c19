/* One table of options serves both getopt_long and --help. */
#ifndef COMMON_OPTIONS_H
#define COMMON_OPTIONS_H

#include "common/messages.h"

#include <getopt.h>
#include <stdbool.h>

enum {
    OPTIONS_MAX = 40
};

struct options {
    int argc;
    char **argv;
    const char *last; /* the last word as given, before getopt_long reorders them */
    const struct option_row *rows[OPTIONS_MAX];
    size_t count;
    struct option longs[OPTIONS_MAX + 1];
    char letters[2 * OPTIONS_MAX + 3];
};

void options_start(struct options *options, int argc, char **argv, bool in_order);
void options_add(struct options *options, const struct option_row *rows);
/* 0 at the end. Ends the process on a wrong one. */
int options_next(struct options *options, const char **argument);
/* The operands that are left, once options_next() has returned 0. */
char **options_rest(const struct options *options, int *count);
/* Passes one operand, so that the options after it can be read. */
void options_skip(struct options *options);

void print_help(const struct command *command, const struct options *options);

#endif
