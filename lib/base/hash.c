#include "base/hash.h"

#include "base/bytes.h"

enum {
    STRIPE = 32
};

static const uint64_t P1 = 0x9E3779B185EBCA87U;
static const uint64_t P2 = 0xC2B2AE3D27D4EB4FU;
static const uint64_t P3 = 0x165667B19E3779F9U;
static const uint64_t P4 = 0x85EBCA77C2B2AE63U;
static const uint64_t P5 = 0x27D4EB2F165667C5U;

static inline uint64_t rotate(uint64_t x, unsigned bits)
{
    return x << bits | x >> (64 - bits);
}

static inline uint64_t mix(uint64_t lane, uint64_t input)
{
    return rotate(lane + input * P2, 31) * P1;
}

static void add_stripes(struct hash *hash, const uint8_t *p, size_t count)
{
    uint64_t a = hash->lane[0];
    uint64_t b = hash->lane[1];
    uint64_t c = hash->lane[2];
    uint64_t d = hash->lane[3];

    for (; count; count--, p += STRIPE) {
        a = mix(a, get64(p));
        b = mix(b, get64(p + 8));
        c = mix(c, get64(p + 16));
        d = mix(d, get64(p + 24));
    }
    hash->lane[0] = a;
    hash->lane[1] = b;
    hash->lane[2] = c;
    hash->lane[3] = d;
}

void hash_start(struct hash *hash)
{
    *hash = (struct hash){.lane = {P1 + P2, P2, 0, 0 - P1}};
}

void hash_add(struct hash *hash, const void *bytes, size_t size)
{
    const uint8_t *p = bytes;
    size_t held = (size_t)(hash->length % STRIPE);

    hash->length += size;
    if (held) {
        size_t n = MIN(size, STRIPE - held);

        memcpy(hash->tail + held, p, n);
        if (held + n < STRIPE)
            return;
        add_stripes(hash, hash->tail, 1);
        p += n;
        size -= n;
    }
    add_stripes(hash, p, size / STRIPE);
    memcpy(hash->tail, p + size - size % STRIPE, size % STRIPE);
}

static uint64_t merge_lanes(const uint64_t lane[4])
{
    uint64_t h =
        rotate(lane[0], 1) + rotate(lane[1], 7) + rotate(lane[2], 12) + rotate(lane[3], 18);

    for (int i = 0; i < 4; i++)
        h = (h ^ mix(0, lane[i])) * P1 + P4;
    return h;
}

/* Mixes in the bytes that do not fill a stripe. */
static uint64_t finish(uint64_t h, const uint8_t *p, size_t left)
{
    for (; left >= 8; left -= 8, p += 8)
        h = rotate(h ^ mix(0, get64(p)), 27) * P1 + P4;
    for (; left >= 4; left -= 4, p += 4)
        h = rotate(h ^ get32(p) * P1, 23) * P2 + P3;
    for (; left; left--, p++)
        h = rotate(h ^ *p * P5, 11) * P1;
    h = (h ^ h >> 33) * P2;
    h = (h ^ h >> 29) * P3;
    return h ^ h >> 32;
}

uint64_t hash_value(const struct hash *hash)
{
    uint64_t h = hash->length >= STRIPE ? merge_lanes(hash->lane) : P5;

    return finish(h + hash->length, hash->tail, (size_t)(hash->length % STRIPE));
}

uint64_t hash_of(const void *bytes, size_t size)
{
    struct hash hash;

    if (size < STRIPE) /* most are names */
        return finish(P5 + size, bytes, size);
    hash_start(&hash);
    hash_add(&hash, bytes, size);
    return hash_value(&hash);
}
