/* Running a writing operation on the failing host, in every way that it can fail. */
#ifndef LIB_FAULTS_H
#define LIB_FAULTS_H

#include "harness.h"

/*
 * `change` does its work on a new handle, commit included. `names` are the images, and tapes
 * (*.dump), that it writes, divided by spaces: each must come out as it was or as it would be.
 */
void try_every_fault(const char *names, int (*change)(v6fs *fs));

#endif
