#include "device/footer.h"

#include <string.h>

enum {
    AT_SECTOR_SIZE = 84,
    AT_SECTOR_COUNT = 88,
    AT_CRC = 508
};

/* A footer's numbers have the high byte first. */
static uint32_t get_number(const uint8_t *p)
{
    return (uint32_t)p[0] << 24 | (uint32_t)p[1] << 16 | (uint32_t)p[2] << 8 | p[3];
}

/* Ethernet's CRC-32. It is needed for one block, which is not worth a table. */
static uint32_t crc_of(const uint8_t *bytes, size_t size)
{
    uint32_t crc = UINT32_MAX;

    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320 : 0);
    }
    return ~crc;
}

bool read_footer(const uint8_t bytes[FOOTER_SIZE], uint64_t *capacity)
{
    if (memcmp(bytes, "simh", 4) != 0 || get_number(bytes + AT_CRC) != crc_of(bytes, AT_CRC))
        return false;
    *capacity = (uint64_t)get_number(bytes + AT_SECTOR_SIZE) * get_number(bytes + AT_SECTOR_COUNT);
    return true;
}
