/* XXH64 with seed 0, the checksum of journals and dump tapes. Stored sums depend on it. */
#ifndef BASE_HASH_H
#define BASE_HASH_H

#include <stddef.h>
#include <stdint.h>

struct hash {
    uint64_t lane[4];
    uint64_t length;
    uint8_t tail[32];
};

void hash_start(struct hash *hash);
void hash_add(struct hash *hash, const void *bytes, size_t size);
uint64_t hash_value(const struct hash *hash);
uint64_t hash_of(const void *bytes, size_t size);

#endif
