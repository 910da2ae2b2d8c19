/* How a file system's blocks lie. */
#ifndef OPERATIONS_INSPECT_H
#define OPERATIONS_INSPECT_H

#include "name/handle.h"

int measure_fragmentation(struct volume *vol, struct v6fs_fragmentation *use);

#endif
