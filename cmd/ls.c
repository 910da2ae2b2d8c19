/* v6ls: list files in an image. */
#include "common/accounts.h"
#include "common/print.h"
#include "common/progress.h"

#include <sys/stat.h>
#include <unistd.h>

enum {
    OPT_JSON = LONG_ONLY
};

static const struct option_row options[] = {
    {'l', "long", NULL, "mode, links, owner, group, size and time (UTC)"},
    {'a', "all", NULL, "names that start with a dot too"},
    {'i', "inode", NULL, "inumbers"},
    {'s', "size", NULL, "blocks in use, indirect ones included"},
    {'d', "directory", NULL, "a directory itself, not its entries"},
    {'R', "recursive", NULL, "all below; without -l, one full path a line"},
    {'n', "numeric", NULL, "as -l, with numbers for owner and group"},
    {'0', "null", NULL, "end each line with a zero byte"},
    {OPT_JSON, "json", NULL, "an array with an object for each file"},
    {0},
};

static const struct command command = {
    "v6ls",
    "v6ls [OPTION]... IMAGE [PATH...]",
    "List files in a V6 image, a tp or dump tape, an old ar archive, or a file system\n"
    "of V1 to V3, V7 or 2.9BSD. PATH may hold shell wildcards.",
    "v6ls -l disk.dsk /bin '/etc/p*'",
    {options},
    CLI_MOUNTS,
};

struct listing {
    v6fs *fs;
    bool given[LONG_ONLY + 1]; /* by option */
    bool by_path;              /* as find lists, and not as ls does */
    bool headings;             /* more than one directory may be listed */
    bool started, in_directory;
    bool incomplete; /* some count of blocks is, and that has been said */
    struct accounts users, groups;
};

static int count_block(void *arg, const struct v6fs_block *block)
{
    (void)block;
    ++*(uint32_t *)arg;
    return 0;
}

static int count_blocks(struct listing *l, const struct v6fs_entry *entry, uint32_t *blocks)
{
    int error = v6fs_file_blocks(l->fs, entry->st.ino, count_block, blocks);

    if (error != V6FS_EPARTIAL)
        return error;
    complain("%s: %s", entry->path, v6fs_message(l->fs));
    l->incomplete = true;
    return 0;
}

static void print_account(const struct accounts *accounts, uint32_t id)
{
    const char *name = account_name(accounts, id);

    if (!name) {
        printf("%-8u ", id);
        return;
    }
    print_name(name);
    printf("%*s", 9 - (int)MIN(strlen(name), 8), "");
}

static void print_long(const struct listing *l, const struct v6fs_stat *st)
{
    char mode[MODE_TEXT];
    char time[TIME_TEXT];

    printf("%s %3u ", mode_text(mode, st), st->nlink);
    print_account(&l->users, st->uid);
    print_account(&l->groups, st->gid);
    if (st->type == V6FS_CHARACTER || st->type == V6FS_BLOCK)
        printf("%3u, %3u", st->major, st->minor);
    else
        printf("%8llu", (unsigned long long)st->size);
    printf(" %.16s ", time_text(time, st->mtime));
}

static void print_object(const struct listing *l, const struct v6fs_entry *entry, uint32_t blocks)
{
    fputs(l->started ? ",\n{\"path\":" : "\n{\"path\":", stdout);
    print_json(entry->path);
    fputs(",\"name\":", stdout);
    print_json(strrchr(entry->path, '/') + (entry->path[1] != '\0'));
    putchar(',');
    print_json_stat(&entry->st);
    printf(",\"blocks\":%u,\"mount\":%u}", blocks, entry->st.ino / WORDS);
}

static void end_line(const struct listing *l)
{
    putchar_unlocked(l->given['0'] ? '\0' : '\n');
}

static void print_heading(struct listing *l, const struct v6fs_entry *entry)
{
    l->in_directory = true;
    if (!l->headings || l->given[OPT_JSON])
        return;
    if (l->started)
        end_line(l);
    print_name(entry->path);
    putchar(':');
    end_line(l);
    l->started = true;
}

static int list_entry(void *arg, const struct v6fs_entry *entry)
{
    struct listing *l = arg;
    const char *name = l->by_path || !entry->depth ? entry->path : strrchr(entry->path, '/') + 1;
    uint32_t blocks = 0;

    if (entry->flags & V6FS_ENTRY_HEADING) {
        print_heading(l, entry);
        return 0;
    }
    if (name[0] == '.' && !l->given['a'])
        return 0;
    if (l->given['s'] || l->given[OPT_JSON])
        TRY(count_blocks(l, entry, &blocks));
    if (l->given[OPT_JSON]) {
        print_object(l, entry, blocks);
    } else {
        if (!entry->depth && l->in_directory && l->started)
            end_line(l);
        if (l->given['i'])
            printf("%5u ", entry->st.ino % WORDS);
        if (l->given['s'])
            printf("%5u ", blocks);
        if (l->given['l'])
            print_long(l, &entry->st);
        print_name(name);
        end_line(l);
    }
    l->in_directory &= entry->depth > 0;
    l->started = true;
    return ferror(stdout) ? cli_flush(l->fs) : 0;
}

static unsigned walk_flags(const struct listing *l)
{
    if (l->given['d'])
        return 0;
    if (l->by_path)
        return V6FS_WALK_RECURSE;
    return V6FS_WALK_LISTING | (l->given['R'] ? V6FS_WALK_RECURSE : 0U) |
           (l->given['a'] ? V6FS_WALK_DOTS : 0U);
}

static int list(struct listing *l, char **operands, int count)
{
    struct v6fs_selection selection = {.paths = (const char *const *)operands + 1,
                                       .count = (size_t)count - 1};
    int error;

    l->given['l'] |= l->given['n'];
    l->by_path = l->given['R'] && (!l->given['l'] || l->given[OPT_JSON]);
    l->headings = l->given['R'] || count > 2 || (count == 2 && strpbrk(operands[1], "*?["));
    selection.flags = walk_flags(l);
    TRY(cli_open(l->fs, operands[0], V6FS_READ));
    progress_yield();
    if (l->given['l'] && !l->given['n']) {
        accounts_load(&l->users, l->fs, "/etc/passwd");
        accounts_load(&l->groups, l->fs, "/etc/group");
    }
    if (l->given[OPT_JSON])
        putchar('[');
    error = v6fs_walk(l->fs, &selection, list_entry, l);
    if (l->given[OPT_JSON])
        puts("\n]");
    return error;
}

/*
 * Into a pipe, the listing goes out only after the image is unlocked: its reader may be changing
 * that image, file by file. Only as much of the buffer as is used takes memory.
 */
static void buffer_output(void)
{
    static char buffer[4 << 20];
    struct stat st;

    if (!isatty(STDOUT_FILENO) && fstat(STDOUT_FILENO, &st) == 0)
        setvbuf(stdout, buffer, _IOFBF,
                S_ISFIFO(st.st_mode) || S_ISSOCK(st.st_mode) ? sizeof buffer : 16384);
}

int main(int argc, char **argv)
{
    static struct listing listing;
    const char *argument;
    char **operands;
    int count;
    int status;

    buffer_output();
    cli_start(&command, argc, argv);
    for (int key; (key = cli_option(&argument));)
        listing.given[key] = true;
    operands = cli_operands(1, -1, &count);
    if (!listing.given['l'] && !listing.given['n'] && !listing.given['s'] &&
        !listing.given[OPT_JSON])
        cli_ignore_edition();
    listing.fs = cli_handle(operands[0]);
    status = cli_finish(listing.fs, list(&listing, operands, count));
    return status || listing.incomplete;
}
