/* Measuring how fragmented a file system is. */
#ifndef IMAGE_MEASURE_H
#define IMAGE_MEASURE_H

#include "fs/file.h"

/* Starts zeroed but for `vol`. It takes a file at a time, so as to share another pass over them. */
struct measure {
    struct volume *vol;
    struct v6fs_fragmentation use;
    word_set fragmented; /* inodes */
    word_set entered[2], free;
    uint32_t last_free;
};

int measure_file(void *measure, struct inode *ip);
/* Adds the sizes and the free space. */
int measure_rest(struct measure *m);

#endif
