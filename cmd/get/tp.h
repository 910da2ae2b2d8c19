/* Writing a magnetic tape that the tp(I) of 1975 extracts. */
#ifndef GET_TP_H
#define GET_TP_H

#include "v6fs.h"

#include <stdbool.h>

/*
 * Writes the selected files to `fd`, in a SIMH container if `simh` is set. If tp cannot hold them
 * all, it names those that it cannot, and writes nothing.
 */
int write_tp(v6fs *fs, const struct v6fs_selection *selection, bool simh, int fd);

#endif
