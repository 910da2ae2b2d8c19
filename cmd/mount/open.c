/* Opening the image to be mounted: for writing if that is safe, and otherwise for reading. */
#include "mount/mount.h"

#include <ftw.h>

static int keep_first_problem(void *arg, const struct v6fs_finding *finding)
{
    char *text = arg;

    if (!text[0])
        snprintf(text, BUFSIZ, "%s%s%s", finding->path ? finding->path : "",
                 finding->path ? ": " : "", finding->problem->message);
    return 0;
}

/* Fails unless the image checks clean. */
static int check(void)
{
    char first[BUFSIZ] = "";
    struct v6fs_verdict verdict;

    TRY(v6fs_check(mounted.fs, 0, keep_first_problem, first, &verdict));
    if (!verdict.found)
        return 0;
    return failure(mounted.fs, V6FS_EDAMAGED, "damaged (%u problem%s; %s): run v6check",
                   verdict.found, PLURAL(verdict.found), first);
}

static int open_as(unsigned flags)
{
    v6fs_free(mounted.fs);
    mounted.fs = cli_handle(mounted.image);
    TRY(cli_open(mounted.fs, mounted.image, flags));
    return v6fs_lookup(mounted.fs, "/", &mounted.root);
}

static int is_the_image(const char *path, const struct stat *st, int type, struct FTW *where)
{
    (void)st, (void)type, (void)where;
    return v6fs_is_image(mounted.fs, path);
}

static int open_to_write(const char *dir)
{
    TRY(open_as(V6FS_WRITE));
    TRY(check());
    /* A commit would look for the journal's place through the mount, and so wait for itself. */
    if (nftw(dir, is_the_image, FOPEN_MAX, FTW_PHYS | FTW_MOUNT) > 0)
        return failure(mounted.fs, V6FS_EBUSY, "a mount on %s would hide the image itself", dir);
    return 0;
}

int open_image(const char *dir)
{
    char why[BUFSIZ];
    int error;

    if (mounted.read_only)
        return open_as(V6FS_READ);
    error = open_to_write(dir);
    if (!error || error == V6FS_EBUSY)
        return error;
    snprintf(why, sizeof why, "%s", v6fs_message(mounted.fs));
    TRY(open_as(V6FS_READ));
    say("warning: mounting read-only: ", why);
    mounted.read_only = true;
    return 0;
}

char *source_option(void)
{
    char real[PATH_MAX];
    char text[2 * PATH_MAX];
    char *option = NULL;
    int length = (int)strlen(mounted.image);

    /* The name starts with a host file's, which @BLOCK or further packs may follow. */
    for (; length; length--) {
        snprintf(text, sizeof text, "%.*s", length, mounted.image);
        if (v6fs_is_image(mounted.fs, text) && realpath(text, real))
            break;
    }
    snprintf(text, sizeof text, "fsname=%s%s", length ? real : "", mounted.image + length);
    return fuse_opt_add_opt_escaped(&option, text) ? NULL : option;
}
