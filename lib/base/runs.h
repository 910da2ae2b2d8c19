/* Runs of numbers, as text: "3-7, 12 and 4 more runs up to 90". A zeroed one is empty. */
#ifndef BASE_RUNS_H
#define BASE_RUNS_H

#include <stdint.h>

struct runs {
    uint32_t count, first; /* of the numbers */
    uint32_t runs;
    uint32_t from, to; /* the last run, which is not in `text` yet */
    char text[128];
};

/* Adds the numbers `from` through `to`. They join the last run if they follow it. */
void runs_add(struct runs *runs, uint32_t from, uint32_t to);
/* Appends the last run to the text, so call it only once, after the last runs_add(). */
const char *runs_text(struct runs *runs);

#endif
