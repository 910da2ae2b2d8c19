/* The dates of dumps, as /etc/dtab had them: a line for each image, "SECONDS NAME". */
#ifndef DUMP_DATES_H
#define DUMP_DATES_H

#include "common/cli.h"

struct dates {
    char *path;
    struct text name;   /* of the image, as the file has it */
    uint32_t recorded;  /* 0 if there is no date for it */
    struct text others; /* the other images' lines */
};

/* `path` may be NULL, for the file beside the image. A zeroed one may be closed. */
int dates_open(struct dates *dates, v6fs *fs, const char *path, const char *image, bool updating);
int dates_record(struct dates *dates, v6fs *fs, uint32_t date);
void dates_close(struct dates *dates);

#endif
