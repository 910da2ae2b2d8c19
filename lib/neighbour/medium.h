/* From the name of an image to the medium that it stands for, and to what that medium is. */
#ifndef NEIGHBOUR_MEDIUM_H
#define NEIGHBOUR_MEDIUM_H

#include "base/spool.h"
#include "device/stack.h"
#include "neighbour/kinds.h"

/* It holds a stack, and so must not be copied. */
struct medium {
    struct store *store;
    struct stack stack;      /* its bytes are stack.top */
    const struct kind *kind; /* NULL if that is not known */
    bool has_offset;         /* its name ends in @BLOCK */
};

/* medium.c */

/*
 * Goes through whatever the store is wrapped in: compression, a tape container, and the archive or
 * tape that #MEMBER picks from. An archive that holds one image stands for that image.
 */
int find_medium(struct medium *m, struct store *store, const struct address *address);
/* Whether it is known to be something other than a V6 file system. */
static inline bool is_foreign(const struct kind *kind)
{
    return kind && kind->family != FAMILY_V6;
}
/* Fails with V6FS_ENOTV6, saying what this is and how to get at its files. */
int refuse_kind(struct context *cx, const struct kind *kind);
/* The same, but first looks whether something else in the medium was meant. */
int refuse_medium(const struct medium *m);

/* members.c */

/* Makes the store read the part that `member` names: "rk0", "2", or "kit/v7.tap#6". */
int pick_member(struct store *store, const char *member);
/* The same for the one image in an archive. With none or several, fails with V6FS_ENOTV6. */
int pick_sole_image(struct store *store, const struct kind *archive);
/* The kind of archive that the store holds, if it is one from which a member can be picked. */
int archive_in(struct store *store, const struct kind **kind);
/* Copies an archive's entry to a scratch file. Call spool_close() even if it fails. */
int copy_member(struct context *cx, const struct v6fs_entry *entry, struct spool *spool);

/* disks.c */

/* Whether the host file has a disk image in it, sound or not, at any offset, in any container. */
int holds_disk(struct context *cx, const char *path, bool *holds);

#endif
