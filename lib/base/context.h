/* What every layer shares: the caller's configuration, and the way back to the caller. */
#ifndef BASE_CONTEXT_H
#define BASE_CONTEXT_H

#include "base/array.h"
#include "base/try.h"
#include "v6fs.h"

#include <stdbool.h>

enum {
    MESSAGE_SIZE = 1024
};

/* The failures that one call has told of and survived. A call within a callback has its own. */
struct faults {
    unsigned count;
    char first[MESSAGE_SIZE];
    struct text *kept; /* if set, they are not told but added to this, each with its zero byte */
    bool unkept;       /* memory ran out for that */
    struct faults *outer;
};

struct context {
    struct v6fs_config config;
    v6fs *handle;
    v6fs_unpacker *unpack;         /* or NULL */
    v6fs_expander *expand_pipe;    /* or NULL */
    const struct v6fs_term *terms; /* or NULL */
    const char *journal_dir;       /* or NULL, for beside the image */
    bool no_wait;                  /* for another program's lock */
    int host_errno;                /* behind the last V6FS_EHOST */
    struct faults *faults;         /* of the innermost call that collects them, or NULL */
    char message[MESSAGE_SIZE];
};

void set_message(struct context *cx, const char *format, ...) PRINTF(2, 3);
/* Puts what the failure concerns, and a colon, before the message. */
void prefix_message(struct context *cx, const char *format, ...) PRINTF(2, 3);
void set_host_message(struct context *cx, int errno_value, const char *subject);

/* Macros, so that the static analyzer sees which error comes back. */
#define FAIL(cx, error, ...) (set_message(cx, __VA_ARGS__), (error))
#define FAIL_HOST(cx, errno_value, subject) (set_host_message(cx, errno_value, subject), V6FS_EHOST)
#define FAIL_MEMORY(cx) FAIL(cx, V6FS_ENOMEM, "out of memory")

/* Passes `error` on, with `subject` named in its message. */
static inline int about(struct context *cx, int error, const char *subject)
{
    if (error)
        prefix_message(cx, "%s", subject);
    return error;
}

/* Turns the result of a function of base/host.h into the library's. */
static inline int host(struct context *cx, int errno_value, const char *subject)
{
    return errno_value ? FAIL_HOST(cx, errno_value, subject) : 0;
}

void warn(struct context *cx, const char *format, ...) PRINTF(2, 3);
/* Tells of a failure that the call survives for now. */
void fault(struct context *cx, const char *format, ...) PRINTF(2, 3);
/* Collects faults in `faults`, until end_faults(). */
void begin_faults(struct context *cx, struct faults *faults);
/* Returns `error` if that is set; else, if there were faults, fails with `code` and `outcome`. */
int end_faults(struct context *cx, int error, int code, const char *outcome);
/* What the caller's users call the flag or member `name`, for a message that points to it. */
const char *term(const struct context *cx, const char *name);
/* Fails if there is a flag above `highest`, so that a later release's is never ignored. */
int known_flags(struct context *cx, unsigned flags, unsigned highest);
/* V6FS_EINTR if the caller wants to stop. */
int progress(struct context *cx, const char *task, uint64_t done, uint64_t total);
/* The time, or the one that the configuration fixes. */
uint32_t now(const struct context *cx);
bool wants_sync(const struct context *cx);

#endif
