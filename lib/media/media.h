/* The public calls that take any medium, and so stand above all that read one. */
#ifndef MEDIA_MEDIA_H
#define MEDIA_MEDIA_H

#include "calls/handle.h"

/* Attaches a medium of any kind that can be read, with v6fs_open()'s flags. */
int attach_medium(v6fs *fs, const struct medium *m, unsigned flags);

#endif
