#include "device/layouts.h"

enum {
    SECTOR = 128,
    SECTORS = 26,
    TRACKS = 77
};

static uint64_t offset_length(const struct device *device)
{
    const struct offset *offset = (const struct offset *)device;
    uint64_t length = device_length(device->below);

    return length - MIN(length, offset->start);
}

static struct part offset_map(const struct device *device, uint64_t at, size_t size)
{
    const struct offset *offset = (const struct offset *)device;

    return (struct part){device->below, offset->start + at, size};
}

struct offset offset_on(struct device *below, uint64_t start)
{
    static const struct device_ops ops = {.length = offset_length, .map = offset_map};

    return (struct offset){{&ops, below->cx, below}, start};
}

/* A stripe ends at the first block that lies past the end of its pack. */
static uint64_t stripe_length(const struct device *device)
{
    const struct stripe *stripe = (const struct stripe *)device;
    uint64_t blocks = UINT64_MAX;

    for (unsigned i = 0; i < stripe->count; i++)
        blocks = MIN(blocks, device_blocks(stripe->below[i]) * stripe->count + i);
    return blocks * BLOCK;
}

static struct part stripe_map(const struct device *device, uint64_t at, size_t size)
{
    const struct stripe *stripe = (const struct stripe *)device;
    uint64_t block = at / BLOCK;
    size_t within = (size_t)(at % BLOCK);

    return (struct part){stripe->below[block % stripe->count],
                         block / stripe->count * BLOCK + within, MIN(size, BLOCK - within)};
}

struct stripe stripe_on(struct device *const *below, unsigned count)
{
    static const struct device_ops ops = {.length = stripe_length, .map = stripe_map};
    struct stripe stripe = {.device = {.ops = &ops, .cx = below[0]->cx}, .count = count};

    for (unsigned i = 0; i < count; i++)
        stripe.below[i] = below[i];
    return stripe;
}

/* Of a copy that was cut short, only the whole tracks after track 0 count. */
static uint64_t floppy_length(const struct device *device)
{
    uint64_t length = device_length(device->below);
    uint64_t tracks = MAX(length / SECTOR / SECTORS, 1) - 1;

    return length >= RX01_BYTES_SHORT ? (uint64_t)RX01_BLOCKS * BLOCK : tracks * SECTORS * SECTOR;
}

static struct part floppy_map(const struct device *device, uint64_t at, size_t size)
{
    uint64_t sector = at / SECTOR;
    size_t within = (size_t)(at % SECTOR);

    if (sector < (uint64_t)TRACKS * SECTORS)
        sector = (sector / SECTORS + 1) % TRACKS * SECTORS + 3 * sector % SECTORS;
    return (struct part){device->below, sector * SECTOR + within, MIN(size, SECTOR - within)};
}

struct device floppy_on(struct device *below)
{
    static const struct device_ops ops = {.length = floppy_length, .map = floppy_map};

    return (struct device){&ops, below->cx, below};
}
