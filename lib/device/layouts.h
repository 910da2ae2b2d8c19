/* The devices that a sound file system may lie on. They allocate nothing, and need no closing. */
#ifndef DEVICE_LAYOUTS_H
#define DEVICE_LAYOUTS_H

#include "device/address.h"
#include "device/device.h"

/* What lies on another device from some byte on: a partition. */
struct offset {
    struct device device;
    uint64_t start;
};

struct offset offset_on(struct device *below, uint64_t start);

/* Blocks dealt out over several packs in turn, as the RK driver can. */
struct stripe {
    struct device device;
    struct device *below[PACKS_MAX];
    unsigned count;
};

struct stripe stripe_on(struct device *const *below, unsigned count);

enum {
    RX01_BLOCKS = 500,
    RX01_BYTES = 256256,
    RX01_BYTES_SHORT = 256000 /* copies that lack two sectors which no block uses */
};

/* An RX01 floppy as LSX uses it: every third sector of 128 bytes, and track 0 last. */
struct device floppy_on(struct device *below);

#endif
