/* v6edit: change names, modes and inodes in an image. */
#include "edit/edit.h"

#include "base/host.h"

#include <stdio.h>

static const struct option_row options[] = {
    {'f', "file", "SCRIPT|-", "run a verb a line, all in one transaction"},
    {0},
};

static const struct command command = {
    "v6edit",
    "v6edit [OPTION]... IMAGE VERB ARGUMENT...\n"
    "v6edit [OPTION]... IMAGE -f SCRIPT|-",
    "Change a V6 image. The verbs behave as the host's commands do:\n"
    "\n"
    "  mkdir [-p] [-m MODE] PATH...    chmod [-R] MODE PATH...\n"
    "  rm [-r] [-f] PATH...            chown [-R] [USER][:GROUP] PATH...\n"
    "  rmdir [-p] PATH...              truncate [-c] -s [+|-]SIZE PATH...\n"
    "  mv [-n] [-T] PATH... DEST       mknod [-m MODE] PATH b|c MAJOR MINOR\n"
    "  ln [-f] [-T] PATH... DEST\n"
    "  touch [-acm] [-d DATE|-t STAMP|-r PATH] PATH...\n"
    "These have no such counterpart:\n"
    "  boot [-i] FILE      clock DATE      clri INUMBER...",
    "v6edit disk.dsk mkdir -p /usr/ken/src\n"
    "v6edit disk.dsk boot -i /usr/mdec/rkuboot",
    {options},
    CLI_IN_ORDER,
};

static void read_options(const char **script)
{
    const char *argument;

    while (cli_option(&argument)) {
        if (*script)
            usage_error("give one script");
        *script = argument;
    }
}

/* The script is read before the image is locked: what feeds a pipe may be reading that image. */
static int edit_by_script(v6fs *fs, const char *image, const char *script, struct lines *lines)
{
    const char *why = lines_open(lines, script);

    if (why)
        return v6fs_fail(fs, V6FS_EINPUT, input_name(script), why);
    cli_catch_signals();
    TRY(cli_open(fs, image, V6FS_WRITE));
    TRY(run_script(fs, lines, input_name(script)));
    return cli_commit(fs);
}

static int edit_by_verb(v6fs *fs, const char *image, char **words, int count)
{
    struct call call;
    int error = parse_call(&call, fs, words, count);

    cli_catch_signals();
    if (!error)
        error = cli_open(fs, image, V6FS_WRITE);
    if (!error)
        error = run_call(&call);
    if (error == WRONG_CALL) {
        char why[256];

        snprintf(why, sizeof why, "%s", v6fs_message(fs));
        v6fs_free(fs);
        usage_error("%s", why);
    }
    return error ? error : cli_commit(fs);
}

int main(int argc, char **argv)
{
    struct lines lines = {0};
    const char *script = NULL;
    const char *image;
    char **words;
    v6fs *fs;
    int count;
    int error;

    cli_start(&command, argc, argv);
    read_options(&script);
    image = cli_shift();
    read_options(&script);
    words = script ? cli_operands(0, 0, &count) : cli_operands(1, -1, &count);
    fs = cli_handle(image);
    error =
        script ? edit_by_script(fs, image, script, &lines) : edit_by_verb(fs, image, words, count);
    lines_close(&lines);
    return cli_finish(fs, error);
}
