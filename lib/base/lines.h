/*
 * The one reader of text that people write: prototypes, device tables, scripts, dump dates. It
 * hides how an editor saved the file: line ends, a byte-order mark, UTF-16, a missing last newline.
 */
#ifndef BASE_LINES_H
#define BASE_LINES_H

#include "base/array.h"
#include "base/words.h"

#include <stdint.h>

struct lines {
    struct text text;
    size_t next;
    unsigned number; /* of the line last returned */
};

/* NULL, or why `path` (- is standard input) cannot be read. Call lines_close() either way. */
const char *lines_open(struct lines *lines, const char *path);
/* The next line, which the caller may cut up; NULL at the end. */
char *lines_next(struct lines *lines);
void lines_close(struct lines *lines);

char *skip_byte_order_mark(char *text);
/* Turns UTF-16 that starts with a byte-order mark into UTF-8 without. False if memory runs out. */
bool from_utf16(struct text *text, bool big_endian);

#endif
