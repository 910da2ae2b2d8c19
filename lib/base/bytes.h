/* Little-endian numbers and bit sets, whatever the host's byte order and alignment. */
#ifndef BASE_BYTES_H
#define BASE_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* The words that agree with the number `n` in a message. See test/plurals.bats. */
#define AGREE(n, one, many) ((n) == 1 ? (one) : (many))
#define PLURAL(n) AGREE(n, "", "s")

static inline uint16_t get16(const uint8_t *p)
{
    return (uint16_t)(p[0] | p[1] << 8);
}

static inline uint32_t get32(const uint8_t *p)
{
    return (uint32_t)p[0] | (uint32_t)p[1] << 8 | (uint32_t)p[2] << 16 | (uint32_t)p[3] << 24;
}

static inline uint64_t get64(const uint8_t *p)
{
    return get32(p) | (uint64_t)get32(p + 4) << 32;
}

static inline void put16(uint8_t *p, uint32_t value)
{
    p[0] = (uint8_t)value;
    p[1] = (uint8_t)(value >> 8);
}

static inline void put32(uint8_t *p, uint32_t value)
{
    put16(p, value);
    put16(p + 2, value >> 16);
}

static inline void put64(uint8_t *p, uint64_t value)
{
    put32(p, (uint32_t)value);
    put32(p + 4, (uint32_t)(value >> 32));
}

static inline bool all_zero(const uint8_t *p, size_t size)
{
    return size == 0 || (p[0] == 0 && memcmp(p, p + 1, size - 1) == 0);
}

static inline bool has_bit(const uint8_t *bits, uint32_t n)
{
    return bits[n / 8] >> n % 8 & 1;
}

static inline void set_bit(uint8_t *bits, uint32_t n)
{
    bits[n / 8] |= (uint8_t)(1U << n % 8);
}

static inline void clear_bit(uint8_t *bits, uint32_t n)
{
    bits[n / 8] &= (uint8_t) ~(1U << n % 8);
}

/* The bits of the byte that holds bit `from` which lie from there up to `to`. */
static inline uint8_t bits_in_byte(uint32_t from, uint32_t to)
{
    return (uint8_t)(((1U << MIN(to - from, 8)) - 1) << from % 8);
}

/* Sets or clears the bits from `from` up to `to`. */
static inline void fill_bits(uint8_t *bits, uint32_t from, uint32_t to, bool value)
{
    for (; from < to; from += 8 - from % 8)
        bits[from / 8] = (uint8_t)(value ? bits[from / 8] | bits_in_byte(from, to)
                                         : bits[from / 8] & ~bits_in_byte(from, to));
}

static inline bool any_bit(const uint8_t *bits, uint32_t from, uint32_t to)
{
    for (; from < to; from += 8 - from % 8)
        if (bits[from / 8] & bits_in_byte(from, to))
            return true;
    return false;
}

/* Sets the bit, and tells whether it was set already. */
static inline bool seen_before(uint8_t *bits, uint32_t n)
{
    bool seen = has_bit(bits, n);

    set_bit(bits, n);
    return seen;
}

/* Block numbers and inumbers are words, so a table of WORDS entries needs no range check. */
enum {
    WORDS = 65536
};
typedef uint8_t word_set[WORDS / 8];

/* The bytes in a block, on disks and tapes alike. */
enum {
    BLOCK = 512
};

#endif
