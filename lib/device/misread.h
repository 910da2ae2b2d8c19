/* Devices that undo what went wrong when a medium was copied. They allocate nothing. */
#ifndef DEVICE_MISREAD_H
#define DEVICE_MISREAD_H

#include "device/device.h"

/* The two bytes of each word the other way round. */
struct device swap_on(struct device *below);

enum {
    NOWHERE = -1,      /* the place of a block that the device below lacks */
    DROPPED = INT8_MIN /* the shift of a block that the copy left out */
};

/* Blocks that have slipped from their places. */
struct slip {
    struct device device;
    int32_t origin; /* the block of the device below that is block 0, if that has not slipped */
    const int8_t *shifts; /* for each of WORDS blocks, how far it has; or DROPPED */
};

struct slip slip_on(struct device *below, int32_t origin, const int8_t *shifts);

/* A block's number on the device below. If that is NOWHERE, the block is unreadable. */
static inline int32_t slip_place(const struct slip *slip, uint64_t block)
{
    if (block >= WORDS || slip->shifts[block] == DROPPED)
        return NOWHERE;
    return MAX(slip->origin + (int32_t)block + slip->shifts[block], NOWHERE);
}

#endif
