#include "common/messages.h"

#include "common/print.h"
#include "common/progress.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum {
    TEXT_SIZE = 4096
};

static struct {
    const struct command *command;
    const char *subject;
    char other[TEXT_SIZE]; /* "input: ", or empty */
} speaker;

void speak_as(const struct command *command, const char *subject)
{
    speaker.command = command;
    speaker.subject = subject;
}

const char *speak_of(const char *subject)
{
    const char *before = speaker.subject;

    speaker.subject = subject;
    return before;
}

void speak_also_of(const char *input)
{
    snprintf(speaker.other, sizeof speaker.other, "%s: ", input);
}

const char *other_subject(void)
{
    return speaker.other;
}

static bool is_of_other(const char *text)
{
    return *speaker.other && strncmp(text, speaker.other, strlen(speaker.other)) == 0;
}

int failure_status(void)
{
    if (speaker.command->flags & CLI_FSCK)
        return 8;
    return speaker.command->flags & CLI_DIFF ? 2 : 1;
}

void print_lines(FILE *out, const char *first, const char *later, const char *text)
{
    for (const char *lead = first; *text; lead = later) {
        int length = (int)strcspn(text, "\n");

        fprintf(out, "%s%.*s\n", lead, length, text);
        text += length + (text[length] != '\0');
    }
}

void print_usage(FILE *out, const struct command *command)
{
    print_lines(out, "usage: ", "       ", command->usage);
}

void say(const char *label, const char *text)
{
    progress_clear();
    fflush(stdout);
    fprintf(stderr, "%s: ", speaker.command->name);
    if (speaker.subject && !is_of_other(text)) {
        print_escaped(stderr, speaker.subject);
        fputs(": ", stderr);
    }
    fputs(label, stderr);
    print_escaped(stderr, text);
    fputc('\n', stderr);
}

#define FORMAT(text, format)                              \
    do {                                                  \
        va_list arguments;                                \
        va_start(arguments, format);                      \
        vsnprintf(text, sizeof(text), format, arguments); \
        va_end(arguments);                                \
    } while (0)

void complain(const char *format, ...)
{
    char text[TEXT_SIZE];

    FORMAT(text, format);
    say("", text);
}

void usage_error(const char *format, ...)
{
    char text[TEXT_SIZE];

    FORMAT(text, format);
    speaker.subject = NULL;
    say("", text);
    print_usage(stderr, speaker.command);
    fprintf(stderr, "Try '%s --help'.\n", speaker.command->name);
    exit(speaker.command->flags & CLI_FSCK ? 16 : 2);
}

int failure(v6fs *fs, int error, const char *format, ...)
{
    char text[TEXT_SIZE];

    FORMAT(text, format);
    return v6fs_fail(fs, error, NULL, text);
}

void out_of_memory(void)
{
    complain("out of memory");
    exit(failure_status());
}
