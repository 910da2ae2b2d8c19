/*
 * The 512 bytes that SIMH appends to a disk image. They name the drive and its size, which SIMH
 * checks when it attaches the file.
 */
#ifndef DEVICE_FOOTER_H
#define DEVICE_FOOTER_H

#include <stdbool.h>
#include <stdint.h>

enum {
    FOOTER_SIZE = 512
};

/* Whether it is a footer. If so, *capacity is the bytes that its drive holds. */
bool read_footer(const uint8_t bytes[FOOTER_SIZE], uint64_t *capacity);

#endif
