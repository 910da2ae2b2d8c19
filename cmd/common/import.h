/* What v6mkfs and v6put share: the options of an import, and its sources. */
#ifndef COMMON_IMPORT_H
#define COMMON_IMPORT_H

#include "common/cli.h"

struct import {
    struct v6fs_tree_options options;
    ARRAY(const char *) excludes;
};

extern const struct option_row import_options[];
/* Passes over an option that is not one of those. */
void take_import(int key, const char *argument, struct import *import);
/* Makes the tree that the options ask for, and uses them up. Free the tree even after a failure. */
int import_start(v6fs *fs, struct import *import, v6fs_tree **tree);

/* v6fs_tree_add_medium(), with its warnings under the source's name instead of the image's. */
int import_medium(v6fs_tree *tree, const char *source);
/* All that can be read from `path`, as a plain file called `name`. */
int import_stream(v6fs *fs, v6fs_tree *tree, const char *path, const char *name);

#endif
