/* Dump tapes: what dump, restor and the reading of a tape as a file system have in common. */
#ifndef TAPE_TAPE_H
#define TAPE_TAPE_H

#include "base/arena.h"
#include "calls/handle.h"
#include "check/check.h"
#include "image/paths.h"
#include "tape/format.h"

/* remarks.c. A tape has no paths, so what there is to say of a file waits until they are known. */

struct remark {
    uint16_t inumber;
    bool is_fault;
    const char *text;
};

struct remarks {
    ARRAY(struct remark) list;
    struct arena memory;
};

/* The remark is the context's message. */
int remark(struct context *cx, struct remarks *remarks, uint32_t inumber, bool is_fault);
bool has_faults(const struct remarks *remarks);
/* Tells them, by the paths that the volume has. */
int tell_remarks(struct volume *vol, struct remarks *remarks);
void remarks_free(struct remarks *remarks);

/* input.c */

/* What is known of an inode on the tape. */
struct inode_facts {
    uint64_t fingerprint, checksum;
    uint32_t position; /* of its label */
    bool read;         /* all its blocks were there */
};

/* The rest of a tape, read in advance. */
struct replay {
    enum {
        NO_REPLAY,
        FILLING,
        REPLAYING
    } state;
    uint64_t first, end;    /* blocks of the tape */
    uint64_t start;         /* a tape on a device is read again, from this byte on */
    struct spool spool;     /* any other is copied */
    ARRAY(uint64_t) flawed; /* blocks, in order */
    size_t next_flawed;
};

struct tape_reader {
    struct context *cx;
    const struct v6fs_tape *tape; /* NULL if its one reel came open */
    struct stream stream;
    struct store *store; /* what the stream reads from, if the reel is named as FILE#MEMBER */
    char *name;
    uint64_t position, reel_start; /* in blocks */
    uint64_t overrun;              /* where reading last went on past a reel's end, or 0 */
    size_t inputs; /* how many the handle keeps: the reels are inputs until the close */
    unsigned reel;
    bool salvage;
    bool ended; /* salvaging, it has run off the end */

    struct tape_header header;
    uint8_t *map;
    uint64_t length;           /* up to the trailer */
    struct inode_facts *facts; /* by inumber */
    uint32_t inodes;           /* that the map has words for */

    struct tape_label label; /* of the file at hand */
    struct digest digest;
    uint32_t left; /* of its blocks */
    uint8_t block[BLOCK];
    uint64_t next_place; /* what the next label should say of itself, but for the reel's size */

    ARRAY(uint8_t) trailer; /* empty if there is none */
    struct remarks remarks;
    struct steps *steps;  /* if not NULL, load_tape() notes here where the files used to lie */
    struct device *loans; /* if not NULL, load_tape() borrows their data */
    bool listing;         /* load_tape() gives plain files no blocks */

    /* Salvaging. */
    bool lost_header;
    bool has_ahead;
    uint8_t ahead[BLOCK]; /* a label that came early */
    bool was_flawed;      /* the block last read came from a bad record */
    bool file_is_flawed;  /* so did one of the file at hand */
    struct replay replay;
    bool map_slipped; /* a block of the map is missing or repeated */
    word_set doubted; /* inodes whose words of the map cannot be trusted as they were read */
    word_set unsure;  /* inodes whose files may be each other's, or lost */
    word_set named;   /* inodes in use, by a 1975 tape's directories or by our trailer */
    bool has_base;    /* so unsure files take free inodes, lest they replace others */
};

/* Whether the tape is one of the original dump's, with no checksums of data and no trailer. */
static inline bool is_of_1975(const struct tape_reader *r)
{
    return !r->header.version;
}

static inline uint32_t map_word(const struct tape_reader *r, uint32_t inumber)
{
    return inumber >= ROOT && inumber <= r->inodes ? get_address(r->map, inumber - 1) : MAP_FREE;
}

static inline bool is_dumped(const struct tape_reader *r, uint32_t inumber)
{
    return map_word(r, inumber) != MAP_FREE && map_word(r, inumber) != MAP_ABSENT;
}

/* Salvaging also calls absent the inodes of an incremental of which it knows nothing. */
static inline bool is_surely_absent(const struct tape_reader *r, uint32_t inumber)
{
    return map_word(r, inumber) == MAP_ABSENT && !has_bit(r->doubted, inumber) &&
           !has_bit(r->unsure, inumber);
}

/* Only our tapes can tell. */
static inline bool has_sound_map(const struct tape_reader *r)
{
    return hash_of(r->map, (size_t)r->inodes * 2) == r->header.map_hash;
}

/* The edition of the file system that was dumped; 0 if the tape does not say. */
static inline unsigned tape_edition(const struct tape_reader *r)
{
    return r->header.edition == 5 || r->header.edition == 6 ? r->header.edition : 0;
}

