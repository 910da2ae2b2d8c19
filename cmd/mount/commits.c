/*
 * When changes reach the image. They wait in the handle for a short while, so that one commit
 * stores many. After a failed commit they go on waiting: it is tried again, and until it succeeds
 * every further change is refused with its errno.
 */
#include "mount/mount.h"

#include "common/progress.h"

#include <syslog.h>

static const int delay_ms = 1750; /* with a tick of the loop, two seconds */
/* The first commit is not put off: if none can succeed, that is known before much is lost. */
static bool is_first_commit = true;

static void report(const char *what, const char *detail)
{
    complain("%s: %s", what, detail);
    if (mounted.detached)
        syslog(LOG_DAEMON | LOG_ERR, "%s: %s: %s", mounted.image, what, detail);
}

void schedule_commit(void)
{
    if (!mounted.due)
        mounted.due = milliseconds() + (is_first_commit ? 0 : delay_ms);
}

int commit_now(void)
{
    int before = mounted.failure;

    if (!mounted.due)
        return 0;
    mounted.failure = v6fs_errno(mounted.fs, v6fs_commit(mounted.fs));
    mounted.due = mounted.failure ? milliseconds() + delay_ms : 0;
    is_first_commit = false;
    if (mounted.failure && !before)
        report("cannot store the changes, and takes no more until it can",
               v6fs_message(mounted.fs));
    if (before && !mounted.failure)
        report("writable again", "all changes are stored");
    return mounted.failure;
}

/* The last resort: writes the image, with the changes that wait, to a new file. */
static void save_copy(void)
{
    const char *dir = getenv("TMPDIR");
    char path[PATH_MAX];
    int fd;

    snprintf(path, sizeof path, "%s/v6mount-XXXXXX", dir && *dir ? dir : "/var/tmp");
    fd = mkstemp(path);
    if (fd < 0 || close(fd)) {
        report("the changes are lost: cannot make a file in TMPDIR", strerror(errno));
    } else if (v6fs_defrag(mounted.fs, path, NULL, NULL) || v6fs_commit(mounted.fs)) {
        report("the changes are lost: cannot save a copy", v6fs_message(mounted.fs));
        unlink(path);
    } else {
        report("a copy of the image with all the changes is saved", path);
    }
}

int commit_at_end(void)
{
    while (v6fs_close_files(mounted.fs))
        report("cannot free a removed file", v6fs_message(mounted.fs));
    if (mounted.read_only || v6fs_commit(mounted.fs) == 0)
        return 0;
    report("unmounted without its last changes", v6fs_message(mounted.fs));
    save_copy();
    return failure(mounted.fs, V6FS_EHOST, "not all changes reached the image");
}
