/* Opening the image to be mounted: for writing if that is safe, and otherwise for reading. */
#include "mount/mount.h"

#include <ftw.h>

enum {
    PROBLEM_TEXT = 512,
    WALK_DESCRIPTORS = 16
};

static int keep_first_problem(void *arg, const struct v6fs_finding *finding)
{
    char *text = arg;

    if (!text[0])
        snprintf(text, PROBLEM_TEXT, "%s%s%s", finding->path ? finding->path : "",
                 finding->path ? ": " : "", finding->problem->message);
    return 0;
}

/* Fails unless the image checks clean. */
static int check(void)
{
    char first[PROBLEM_TEXT] = "";
    struct v6fs_verdict verdict;

    TRY(v6fs_check(mounted.fs, 0, keep_first_problem, first, &verdict));
    mounted.sound = !verdict.found;
    if (mounted.sound)
        return 0;
    return failure(mounted.fs, V6FS_EDAMAGED, "damaged (%u problem%s; %s): run v6check",
                   verdict.found, PLURAL(verdict.found), first);
}

static int open_as(unsigned flags)
{
    int error;

    v6fs_free(mounted.fs);
    mounted.fs = cli_handle(mounted.image);
    error = cli_open(mounted.fs, mounted.image, flags);
    return error ? error : v6fs_lookup(mounted.fs, "/", &mounted.root);
}

static int is_the_image(const char *path, const struct stat *st, int type, struct FTW *where)
{
    (void)st, (void)type, (void)where;
    return v6fs_is_image(mounted.fs, path);
}

/* A commit would look for the journal's place through the mount, and so wait for itself. */
static int check_not_covered(const char *dir)
{
    if (nftw(dir, is_the_image, WALK_DESCRIPTORS, FTW_PHYS | FTW_MOUNT) <= 0)
        return 0;
    return failure(mounted.fs, V6FS_EBUSY, "a mount on %s would hide the image itself", dir);
}

static int open_to_write(const char *dir)
{
    TRY(open_as(V6FS_WRITE));
    TRY(check());
    TRY(check_not_covered(dir));
    mounted.nodes = calloc(WORDS, sizeof *mounted.nodes);
    if (!mounted.nodes)
        out_of_memory();
    return 0;
}

int open_image(const char *dir, bool read_only)
{
    char *why = NULL;
    int error;

    if (!read_only) {
        error = open_to_write(dir);
        if (!error || error == V6FS_EBUSY)
            return error;
        why = strdup(v6fs_message(mounted.fs));
    }
    error = open_as(V6FS_READ);
    if (!error && check() == V6FS_EDAMAGED && read_only)
        say("warning: ", v6fs_message(mounted.fs));
    if (!error && why)
        say("warning: mounting read-only: ", why);
    free(why);
    return error;
}

char *source_name(void)
{
    char *file = strdup(mounted.image);
    char *real = NULL;
    char *source;
    size_t length = strlen(mounted.image);

    /* The name starts with a host file's, which @BLOCK or further packs may follow. */
    for (; file && length && !real; length -= !real) {
        file[length] = '\0';
        real = v6fs_is_image(mounted.fs, file) ? realpath(file, NULL) : NULL;
    }
    source = concat(real ? real : "", mounted.image + length);
    free(file);
    free(real);
    return source;
}
