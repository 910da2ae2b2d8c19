/* Finding the file system in an image, and starting a new one. */
#ifndef IMAGE_IMAGE_H
#define IMAGE_IMAGE_H

#include "calls/handle.h"

/* recognize.c */

/* There is no magic number, so this is a matter of degree. Each is better than the one before. */
enum likeness {
    NOT_V6,
    BAD_GEOMETRY, /* a true root directory, under impossible sizes */
    DAMAGED_V6,
    SOUND_V6
};

int recognize(const struct view *view, enum likeness *likeness);
/* Whether the block starts a directory whose . is `inumber`. */
int starts_directory(const struct view *view, uint32_t block, uint32_t inumber, bool *starts);
/* Whether the inode's first block is a directory's that agrees with it, whatever its mode says. */
int has_own_dots(const struct view *view, const struct inode *ip, bool *has);
/* The file systems that start from block `from` up to `to` of the view. */
int scan(const struct view *view, uint64_t from, uint64_t to, v6fs_finder *found, void *arg);
/* The offset of the first of them; 0 if there is none. `from` must not be 0. */
int first_neighbour(const struct view *view, uint64_t from, uint64_t to, uint64_t *offset);

/* identify.c */

/* What a file that starts with these bytes is, for a message; NULL if that is not known. */
const char *identify(const uint8_t *bytes, size_t size);
/* Fails with all that can be said of an image that has no file system at the view's offset. */
int explain_foreign(const struct view *view);

/* open.c */

/* *vol needs volume_close() even after a failure. */
int open_volume(v6fs *fs, const char *image, unsigned flags, struct volume **vol);

/* Fails if the packs are compressed or on tape, and so cannot be written. */
int refuse_wrapped(struct store *store);

/* check/check.c. It is a step of its own, so no other may be under way. */
int check_volume(struct volume *vol, unsigned flags, v6fs_reporter *reporter, void *arg,
                 struct v6fs_verdict *verdict);

/* blank.c */

struct shape {
    uint32_t isize, fsize;
    struct interleave interleave;
};

/* Takes what the caller asked for, where it did ask; checks all but whether the contents fit. */
int shape_from(struct context *cx, const struct v6fs_geometry *geometry, struct shape *shape);
/* Fails, saying how much is lacking, unless so many data blocks and inodes fit. */
int shape_holds(struct context *cx, const struct shape *shape, uint64_t blocks, uint32_t inodes);
uint64_t with_spare(uint64_t count, uint32_t per_cent);
/* The fsize that just holds so many data blocks and the margin, as far as there can be one. */
uint32_t fitted_size(uint32_t isize, uint64_t blocks, uint32_t spare);
int no_space(struct context *cx, uint64_t blocks, uint32_t inodes);
/* Fails if another file system starts from block `from` up to `to`. */
int check_neighbours(const struct view *view, uint32_t from, uint32_t to);
/* Fails if the file system cannot have so many blocks where it is. */
int check_growth(const struct volume *vol, uint32_t fsize);
/* Whether nothing follows the file system in its files, so that they may shrink with it. */
bool ends_its_files(const struct volume *vol);

/* What may become of a file that is there already. */
enum target {
    TARGET_VACANT,
    TARGET_REPLACED,
    TARGET_IN_PLACE
};

/*
 * Opens the place where `image` is to be made: a new file, or part of an old one that has to stay.
 * *vol needs volume_close() even after a failure.
 */
int open_target(v6fs *fs, const char *image, enum target target, struct volume **vol);
/* Makes the volume an empty file system, without even a root. Block 0 stays. */
int volume_blank(struct volume *vol, const struct shape *shape);
/* Ends the filling of a blank volume. */
int volume_filled(struct volume *vol);

#endif
