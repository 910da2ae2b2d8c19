/*
 * What a medium is. One table names every kind that we know, in the words that all commands use,
 * and says which of them have a reader.
 */
#ifndef NEIGHBOUR_KINDS_H
#define NEIGHBOUR_KINDS_H

#include "device/device.h"

enum kind_family {
    FAMILY_V6,
    FAMILY_DUMP,        /* a V6 dump tape, which lib/tape reads */
    FAMILY_FILE_SYSTEM, /* of another edition */
    FAMILY_TAPE,        /* tp, and the dumps of later editions */
    FAMILY_LIBRARY,     /* ar */
    FAMILY_BUNDLE,      /* tar, zip and cpio, in which images are passed around */
    FAMILY_OTHER
};

struct sample;

struct kind {
    const char *key;  /* for programs: stable */
    const char *name; /* for people: "a tp tape" */
    enum kind_family family;
    const struct reader *reader; /* NULL if it is only named */
    /* How to tell: by a probe, or else by these bytes at this place. */
    bool (*probe)(struct sample *sample);
    size_t at;
    const char *magic;
};

/*
 * Sets *kind to NULL if it is not known. A V6 file system is no other kind, however damaged its
 * first blocks are, as long as one of its directories agrees with its inode.
 */
int kind_of(struct device *device, const struct kind **kind);
/* The same for a stream, of which these are the first bytes. */
int kind_of_bytes(struct context *cx, const uint8_t *bytes, size_t size, const struct kind **kind);
/* Whether the device starts as an archive of FAMILY_BUNDLE does, whatever follows; or NULL. */
int bundle_kind_of(struct device *device, const struct kind **kind);
const struct kind *kind_by_key(const char *key);

/* Finds the first file system of another edition from block *offset up to `to`; or NULL. */
int next_foreign(struct device *device, uint64_t *offset, uint64_t to, const struct kind **kind);

#endif
