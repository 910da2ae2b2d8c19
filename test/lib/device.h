/*
 * A host that fails. The tests are linked with --wrap, so every call by which the library reads or
 * changes a file passes through here, to be recorded or refused. A record can be played back in
 * part, which leaves the directory as a power cut would.
 */
#ifndef LIB_DEVICE_H
#define LIB_DEVICE_H

#include "harness.h"

enum {
    FILES_MAX = 12,
    EVENTS_MAX = 4096
};

enum event_kind {
    WRITE,
    RESIZE,
    SYNC,
    NAME,
    UNNAME,
    SYNC_NAMES
};

struct event {
    enum event_kind kind;
    unsigned file;
    size_t at, size;
    uint8_t *bytes;
    char name[64];
};

struct record {
    struct event events[EVENTS_MAX];
    size_t count;
    size_t start; /* the events before this make the directory as it was */
};

void start_recording(void);
struct record *stop_recording(void);
void free_record(struct record *record);

/* Whether a power cut just before event `end` could lose this event. */
bool is_unsynced(const struct record *record, size_t event, size_t end);

struct cut {
    size_t end;       /* the first event that does not happen */
    size_t torn;      /* but so many of its bytes do */
    const bool *lost; /* by event, or NULL */
    uint64_t sectors; /* if not 0, a seed: a lost write loses only some of its sectors */
};

void play_back(const struct record *record, struct cut cut);

/*
 * The call of this number, from 1, fails with `error`. If it is `lasting`, so do all after it and,
 * unless the disk is only full, all reads.
 */
void fail_call(unsigned number, int error, bool lasting);
/* The same for reads, which fail with EIO. They are counted apart, and writes go on working. */
void fail_read(unsigned number, bool lasting);
/* Empties the file at the last moment before it is next read, as another program might. */
void shrink_at_read(const char *path);
void fail_allocation(unsigned number);
/* Ends the failing, and tells whether it came to that. */
bool stop_failing(void);
/* From now on no file can be replaced by another, as if each were bind-mounted. */
void bind_all_files(void);

#endif
