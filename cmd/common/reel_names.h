/* What v6dump and v6restor share: the names of reels, and the keys of 1975. */
#ifndef COMMON_REEL_NAMES_H
#define COMMON_REEL_NAMES_H

#include "common/cli.h"

struct reel_names {
    ARRAY(const char *) given;
    bool counts_on; /* the key c: further names come from raising the last character */
    bool reading;
    char *made;
    unsigned used;
};

void reel_names_add(struct reel_names *names, const char *name);
/* Keeps outputs off all the reels given, even those that are never reached. */
int reel_names_protect(const struct reel_names *names, v6fs *fs);
void reel_names_free(struct reel_names *names);
/* For struct v6fs_tape, with a struct reel_names as its `arg`. */
const char *reel_name(void *arg, unsigned index);
/* Puts a question on the terminal, and gives the answer's first character; EOF if there is none. */
int ask(const char *subject, const char *question);

typedef void option_taker(void *arg, int key, const char *argument);

/*
 * Treats the first operand as keys, each the letter of an option in `rows`, with their arguments
 * after it in order. Returns how many operands that used.
 */
int take_keys(char **operands, int count, const struct option_row *rows, option_taker *take,
              void *arg);

#endif
