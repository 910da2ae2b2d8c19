/* An image is a file system in its host files: found, opened or made, and changed in steps. */
#ifndef IMAGE_IMAGE_H
#define IMAGE_IMAGE_H

#include "device/stack.h"
#include "fs/directory.h"

struct image {
    struct volume vol; /* first, for image_of() */
    struct stack stack;
    struct volume marked, stored; /* as it was when the step began, and at the last commit */
    bool guarded, was_guarded;    /* a census has shown that writing is safe */
    word_set suspect;             /* inodes with more names than links */
    bool keep_time;               /* the next commit does not stamp the superblock */
    bool unborn;                  /* made anew, and not committed yet */
    bool trim;         /* it has shrunk, and the next commit cuts its file down to match */
    bool for_check;    /* the superblock's sizes are not to be relied on */
    unsigned mount;    /* its place in the mount table of its handle */
    uint64_t reserved; /* the bytes that image_expect() has asked the host for */
};

/* Every volume is part of an image. */
static inline struct image *image_of(struct volume *vol)
{
    return (struct image *)vol;
}

static inline bool is_writable(const struct image *image)
{
    return image->stack.store->writable;
}

/* The blocks as they are stored, without the changes that are held. */
static inline struct device *stored_blocks(struct volume *vol)
{
    return image_of(vol)->stack.top;
}

/* image.c */

/* Reads the superblock, and judges nothing. Call image_close() even if it fails. */
int image_new(struct image **image, struct store *store, uint64_t offset, bool rx01);
void image_close(struct image *image);
/* Changes the sizes in the superblock, and nothing else. */
void image_resize(struct image *image, uint32_t isize, uint32_t fsize);
/* Begins a step, which image_settle() keeps or takes back. */
void image_mark(struct image *image);
void image_settle(struct image *image, bool keep);
void image_rollback(struct image *image);
/* Whether a block or the superblock waits for a commit. */
bool image_has_changes(const struct image *image);
/* Puts the superblock among the held blocks, and leaves only those that a commit must write. */
int image_prepare(struct image *image);
void image_committed(struct image *image);

/* vacant.c */

/* The blocks that can be written before the commit; none if a change is held already. */
int find_vacant(struct volume *vol, word_set vacant);

/* edition.c */

/* Tells the volume its edition, as far as its files show it, unless it has one. */
int find_edition(struct volume *vol);

/* boot.c */

/* NULL, or why the program is no boot block. */
const char *encode_boot(uint8_t block[BLOCK], const uint8_t *program, size_t size);

/* recognize.c */

/* There is no magic number, so this is a matter of degree. Each is better than the one before. */
enum likeness {
    NOT_V6,
    BAD_GEOMETRY, /* a true root directory, under impossible sizes */
    DAMAGED_V6,
    SOUND_V6
};

int recognize(struct device *device, enum likeness *likeness);
int is_dump_tape(struct device *device, bool *is_tape);
/* Whether the block starts a directory whose . is `inumber`. */
int starts_directory(struct device *device, uint32_t block, uint32_t inumber, bool *starts);
/* Whether the inode's first block is a directory's that agrees with it, whatever its mode says. */
int has_own_dots(struct device *device, const struct inode *ip, bool *has);
/* Whether that is so of any directory in an ilist of `isize` blocks. */
int has_any_directory(struct device *device, uint32_t isize, bool *has);
/* Whether the inode is a directory's, with a size that one can have. */
bool plausible_root(const struct inode *root);

/* scan.c */

/* The file systems that start from block `from` up to `to` of the device. */
int scan(struct device *device, uint64_t from, uint64_t to, v6fs_finder *found, void *arg);

/* identify.c */

/*
 * Fails, naming them, if V6 file systems start at block `from` or later. `at_start` is NULL, or the
 * name of what FILE@0 would open.
 */
int point_to_file_systems(const struct stack *stack, uint64_t from, const char *at_start);
/* Fails with all that can be said of an image that has no file system at the stack's offset. */
int explain_foreign(const struct stack *stack);

/* worn.c */

struct evidence;

/* Weighs what the stack shows, unless that is a dump tape. Call evidence_free() either way. */
int weigh_medium(const struct stack *stack, struct evidence **ev, bool *is_v6);
/* Fails, naming the cause, if the stack shows a V6 file system too worn or misread to open. */
int explain_worn(const struct stack *stack);
/* The first way in which the medium is misread, in `text`; empty if there is none. */
void first_misreading(const struct evidence *ev, const struct stack *stack,
                      char text[MESSAGE_SIZE]);
/* For reading only: gives an image whose superblock has impossible sizes those of its blocks. */
int assume_sizes(struct image *image);
/* Warns of a CS111 disk, whose log we do not read; and fails if it is to be written. */
int check_for_log(struct image *image);

/* open.c */

/* Opens and locks the packs, and deals with any journal. Call store_release() even if it fails. */
int open_store(struct context *cx, const struct address *address, bool writable,
               struct store **store);
/* Builds the stack under which the store looks most like V6, unwrapping it if need be. */
int find_layout(struct stack *stack, struct store *store, uint64_t offset, enum likeness *likeness);
/* Opens the file system at `offset`. Call image_close() even if it fails. */
int image_open(struct image **image, struct store *store, uint64_t offset, bool for_check);

/* shape.c */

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
/* Fails, saying how many more are needed, unless both are 0. */
int no_space(struct context *cx, uint64_t blocks, uint32_t inodes);

/* growth.c */

/* V6FS_ENOSPC if another file system starts from block `from` up to `to`. */
int check_no_other(struct device *device, uint64_t from, uint64_t to);
/* Fails if the file system cannot have so many blocks where it is. */
int check_growth(const struct image *image, uint32_t fsize);
/* Whether nothing follows the file system in its files, so that they may shrink with it. */
bool ends_its_files(const struct image *image);

/* occupied.c */

/* Fails if `fsize` blocks at the stack's offset overlap a file system that starts elsewhere. */
int check_overlap(const struct stack *stack, uint32_t fsize);

/* target.c */

/* What may become of a file that is there already. */
enum target {
    TARGET_VACANT,
    TARGET_REPLACED,
    TARGET_IN_PLACE
};

/*
 * Opens the place where `image` is to be made: a new file, or part of an old one that has to stay.
 * *image needs image_close() even after a failure.
 */
int open_target(struct context *cx, const struct address *address, enum target target,
                struct image **image);

/* blank.c */

/* Makes the image an empty file system, without even a root. Block 0 stays. */
int image_blank(struct image *image, const struct shape *shape);
/* Tells the host that the files of a blank image will take at most so many blocks. */
void image_expect(struct image *image, uint64_t blocks);
/* Ends the filling of a blank image. */
int image_filled(struct image *image);

/* defrag.c */

struct census;

/* Opens the image that defrag() is to fill, once the shape is known. */
typedef int copy_opener(void *arg, struct image **copy);
/*
 * Places every file of a sound image anew: in what `open_copy` gives, or else in a second image
 * over the same blocks. *to needs image_close() even after a failure.
 */
int defrag(struct image *from, const struct census *census, const struct v6fs_geometry *geometry,
           copy_opener *open_copy, void *arg, struct v6fs_defrag_report *report, struct image **to);

#endif
