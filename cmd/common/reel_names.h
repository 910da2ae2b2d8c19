/* The names of reels, for v6dump and v6restor. */
#ifndef COMMON_REEL_NAMES_H
#define COMMON_REEL_NAMES_H

#include "common/cli.h"

struct reel_names {
    ARRAY(const char *) given;
    bool counts_on; /* the key c: further names come from raising the last character */
    bool reading;   /* such a name counts only if its file exists */
    char *made;     /* the last such name */
    unsigned used;  /* how many reels have been asked for */
};

void reel_names_add(struct reel_names *names, const char *name);
/* Keeps outputs off all the reels given, even those that are never reached. */
int reel_names_protect(const struct reel_names *names, v6fs *fs);
void reel_names_free(struct reel_names *names);
/* For struct v6fs_tape, with a struct reel_names as its `arg`. */
const char *reel_name(void *arg, unsigned index);
/* Puts a question on the terminal, and gives the answer's first character; EOF if there is none. */
int ask(const char *subject, const char *question);

#endif
