#include "image/dump_marks.h"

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
