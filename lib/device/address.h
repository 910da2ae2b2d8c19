/* The name of an image, taken apart: FILE, FILE#MEMBER, FILE@BLOCK, A,B,... */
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
    const char *member; /* all after the first #, or NULL */
    bool has_offset;
    uint64_t offset;
    char text[ADDRESS_SIZE];
};

/*
 * Only an image that is there already `has_members`. The name of one that is to be made may have a
 * # in it like any other file's.
 */
int address_parse(struct address *address, struct context *cx, const char *image, bool has_members);

#endif
