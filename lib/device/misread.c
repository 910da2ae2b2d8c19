#include "device/misread.h"

static uint64_t swap_length(const struct device *device)
{
    return device_length(device->below);
}

static int swap_read(struct device *device, uint64_t at, uint8_t *buffer, size_t size)
{
    struct device *below = device->below;
    size_t head = size ? (size_t)(at % 2) : 0; /* a byte at either end may lack its partner */
    size_t tail = (size - head) % 2;

    TRY(device_read(below, at - head, buffer, head));
    TRY(device_read(below, at + head, buffer + head, size - head - tail));
    for (size_t i = head; i + 1 < size; i += 2)
        put16(buffer + i, (uint32_t)(buffer[i] << 8 | buffer[i + 1]));
    return device_read(below, at + size, buffer + size - tail, tail);
}

static bool swap_unreadable(const struct device *device, uint64_t at, size_t size)
{
    return device_unreadable(device->below, at, size);
}

struct device swap_on(struct device *below)
{
    static const struct device_ops ops = {
        .length = swap_length, .read = swap_read, .unreadable = swap_unreadable};

    return (struct device){&ops, below->cx, below};
}

static uint64_t slip_length(const struct device *device)
{
    (void)device;
    return (uint64_t)WORDS * BLOCK;
}

static struct part slip_map(const struct device *device, uint64_t at, size_t size)
{
    const struct slip *slip = (const struct slip *)device;
    uint64_t block = at / BLOCK;
    int32_t place = slip_place(slip, block);
    size_t together = BLOCK - (size_t)(at % BLOCK);

    if (place == NOWHERE)
        return (struct part){NULL, 0, MIN(size, together)};
    for (uint64_t b = block + 1;
         together < size && b < WORDS && slip->shifts[b] == slip->shifts[block]; b++)
        together += BLOCK;
    return (struct part){device->below, (uint64_t)place * BLOCK + at % BLOCK, MIN(size, together)};
}

static bool slip_unreadable(const struct device *device, uint64_t at, size_t size)
{
    for (uint64_t block = at / BLOCK; block * BLOCK < at + size; block++)
        if (slip_place((const struct slip *)device, block) == NOWHERE)
            return true;
    return false;
}

struct slip slip_on(struct device *below, int32_t origin, const int8_t *shifts)
{
    static const struct device_ops ops = {
        .length = slip_length, .map = slip_map, .unreadable = slip_unreadable};

    return (struct slip){{&ops, below->cx, below}, origin, shifts};
}