/* Reads the header and the map. Call reader_close() even if it fails. */
int reader_open(struct tape_reader *r, struct context *cx, const struct v6fs_tape *tape);
/* The same for a tape of one reel that is open already. It is salvaged. */
int reader_open_device(struct tape_reader *r, struct device *device);
void reader_close(struct tape_reader *r);
/* Past the end, which only salvaging survives, they are zeros. */
int read_tape(struct tape_reader *r, uint8_t *buffer, uint32_t count);
/* Deals with whatever follows the dump. */
int read_rest(struct tape_reader *r);
/* Names the reel and a block of it in the message. */
int at_block(struct tape_reader *r, int error, uint64_t position);
#define FAIL_AT(r, position, ...) at_block(r, FAIL((r)->cx, V6FS_EINPUT, __VA_ARGS__), position)
/* Salvaging, a failure of the tape is a fault, and reading goes on. */
int survive(struct tape_reader *r, int error);
/* Passes `error` on. If it is one that salvaging might survive, the message adds that. */
int suggest_salvage(const struct tape_reader *r, int error);

/* header.c */

/* Reads the header and the map from the first reel, which is open. */
int read_start(struct tape_reader *r);
/* Fails if the tape, of which these bytes have been read, is known to be something else. */
int refuse_other_kind(struct tape_reader *r, const uint8_t *start, size_t size);
/* The most blocks that the files in the map take on a disk: their holes are not known yet. */
uint64_t blocks_of_files(const struct tape_reader *r);

/* salvage.c */

/* Works out the header, and reads the map, of a tape whose first block is no header. */
int salvage_header(struct tape_reader *r);
/* The size of a file system for the files of the map, where the header is lost. */
uint16_t guess_fsize(const struct tape_reader *r);

/* replay.c */

/* Reads the rest of the tape into r->replay, from which read_tape() then takes it. */
int read_in_advance(struct tape_reader *r);
/* Any block of it; zeros past the end. */
int replay_read(const struct tape_reader *r, uint64_t position, uint8_t *block);
/* The next. */
int replay_block(struct tape_reader *r, uint8_t *block);

/* map.c */

/* Puts the map right, as far as the rest of the tape shows how. */
int mend_map(struct tape_reader *r);

/* reader.c */

/* Whether a label is this tape's own, and that of the trailer or of an inode above `after`. */
bool is_own_label(const struct tape_reader *r, const struct tape_label *label, uint32_t after);
/* Calls `take`, if given, after each file's label; then reads the trailer, and proves the files. */
int read_files(struct tape_reader *r, int (*take)(void *arg), void *arg);
/* The file's next bytes: a `read` for place(), with the reader as its source. */
int reader_data(void *reader, uint32_t offset, void *buffer, size_t size);

typedef int summary_visitor(void *arg, const struct tape_summary *summary, const uint8_t *extra);
int each_summary(const struct tape_reader *r, summary_visitor *visit, void *arg);

/* load.c */

/* Places the tape's files on the volume, under their own inumbers, in place of what had them. */
int load_tape(struct tape_reader *r, struct volume *vol);
/* Adds the volume's inodes that are in use to the set. */
int find_allocated(struct volume *vol, word_set inodes);

/* prune.c */

/*
 * Removes the names of unsure inodes and, if `present` is given, of all that are not in it. Tells
 * by path of those that the tape should have had. Adds to `named` each inode that had a name.
 */
int prune_names(const struct tape_reader *r, struct volume *vol, const word_set present,
                word_set named);

/* loans.c */

/* Puts a device that can borrow from `tape` on top of `scratch`. The caller frees *loans. */
int loans_open(struct device **loans, struct stack *scratch, const struct stack *tape);
/* place(), for a volume on that device. The contents should lie from the tape's block `start`. */
int place_borrowed(struct device *loans, struct volume *vol, struct inode *ip,
                   const struct contents *contents, uint32_t start);

/* browse.c */

/* Attaches a scratch image with the files of the dump on `tape`. What is lost is a fault. */
int attach_dump(v6fs *fs, const struct stack *tape);

/* base.c */

struct base {
    const struct tape_reader *r;
    struct volume *vol;
    struct hash identity;      /* of the files on the volume */
    struct directory old_root; /* the caller releases it */
    bool forced;               /* a wrong base is only noted */
    bool wrong;
};

/* The identity of a file system is the hash of these for all its files, in order. */
void identity_add(struct hash *identity, uint32_t inumber, uint64_t fingerprint);
/* Before the tape is loaded. `any_absent` says whether there are files that it does not hold. */
int base_check(struct base *base, bool any_absent);
/* Afterwards. */
int base_update(struct base *base);

/* dump.c */

/* Lost blocks count as zeros. */
int fingerprint_of(struct volume *vol, const struct inode *ip, uint64_t *fingerprint);

#endif
