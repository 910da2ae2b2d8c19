/* v6fs_check_output(), for a caller that has looked at the host file already. */
#ifndef CALLS_OUTPUT_H
#define CALLS_OUTPUT_H

#include "calls/handle.h"

/* Fails if `path`, which `st` describes, must not be written. The message does not name it. */
int check_output(v6fs *fs, const char *path, const struct stat *st, bool force);

#endif
