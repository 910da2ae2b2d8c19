/* The name of an image, taken apart: FILE, FILE@BLOCK, A,B,... */
#ifndef DEVICE_ADDRESS_H
#define DEVICE_ADDRESS_H

#include "base/context.h"

enum {
    PACKS_MAX = 8, /* the drives of one RK controller */
    ADDRESS_SIZE = 4096
};

struct address {
    const char *paths[PACKS_MAX];
    unsigned count;
    bool has_offset;
    uint64_t offset;
    char text[ADDRESS_SIZE];
};

int address_parse(struct address *address, struct context *cx, const char *image);

#endif
