/* The two macros that every file needs, the commands' too. */
#ifndef BASE_TRY_H
#define BASE_TRY_H

/* Passes a failure on. Whatever needs releasing belongs to a caller further up. */
#define TRY(call)            \
    do {                     \
        int error_ = (call); \
        if (error_)          \
            return error_;   \
    } while (0)

#ifdef __GNUC__
#define PRINTF(text, first) __attribute__((format(printf, text, first)))
#else
#define PRINTF(text, first)
#endif

#endif
