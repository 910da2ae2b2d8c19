/* Runs of numbers, as text: "3-7, 12 and 4 more runs". A zeroed one is empty. */
#ifndef BASE_RUNS_H
#define BASE_RUNS_H

#include <stdint.h>

struct runs {
    uint32_t count, first; /* of the numbers */
    uint32_t runs, from, to;
    char text[128];
};

void runs_add(struct runs *runs, uint32_t from, uint32_t to);
const char *runs_text(struct runs *runs);

#endif
