/*
 * A device is a row of bytes, of which some may be unreadable. Devices stack: at the bottom is a
 * host file (pack.h), and each one above shows those below in another order. stack.h builds the
 * usual stack; nothing above this folder knows which one it has.
 *
 * A device that needs more is the first member of a struct that holds the rest.
 */
#ifndef DEVICE_DEVICE_H
#define DEVICE_DEVICE_H

#include "base/bytes.h"
#include "base/context.h"

struct device {
    const struct device_ops *ops;
    struct context *cx;
    struct device *below; /* if it lies on exactly one other */
};

/* Bytes that lie together on one device. With no device, they are zeros. */
struct part {
    struct device *device;
    uint64_t at;
    size_t size;
};

/* A device that only rearranges bytes has `map` instead of `read` and `write`. */
struct device_ops {
    uint64_t (*length)(const struct device *device);
    /* Where the bytes start on the device below, and how many of them lie together there. */
    struct part (*map)(const struct device *device, uint64_t at, size_t size);
    int (*read)(struct device *device, uint64_t at, uint8_t *buffer, size_t size);
    int (*write)(struct device *device, uint64_t at, const uint8_t *bytes, size_t size);
    /* NULL if all that is unreadable is so because of what `map` leads to. */
    bool (*unreadable)(const struct device *device, uint64_t at, size_t size);
};

/*
 * Gives zeros past the end, and whatever can be had of unreadable bytes. Neither is an error. Ask
 * device_unreadable() afterwards: a worn disk shows its bad blocks only when they are read.
 */
int device_read(struct device *device, uint64_t at, void *buffer, size_t size);
int device_write(struct device *device, uint64_t at, const void *bytes, size_t size);
/* Whether any of the bytes is known to be unreadable. */
bool device_unreadable(const struct device *device, uint64_t at, size_t size);
/* Whether all of the bytes are there, and none lies past the end of a short file. */
bool device_holds(const struct device *device, uint64_t at, size_t size);
/* Follows `map` down to the device that really has the first of the bytes. */
struct part device_locate(struct device *device, uint64_t at, size_t size);

static inline uint64_t device_length(const struct device *device)
{
    return device->ops->length(device);
}

static inline uint64_t device_blocks(const struct device *device)
{
    return device_length(device) / BLOCK;
}

static inline int read_blocks(struct device *device, uint64_t first, uint32_t count, void *buffer)
{
    return device_read(device, first * BLOCK, buffer, (size_t)count * BLOCK);
}

#endif
