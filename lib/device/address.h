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

/* For an image that is to be made, whose name may have a # in it like any other file's. */
int address_parse(struct address *address, struct context *cx, const char *image);
/* For one that is there already. */
int address_parse_member(struct address *address, struct context *cx, const char *image);

#endif
