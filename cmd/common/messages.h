/* What a command says on standard error, and how it gives up. */
#ifndef COMMON_MESSAGES_H
#define COMMON_MESSAGES_H

#include "base/try.h"
#include "common/command.h"
#include "v6fs.h"

#include <stdio.h>

/* From here on, messages start with the command's name and with `subject`, which may be NULL. */
void speak_as(const struct command *command, const char *subject);
/* Changes only the subject, and returns the one before, to be put back. */
const char *speak_of(const char *subject);
/* A text that starts with this name and a colon is not about the subject, which is left out. */
void speak_also_of(const char *input);
/* That name and its colon, to start such a text with; or "". */
const char *other_subject(void);
/* The exit status that means failure for this command. */
int failure_status(void);
/* Prints `text` with `first` before its first line, and `later` before the others. */
void print_lines(FILE *out, const char *first, const char *later, const char *text);
void print_usage(FILE *out, const struct command *command);

/* One line: the command, the subject, the label and the escaped text. */
void say(const char *label, const char *text);
void complain(const char *format, ...) PRINTF(1, 2);
_Noreturn void usage_error(const char *format, ...) PRINTF(1, 2);
/* For callbacks: sets the handle's message, and returns `error`. */
int failure(v6fs *fs, int error, const char *format, ...) PRINTF(3, 4);
_Noreturn void out_of_memory(void);

#endif
