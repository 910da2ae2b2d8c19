/* One host file or disk that holds blocks: the bottom of the stack of devices. */
#ifndef DEVICE_PACK_H
#define DEVICE_PACK_H

#include "base/behind.h"
#include "base/disk.h"
#include "base/host.h"
#include "base/newfile.h"
#include "device/footer.h"
#include "device/stream.h"

/* Bytes that are to be read from a journal instead: zeros if `source` is 0. */
struct patch {
    uint64_t end; /* first, for COUNT_BELOW() */
    uint64_t position, source;
};

struct pack {
    struct device device; /* its bytes up to the footer */
    struct context *cx;
    char *path;
    int fd;
    struct stat st;        /* of what `path` named when it was opened */
    uint64_t size;         /* in bytes, with the footer */
    uint64_t capacity;     /* of the drive that the footer describes, in bytes */
    unsigned container;    /* V6FS_COMPRESSED, V6FS_ON_TAPE, V6FS_HAS_FOOTER, V6FS_BLOCK_DEVICE */
    bool copied;           /* `fd` is a scratch file, and cannot be written back */
    bool expanded;         /* decompressed on its way there from a pipe, and not unwrapped yet */
    bool torn;             /* it holds part of a change, and its journal cannot be read */
    struct newfile born;   /* while the file has not taken its name */
    struct behind behind;  /* its writes meanwhile */
    int replaced_fd;       /* holds the lock on the file that it will replace */
    struct host_disk disk; /* if it is a device */
    int claim_fd;          /* keeps the host from mounting it */
    int patch_fd;
    ARRAY(struct patch) patches; /* in order */
    bool read_only;      /* so that a block which the host cannot read need not be an error */
    ARRAY(uint64_t) bad; /* such blocks, in order */
};

/* Bytes that lie together in one pack. */
struct piece {
    struct pack *pack;
    uint64_t position;
    size_t size;
};

/* Call pack_close() even if one of these fails. pack_lock() completes the opening of a file. */
int pack_open(struct pack *pack, struct context *cx, const char *path, bool writable);
int pack_create(struct pack *pack, struct context *cx, const char *path);
int pack_scratch(struct pack *pack, struct context *cx);
void pack_close(struct pack *pack);

/* Waits for the lock. If the name was given to another file meanwhile, opens that one. */
int pack_lock(struct pack *pack, bool writable);
/* Sets the size, and looks for a footer there. */
int pack_measure(struct pack *pack, uint64_t size);
/* The same, with the size that the host gives. */
int pack_measure_file(struct pack *pack);
/* Makes the pack a copy that is in the scratch file `fd`, and takes that over. */
int pack_adopt(struct pack *pack, int fd);
typedef int stream_user(struct pack *pack, struct stream *stream, void *arg);
/* Lets `use` read the pack as a stream. If that spools the stream, the pack becomes the spool. */
int pack_as_stream(struct pack *pack, stream_user *use, void *arg);

/* holder.c */

/*
 * For each poll of the lock on the host file `path`, counted from 0. Warns of what is being waited
 * for: at once if it is a mount, and otherwise after some seconds. Tells whether it has warned.
 */
bool tell_of_wait(struct context *cx, const char *path, unsigned polls);

/* pack_io.c */

extern const struct device_ops pack_ops;

/* Where the blocks end, and the footer starts if there is one. */
uint64_t pack_end(const struct pack *pack);
/* The file itself, footer and all. Zeros past its end. */
int pack_read(const struct pack *pack, uint64_t position, void *buffer, size_t size);
int pack_write(struct pack *pack, uint64_t position, const void *bytes, size_t size);
/* The same for a whole buffer from page_alloc(), which may be exchanged for another. */
int pack_write_behind(struct pack *pack, uint64_t position, uint8_t **bytes, size_t size);
/* Until those are written. Every other change does this first. */
int pack_wait(struct pack *pack);
int pack_resize(struct pack *pack, uint64_t size);

#endif
