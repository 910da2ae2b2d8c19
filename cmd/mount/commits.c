/*
 * When changes reach the image. They wait in the handle for a short while, so that one commit
 * stores many. After a failed commit they go on waiting: it is tried again, and until it succeeds
 * every further change is refused with its errno.
 */
#include "mount/mount.h"

#include "common/progress.h"

#include <syslog.h>
#include <unistd.h>

enum {
    DELAY_MS = 2000,
    LONGEST_WAIT_MS = 1000 /* a signal may come just before the wait, and so not end it */
};

static void report(const char *what, const char *detail)
{
    complain("%s: %s", what, detail);
    if (mounted.detached)
        syslog(LOG_DAEMON | LOG_ERR, "%s: %s: %s", mounted.image, what, detail);
}

void note_change(v6fs_ino ino)
{
    mounted.nodes[ino].ctime = cli_now();
    /* The first commit is not put off: if none can succeed, that is known before much is lost. */
    if (!mounted.changed)
        mounted.due = milliseconds() + (mounted.proven ? DELAY_MS : 0);
    mounted.changed = true;
}

int commit_now(void)
{
    int before = mounted.failure;

    if (!mounted.changed)
        return 0;
    mounted.failure = errno_of(v6fs_commit(mounted.fs));
    mounted.changed = mounted.failure != 0;
    mounted.proven |= !mounted.failure;
    mounted.due = milliseconds() + DELAY_MS;
    if (mounted.failure && !before)
        report("cannot store the changes, and takes no more until it can",
               v6fs_message(mounted.fs));
    if (before && !mounted.failure)
        report("writable again", "all changes are stored");
    return mounted.failure;
}

int commit_when_due(void)
{
    if (mounted.changed && milliseconds() >= mounted.due)
        commit_now();
    if (!mounted.changed)
        return LONGEST_WAIT_MS;
    return (int)MAX(MIN(mounted.due - milliseconds(), LONGEST_WAIT_MS), 0);
}

static void close_all(void)
{
    for (v6fs_ino ino = 0; ino < WORDS; ino++) {
        if (!mounted.nodes[ino].opens)
            continue;
        mounted.changed = true; /* it may have been removed */
        if (v6fs_file_close(mounted.nodes[ino].file))
            report("cannot free a removed file", v6fs_message(mounted.fs));
    }
}

/* The last resort: writes the image, with the changes that wait, to a new file. */
static void save_copy(void)
{
    const char *dir = getenv("TMPDIR");
    char *path = concat(dir && *dir ? dir : "/var/tmp", "/v6mount-XXXXXX");
    int fd = path ? mkstemp(path) : -1;

    if (fd < 0) {
        report("the changes are lost: cannot make a file in TMPDIR", strerror(errno));
    } else if (v6fs_defrag(mounted.fs, path, NULL, NULL) || v6fs_commit(mounted.fs)) {
        report("the changes are lost: cannot save a copy", v6fs_message(mounted.fs));
        unlink(path);
    } else {
        report("a copy of the image with all the changes is saved", path);
    }
    if (fd >= 0)
        close(fd);
    free(path);
}

int commit_at_end(void)
{
    if (!mounted.nodes)
        return 0;
    close_all();
    if (!mounted.changed || v6fs_commit(mounted.fs) == 0)
        return 0;
    report("unmounted without its last changes", v6fs_message(mounted.fs));
    save_copy();
    return EIO;
}
