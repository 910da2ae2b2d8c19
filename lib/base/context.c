#include "base/context.h"

#include "base/bytes.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* A text that is too long loses its middle: a path comes first, and the cause last. */
static PRINTF(2, 0) void compose(char out[MESSAGE_SIZE], const char *format, va_list arguments)
{
    const size_t half = MESSAGE_SIZE / 2;
    va_list again;
    int length;
    char *whole;

    va_copy(again, arguments);
    length = vsnprintf(out, MESSAGE_SIZE, format, arguments);
    whole = length >= MESSAGE_SIZE ? malloc((size_t)length + 1) : NULL;
    if (whole) {
        vsnprintf(whole, (size_t)length + 1, format, again);
        snprintf(out + half - 4, half + 4, "...%s", whole + length - half);
        free(whole);
    }
    va_end(again);
}

#define COMPOSE(out, format)             \
    do {                                 \
        va_list arguments;               \
        va_start(arguments, format);     \
        compose(out, format, arguments); \
        va_end(arguments);               \
    } while (0)

void set_message(struct context *cx, const char *format, ...)
{
    char text[MESSAGE_SIZE]; /* the old message may be an argument */

    COMPOSE(text, format);
    memcpy(cx->message, text, strlen(text) + 1);
}

void prefix_message(struct context *cx, const char *format, ...)
{
    char subject[MESSAGE_SIZE];

    COMPOSE(subject, format);
    set_message(cx, "%s: %s", subject, cx->message);
}

void set_host_message(struct context *cx, int errno_value, const char *subject)
{
    char cause[128];

    cx->host_errno = errno_value;
    if (strerror_r(errno_value, cause, sizeof cause))
        snprintf(cause, sizeof cause, "error %d", errno_value);
    set_message(cx, "%s%s%s", subject ? subject : "", subject ? ": " : "", cause);
}

void warn(struct context *cx, const char *format, ...)
{
    char text[MESSAGE_SIZE];

    COMPOSE(text, format);
    if (cx->config.notice)
        cx->config.notice(cx->config.arg, V6FS_WARNING, text);
}

void fault(struct context *cx, const char *format, ...)
{
    char text[MESSAGE_SIZE];

    COMPOSE(text, format);
    if (cx->faults && !cx->faults->count++)
        memcpy(cx->faults->first, text, strlen(text) + 1);
    if (cx->faults && cx->faults->kept)
        cx->faults->unkept |= !text_add(cx->faults->kept, text, strlen(text) + 1);
    else if (cx->config.notice)
        cx->config.notice(cx->config.arg, V6FS_FAULT, text);
}

void begin_faults(struct context *cx, struct faults *faults)
{
    *faults = (struct faults){.outer = cx->faults};
    cx->faults = faults;
}

int end_faults(struct context *cx, int error, int code, const char *outcome)
{
    const struct faults *faults = cx->faults;

    cx->faults = faults->outer;
    if (error || !faults->count)
        return error;
    /* A caller with no notice callback has seen none of the faults, so quote the first. */
    return FAIL(cx, code, "%s: %u error%s%s%s", outcome, faults->count, PLURAL(faults->count),
                cx->config.notice ? "" : ", the first: ", cx->config.notice ? "" : faults->first);
}

const char *term(const struct context *cx, const char *name)
{
    for (const struct v6fs_term *t = cx->terms; t && t->name; t++)
        if (strcmp(t->name, name) == 0)
            return t->spelling;
    return name;
}

int known_flags(struct context *cx, unsigned flags, unsigned highest)
{
    return flags < 2 * highest ? 0 : FAIL(cx, V6FS_EINVAL, "a flag needs a later libv6fs");
}

int progress(struct context *cx, const char *task, uint64_t done, uint64_t total)
{
    if (cx->config.progress && cx->config.progress(cx->config.arg, task, done, total))
        return FAIL(cx, V6FS_EINTR, "interrupted");
    return 0;
}

uint32_t now(const struct context *cx)
{
    return cx->config.flags & V6FS_FIXED_TIME ? cx->config.now : (uint32_t)time(NULL);
}

bool wants_sync(const struct context *cx)
{
    return !(cx->config.flags & V6FS_NO_SYNC);
}
