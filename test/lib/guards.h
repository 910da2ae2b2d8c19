/* For the tests that a call refuses, says why, and changes nothing. */
#ifndef LIB_GUARDS_H
#define LIB_GUARDS_H

#include "harness.h"

/* A call on the handle `fs` that must fail with `error`, and have `cause` in its message. */
#define REFUSED(call, error, cause) check_refusal(__FILE__, __LINE__, fs, call, error, cause)

void check_refusal(const char *file, int line, const v6fs *fs, int got, int error,
                   const char *cause);

/* The checksum of a host file; 0 if there is none. */
uint64_t sum_of(const char *path);
void save_text(const char *path, const char *text);
/* Changes a word of a host file. */
void poke(const char *path, unsigned block, unsigned word, unsigned value);

#endif
