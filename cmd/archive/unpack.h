/* One archive as a source of entries. */
#ifndef ARCHIVE_UNPACK_H
#define ARCHIVE_UNPACK_H

#include "archive/part.h"

/* Reads the archive that the part starts with, and gives the `length` that it had. */
int unpack_part(struct part *part, v6fs_visitor *visit, void *arg, uint64_t *length);

#endif
