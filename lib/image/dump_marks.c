#include "image/dump_marks.h"

uint16_t word_sum(const uint8_t *bytes, size_t size)
{
    uint16_t sum = 0;

    for (size_t at = 0; at < size; at += 8) {
        uint64_t words = get64(bytes + at);

        sum = (uint16_t)(sum + words + (words >> 16) + (words >> 32) + (words >> 48));
    }
    return sum;
}

bool is_sealed(const uint8_t block[BLOCK])
{
    return word_sum(block, BLOCK) == SEALED;
}

bool is_dump_header(const uint8_t block[BLOCK])
{
    return is_sealed(block) &&
           possible_geometry(get16(block + HEADER_ISIZE), get16(block + HEADER_FSIZE)) &&
           get16(block + HEADER_REEL) && get16(block + SEAL_POSITION) == 0;
}
