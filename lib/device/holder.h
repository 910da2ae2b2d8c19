/* Who holds a pack's lock. Commands let go of one within moments, but a mount may never. */
#ifndef DEVICE_HOLDER_H
#define DEVICE_HOLDER_H

#include "base/context.h"

/*
 * For each poll of the lock on the host file `path`, counted from 0. Warns of what is being waited
 * for: at once if it is a mount, and otherwise after some seconds. Tells whether it has warned.
 */
bool tell_of_wait(struct context *cx, const char *path, unsigned polls);

#endif
