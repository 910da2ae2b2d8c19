/* From an inumber to a path, for reports. An inode does not know its names, so all are listed. */
#ifndef IMAGE_PATHS_H
#define IMAGE_PATHS_H

#include "fs/directory.h"

enum {
    PATH_SHOWN = 400, /* a longer path loses its start */
    PATH_TEXT = PATH_SHOWN + 2 * DIRSIZ
};

/* An inode's name nearest the root. */
struct naming {
    uint16_t parent; /* 0 if it has none */
    uint16_t depth;
    char name[DIRSIZ];
};

/* *namings has one for each inumber. The caller frees it, even after a failure. */
int find_namings(struct volume *vol, struct naming **namings);
/* NULL if it has no name. A path that does not reach the root starts with #inumber. */
const char *path_text(const struct naming *namings, uint32_t inumber, char text[PATH_TEXT]);
/* An entry whose name is #inumber, or one like it that `dir`, if given, does not have yet. */
struct direct unused_name(const struct directory *dir, uint32_t inumber);

#endif
