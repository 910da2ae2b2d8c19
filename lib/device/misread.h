/* Devices that undo what went wrong when a medium was copied. They allocate nothing. */
#ifndef DEVICE_MISREAD_H
#define DEVICE_MISREAD_H

#include "device/device.h"

/* The two bytes of each word the other way round. */
struct swap {
    struct device device;
    struct device *below;
};

struct swap swap_on(struct device *below);

enum {
    NOWHERE = -1
};

/* Blocks that have slipped from their places. One that is NOWHERE is unreadable. */
struct slip {
    struct device device;
    struct device *below;
    const int32_t *where; /* for each of WORDS blocks, its number on the device below */
};

struct slip slip_on(struct device *below, const int32_t *where);

#endif
