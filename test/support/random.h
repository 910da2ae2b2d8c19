/* Seeded random numbers, the same on every host. */
#ifndef SUPPORT_RANDOM_H
#define SUPPORT_RANDOM_H

#include <stddef.h>
#include <stdint.h>

static inline uint32_t below(uint64_t *seed, uint32_t limit)
{
    uint64_t z = *seed += 0x9E3779B97F4A7C15U;

    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9U;
    z = (z ^ z >> 27) * 0x94D049BB133111EBU;
    return (uint32_t)((z >> 32) % limit);
}

static inline void fill_noise(uint64_t *seed, uint8_t *bytes, size_t size)
{
    while (size--)
        *bytes++ = (uint8_t)below(seed, 256);
}

#endif
