/* How one path differs, as text and as JSON. */
#ifndef DIFF_REPORT_H
#define DIFF_REPORT_H

#include "v6fs.h"

/* One line. `names` are those of the two sides. */
void print_difference(const struct v6fs_difference *difference, const char *const names[2]);
/* One object, with no line end. */
void print_difference_json(const struct v6fs_difference *difference);

#endif
