#include "common/cli.h"

#include "common/archive.h"
#include "common/options.h"
#include "common/parse.h"
#include "common/print.h"
#include "common/progress.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <time.h>
#include <unistd.h>

enum {
    OPT_HELP = COMMON_KEYS,
    OPT_VERSION,
    OPT_EDITION,
    OPT_LAYOUT,
    OPT_NO_SYNC,
    OPT_NO_LOCK,
    OPT_JOURNAL_DIR,
    OPT_MOUNT
};

static const struct option_row mount_options[] = {
    {OPT_MOUNT, "mount", "DIR=IMAGE", "mount another image on DIR; repeatable"},
    {0},
};

static const struct option_row common_options[] = {
    {OPT_EDITION, "edition", "5|6", "the edition, instead of the one detected"},
    {OPT_LAYOUT, "layout", "flat|rx01", "the order of sectors, instead of the one detected"},
    {OPT_NO_SYNC, "no-sync", NULL, "do not flush what is written to stable storage"},
    {OPT_NO_LOCK, "no-lock", NULL, "take no lock, where the host has none"},
    {OPT_JOURNAL_DIR, "journal-dir", "DIR", "keep the journal there, not beside the image"},
    {OPT_HELP, "help", NULL, "show this help"},
    {OPT_VERSION, "version", NULL, "show the version"},
    {0},
};

/* The options that stand for what the library's messages point to. */
static struct v6fs_term terms[] = {
    {"V6FS_FORCE", "--force"},
    {"V6FS_NO_LOCK", "--no-lock"},
    {"V6FS_TAPE_SALVAGE", "-i"},
    {"V6FS_TREE_FOLLOW", "-L"},
    {"V6FS_TREE_OWNER", "--owner"},
    {"V6FS_TREE_SKIP_UNSUPPORTED", "--skip-unsupported"},
    {"V6FS_TREE_TRUNCATE_NAMES", "--truncate-names"},
    {"V6FS_WALK_RECURSE", "-r"},
    {"v6fs_check(V6FS_REPAIR_ALL)", "v6check -y"},
    {"v6fs_check(V6FS_REPAIR_SAFE)", "v6check -p"},
    {"v6fs_config.edition", "--edition"},
    {"v6fs_defrag(output)", "v6defrag -o or v6cat --blocks"},
    {"v6fs_geometry.blocks", "--size"},
    {"v6fs_geometry.inodes", "-N"},
    {"v6fs_read()", "v6cat -i"},
    {"v6fs_restor()", "v6restor -r"},
    {"v6fs_selection.wanted", "--skip-unsupported"},
    {"v6fs_set_journal_dir()", "--journal-dir DIR"},
    {"v6fs_tree_exclude()", "--exclude"},
    {"v6fs_tree_add_medium()", "v6mkfs -d"},
    {"a name for each reel", "-f for each reel, or the key c"},
    {"a reel's name", "-f"},
    {"an archive", "an archive (-a)"},
    {0},
};

static struct {
    const struct command *command;
    struct options options;
    struct v6fs_config config;
    ARRAY(const char *) mounts;
    const char *journal_dir;
    bool writing; /* an image has been opened for it */
    bool told_of_output;
} cli;

static volatile sig_atomic_t caught;

static void notice(void *arg, enum v6fs_severity severity, const char *text)
{
    (void)arg;
    say(severity == V6FS_WARNING ? "warning: " : "", text);
}

bool cli_progress(const char *task, uint64_t done, uint64_t total)
{
    progress_show(cli.command->name, task, done, total);
    return caught;
}

/* The library's progress callback. */
static int tick(void *arg, const char *task, uint64_t done, uint64_t total)
{
    (void)arg;
    return cli_progress(task, done, total);
}

/* An image that was opened as descriptor 1 or 2 would have messages written into it. */
static void reserve_standard_descriptors(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", fd ? O_RDONLY : O_WRONLY) != fd)
            exit(failure_status());
}

static void read_environment(void)
{
    const char *epoch = getenv("SOURCE_DATE_EPOCH");

    cli.config.scratch_dir = getenv("TMPDIR");
    if (epoch && *epoch) {
        cli.config.now = number_argument("SOURCE_DATE_EPOCH", epoch, 0, UINT32_MAX);
        cli.config.flags |= V6FS_FIXED_TIME;
    }
}

void cli_start(const struct command *command, int argc, char **argv)
{
    static char line[BUFSIZ];

    cli.command = command;
    speak_as(command, NULL);
    cli.config = (struct v6fs_config){.notice = notice, .progress = tick, .expand = archive_expand};
    reserve_standard_descriptors();
    setvbuf(stderr, line, _IOLBF, sizeof line); /* whole lines, when several run at once */
    signal(SIGXFSZ, SIG_IGN);
    options_start(&cli.options, argc, argv, command->flags & CLI_IN_ORDER);
    for (size_t i = 0; i < COUNT(command->options) && command->options[i]; i++)
        options_add(&cli.options, command->options[i]);
    if (command->flags & CLI_MOUNTS)
        options_add(&cli.options, mount_options);
    options_add(&cli.options, common_options);
    read_environment();
    progress_start();
}

