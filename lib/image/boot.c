/* Boot programs, which go in block 0. */
#include "image/image.h"

#include "evidence/marks.h"

const char *encode_boot(uint8_t block[BLOCK], const uint8_t *program, size_t size)
{
    /* 0407 is also a branch over 16 bytes, so a whole block whose sizes make no sense is raw. */
    if (size >= AOUT_HEADER && get16(program) == AOUT_MAGIC) {
        size_t image = (size_t)get16(program + 2) + get16(program + 4);

        if (image && image <= size - AOUT_HEADER) {
            program += AOUT_HEADER;
            size = image;
        } else if (size != BLOCK) {
            return "its a.out header does not fit its size";
        }
    }
    if (size > BLOCK)
        return "a boot program holds at most 512 bytes";
    memset(block, 0, BLOCK);
    if (size)
        memcpy(block, program, size);
    return NULL;
}
