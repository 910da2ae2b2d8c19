/* Replacing an image that cannot be renamed over, such as one that is bind-mounted. */
#ifndef TRANSACTION_OVERWRITE_H
#define TRANSACTION_OVERWRITE_H

#include "device/pack.h"

/*
 * Copies a finished new pack into the file that it was to replace, all or none. From then on that
 * file is the pack.
 */
int overwrite(struct pack *pack);

#endif