static void take_common(int key, const char *argument)
{
    if (key == OPT_HELP) {
        print_help(cli.command, &cli.options);
        exit(cli_exit(0));
    } else if (key == OPT_VERSION) {
        printf("%s (v6tools) %s\n", cli.command->name, v6fs_version());
        exit(cli_exit(0));
    } else if (key == OPT_EDITION) {
        cli.config.edition = number_argument("--edition", argument, 5, 6);
    } else if (key == OPT_LAYOUT) {
        cli.config.layout = choice_argument("--layout", argument, "flat", "rx01")
                                ? V6FS_LAYOUT_RX01
                                : V6FS_LAYOUT_FLAT;
    } else if (key == OPT_NO_SYNC) {
        cli.config.flags |= V6FS_NO_SYNC;
    } else if (key == OPT_NO_LOCK) {
        cli.config.flags |= V6FS_NO_LOCK;
    } else if (key == OPT_JOURNAL_DIR) {
        if (!*argument)
            usage_error("--journal-dir takes a directory");
        cli.journal_dir = argument;
    } else if (!strchr(argument, '=') || argument[0] == '=' || ends_with(argument, "=")) {
        usage_error("--mount takes DIR=IMAGE, not %s", argument);
    } else if (!PUSH(cli.mounts, argument)) {
        out_of_memory();
    }
}

int cli_option(const char **argument)
{
    int key;

    while ((key = options_next(&cli.options, argument)) >= COMMON_KEYS)
        take_common(key, *argument);
    return key;
}

char **cli_operands(int least, int most, int *count)
{
    char **operands = options_rest(&cli.options, count);

    if (*count < least)
        usage_error("an argument is missing");
    if (most >= 0 && *count > most)
        usage_error("one argument too many: %s", operands[most]);
    return operands;
}

const char *cli_shift(void)
{
    int count;
    const char *operand = cli_operands(1, -1, &count)[0];

    options_skip(&cli.options);
    return operand;
}

static void note_signal(int number)
{
    caught = number;
}

void cli_catch_signals(void)
{
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE};
    struct sigaction action = {.sa_handler = note_signal};
    struct sigaction old;

    for (size_t i = 0; i < COUNT(signals); i++)
        if (sigaction(signals[i], NULL, &old) == 0 && old.sa_handler != SIG_IGN)
            sigaction(signals[i], &action, NULL);
}

uint32_t cli_now(void)
{
    return cli.config.flags & V6FS_FIXED_TIME ? cli.config.now : (uint32_t)time(NULL);
}

bool cli_syncs(void)
{
    return !(cli.config.flags & V6FS_NO_SYNC);
}

bool cli_locks(void)
{
    return !(cli.config.flags & V6FS_NO_LOCK);
}

void cli_spell(const char *name, const char *spelling)
{
    for (struct v6fs_term *term = terms; term->name; term++)
        if (strcmp(term->name, name) == 0)
            term->spelling = spelling;
}

void cli_ignore_edition(void)
{
    if (!cli.config.edition)
        cli.config.edition = 6;
}

v6fs *cli_handle(const char *subject)
{
    v6fs *fs = v6fs_new(&cli.config);

    speak_as(cli.command, subject);
    if (!fs)
        out_of_memory();
    v6fs_set_journal_dir(fs, cli.journal_dir);
    v6fs_set_expander(fs, archive_expand_pipe);
    v6fs_set_unpacker(fs, archive_unpack);
    v6fs_set_terms(fs, terms);
    return fs;
}

int cli_open(v6fs *fs, const char *image, unsigned flags)
{
    int error = v6fs_open(fs, image, flags);

    cli.writing = flags & V6FS_WRITE;
    for (size_t i = 0; !error && i < cli.mounts.count; i++) {
        const char *other = strchr(cli.mounts.at[i], '=');
        char *dir = strndup(cli.mounts.at[i], (size_t)(other - cli.mounts.at[i]));
        const char *subject;

        if (!dir)
            out_of_memory();
        subject = speak_of(other + 1);
        error = v6fs_mount(fs, dir, other + 1);
        speak_of(subject);
        free(dir);
    }
    return error ? error : v6fs_check_output(fs, "-", 0);
}

int cli_flush(v6fs *fs)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return 0;
    cli.told_of_output = true;
    return v6fs_fail(fs, V6FS_EHOST, "standard output", strerror(errno ? errno : EIO));
}

int cli_commit(v6fs *fs)
{
    TRY(cli_flush(fs));
    TRY(v6fs_commit(fs));
    progress_clear();
    return 0;
}

void cli_mention_journal(void)
{
    say("note: ",
        "if a change was cut short, and this is a copy or a hard link, a journal may exist "
        "beside the original or in a --journal-dir; v6check -p there undoes the change");
}

int cli_report(v6fs *fs, int error)
{
    if (error && !caught)
        say("", v6fs_message(fs));
    if (error == V6FS_EDAMAGED && cli.writing && !caught)
        cli_mention_journal();
    return error;
}

/* A signal that came too late to stop the work is no reason to say that it failed. */
int cli_exit(int status)
{
    progress_clear();
    free(cli.mounts.at);
    if (caught && status & failure_status()) {
        signal((int)caught, SIG_DFL);
        raise((int)caught);
    }
    if (fflush(stdout) == 0 && !ferror(stdout))
        return status;
    if (!cli.told_of_output)
        complain("standard output: %s", strerror(errno ? errno : EIO));
    return status | failure_status();
}

int cli_finish(v6fs *fs, int error)
{
    cli_report(fs, error);
    v6fs_free(fs);
    return cli_exit(error ? failure_status() : 0);
}
