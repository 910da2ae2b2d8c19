/* What every layer shares: the caller's configuration, and the way back to the caller. */
#ifndef BASE_CONTEXT_H
#define BASE_CONTEXT_H

#include "base/try.h"
#include "v6fs.h"

#include <stdbool.h>

enum {
    MESSAGE_SIZE = 1024
};

struct context {
    struct v6fs_config config;
    v6fs *handle;
    unsigned faults; /* noticed since the public call began */
    char first_fault[MESSAGE_SIZE];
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
/* Fails with `error`, and says what came of the call, if there were faults. */
int sum_up(struct context *cx, int error, const char *outcome);
/*
 * Fails if there is a flag above `highest`: a later release's must not be passed over in
 * silence.
 */
int known_flags(struct context *cx, unsigned flags, unsigned highest);
/* V6FS_EINTR if the caller wants to stop. */
int progress(struct context *cx, const char *task, uint64_t done, uint64_t total);
uint32_t now(const struct context *cx);
bool wants_sync(const struct context *cx);

#endif
