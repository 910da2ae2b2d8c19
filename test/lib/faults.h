/* Running a writing operation on the failing host, in every way that it can fail. */
#ifndef LIB_FAULTS_H
#define LIB_FAULTS_H

#include "harness.h"

/*
 * `change` does its work on a new handle, commit included. `names` are the images, and tapes
 * (*.dump), that it writes, divided by spaces: each must come out as it was or as it would be.
 */
void try_every_fault(const char *names, int (*change)(v6fs *fs));
/* From now on, "as it was" leaves out this image's free blocks, but for those of the chain. */
void disregard_vacant_blocks(const char *image);

#endif
