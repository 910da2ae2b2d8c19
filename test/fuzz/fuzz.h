/* What the libFuzzer targets share. Each runs in a scratch directory: see test/fuzz/run. */
#ifndef FUZZ_FUZZ_H
#define FUZZ_FUZZ_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "v6fs.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define REQUIRE(condition) ((condition) ? (void)0 : broken(#condition))
_Noreturn void broken(const char *condition);

v6fs *new_handle(void);
void save(const char *path, const uint8_t *data, size_t size);
/* Reads the start and the end of every file. */
void walk_all(v6fs *fs);
/* Aborts unless the checker finds nothing. */
void require_clean(v6fs *fs);
/* Aborts if the tree that `add` gathers from `data` makes an image that is not clean. */
void build_from(const uint8_t *data, size_t size,
                int (*add)(v6fs *fs, v6fs_tree *tree, struct v6fs_geometry *geometry));

#endif
