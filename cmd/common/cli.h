/* What every command does alike: options, the handle, diagnostics, signals and the exit status. */
#ifndef COMMON_CLI_H
#define COMMON_CLI_H

#include "base/array.h"
#include "base/bytes.h"
#include "common/messages.h"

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
bool cli_locks(void);

/* Spells one of the library's terms in this command's own way. */
void cli_spell(const char *name, const char *spelling);
/* For a job that reads only inodes and directories: spares the search of the ilist for the edition.
 */
void cli_ignore_edition(void);
/* A handle whose diagnostics name `subject`, which may be NULL. It takes the last one's place. */
v6fs *cli_handle(const char *subject);
/* Opens the image and the mounts. Fails if standard output would write into one of them. */
int cli_open(v6fs *fs, const char *image, unsigned flags);
/* Fails if standard output has. */
int cli_flush(v6fs *fs);
/* Commits, unless standard output has failed. */
int cli_commit(v6fs *fs);
/* After damage: a change that is half made looks like any other, when its journal is elsewhere. */
void cli_mention_journal(void);
/* Tells of `error`, if it is one, and returns it. */
int cli_report(v6fs *fs, int error);
/* Reports, frees the handle, and gives main() its result. */
int cli_finish(v6fs *fs, int error);
int cli_exit(int status);

#endif
