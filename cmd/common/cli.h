/* What every command does alike: options, the handle, diagnostics, signals and the exit status. */
#ifndef COMMON_CLI_H
#define COMMON_CLI_H

#include "base/array.h"
#include "base/bytes.h"
#include "base/try.h"
#include "v6fs.h"

/* The key of an option that has no letter is LONG_ONLY or above. Each group has its own range. */
enum {
    LONG_ONLY = 256,
    IMPORT_KEYS = 512,
    GEOMETRY_KEYS = 768,
    COMMON_KEYS = 1024
};

struct option_row {
    int key;
    const char *name;
    const char *argument; /* NULL if it takes none */
    const char *help;     /* NULL to leave it out of --help */
};

enum {
    CLI_MOUNTS = 1,
    CLI_FSCK = 2,    /* it has fsck's exit codes */
    CLI_IN_ORDER = 4 /* options end at the first operand */
};

struct command {
    const char *name;
    const char *usage; /* a line for each form */
    const char *purpose;
    const char *example;
    const struct option_row *options[3]; /* each ends with a row of zeros */
    unsigned flags;
};

/* Must come first. */
void cli_start(const struct command *command, int argc, char **argv);
/* The key of the next option that is the command's own, with its argument; 0 at the end. */
int cli_option(const char **argument);
/* What is left once the options are read. Fails unless there are `least` to `most` (-1: any). */
char **cli_operands(int least, int most, int *count);
/* With CLI_IN_ORDER: takes one operand, so that options may follow it. */
const char *cli_shift(void);

/* From here on a signal makes the library stop and clean up, instead of killing the process. */
void cli_catch_signals(void);
/* Shows how far the work is, and tells whether a signal has asked for it to stop. */
bool cli_progress(const char *task, uint64_t done, uint64_t total);
/* The current time, or SOURCE_DATE_EPOCH. */
uint32_t cli_now(void);
bool cli_syncs(void);

/* A handle whose diagnostics name `subject`, which may be NULL. It takes the last one's place. */
v6fs *cli_handle(const char *subject);
/* Opens the image and the mounts. */
int cli_open(v6fs *fs, const char *image, unsigned flags);
/* Fails if standard output has. */
int cli_flush(v6fs *fs);
/* Commits, unless standard output has failed. */
int cli_commit(v6fs *fs);
/* Tells of `error`, if it is one, and returns it. */
int cli_report(v6fs *fs, int error);
/* Reports, frees the handle, and gives main() its result. */
int cli_finish(v6fs *fs, int error);
int cli_exit(int status);

void complain(const char *format, ...) PRINTF(1, 2);
_Noreturn void usage_error(const char *format, ...) PRINTF(1, 2);
/* For callbacks: sets the handle's message, and returns `error`. */
int failure(v6fs *fs, int error, const char *format, ...) PRINTF(3, 4);
_Noreturn void out_of_memory(void);

#endif
