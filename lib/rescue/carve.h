/*
 * Cutting the free chain into the files that were removed.
 *
 * The kernel frees a file's blocks last first, so the chain hands them out again in order: each
 * indirect block, and then its data. Nothing marks where a small file ends, except that its last
 * block ends in zeros. One freed block in a hundred has been overwritten by a table of the chain.
 */
#ifndef RESCUE_CARVE_H
#define RESCUE_CARVE_H

#include "evidence/evidence.h"

struct carving {
    ARRAY(uint16_t) blocks; /* of the medium's file system; 0 for a hole */
    uint32_t size;
    bool size_is_known; /* from the file's own header */
    bool is_damaged;    /* a table has taken one of its blocks */
};

typedef int carving_visitor(void *arg, const struct carving *carving);
/* Visits each file that can be made out, in the order of the free list. */
int carve(struct evidence *ev, carving_visitor *visit, void *arg);

struct carving_source {
    struct evidence *ev;
    const struct carving *carving;
};

/* A `read` for place(), with a carving_source as its source. */
int read_carving(void *source, uint32_t offset, void *buffer, size_t size);

#endif
