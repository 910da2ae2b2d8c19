/* v6mount: mount an image, so that any program can use its files. */
#define _GNU_SOURCE /* for daemon() */

#include "mount/mount.h"

#include "common/progress.h"

#include <dirent.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>

static const struct option_row options[] = {
    {'r', "read-only", NULL, "change nothing"},
    {'f', "foreground", NULL, "do not return until it is unmounted"},
    {'o', "options", "OPTION,...", "owners (the real ones), ro, allow_other, or FUSE's"},
    {0},
};

static const struct command command = {
    "v6mount",
    "v6mount [OPTION]... IMAGE DIRECTORY",
    "Mount a V6 image on a directory. fusermount3 -u DIRECTORY ends the mount.",
    "v6mount disk.dsk mnt && grep -r goto mnt/usr; fusermount3 -u mnt",
    {options},
    0,
};

static const struct fuse_opt own_mount_options[] = {
    {"owners", offsetof(struct mount, real_owners), true},
    {"ro", offsetof(struct mount, read_only), true},
    FUSE_OPT_END,
};

/* How often an idle mount looks whether a commit is due. */
static const int tick_ms = 250;

struct mount mounted;
static struct fuse_args for_fuse;

static void add_mount_options(const char *list)
{
    if (!list || fuse_opt_add_arg(&for_fuse, "-o") || fuse_opt_add_arg(&for_fuse, list))
        out_of_memory();
}

/* Our own options come last, so that none of the user's can bring devices or set-id to life. */
static struct fuse_session *new_session(void)
{
    char *source = source_option();

    add_mount_options(source);
    add_mount_options("subtype=v6mount,default_permissions,nosuid,nodev,noatime");
    add_mount_options(mounted.read_only ? "ro" : "rw");
    free(source);
    return fuse_session_new(&for_fuse, &requests, sizeof requests, NULL);
}

/*
 * Goes on in the background, and in the same directory, where the image's name may start. Standard
 * error is kept if it is a file or a terminal: a pipe's reader would wait until the unmount.
 */
static int detach(void)
{
    struct stat st;
    bool to_file = fstat(STDERR_FILENO, &st) == 0 && S_ISREG(st.st_mode);
    int kept = to_file || isatty(STDERR_FILENO) ? dup(STDERR_FILENO) : -1;
    sighandler_t on_hangup = signal(SIGHUP, SIG_IGN); /* the parent's exit may cause one */

    TRY(daemon(true, false));
    signal(SIGHUP, on_hangup);
    mounted.detached = !to_file;
    return kept >= 0 && (dup2(kept, STDERR_FILENO) < 0 || close(kept));
}

/* Answers requests until the unmount or a signal. */
static void serve(struct fuse_session *session)
{
    struct pollfd kernel = {.fd = fuse_session_fd(session), .events = POLLIN};
    struct fuse_buf request = {0};

    /* A request can be withdrawn between the poll and the read, which must then not wait. */
    fcntl(kernel.fd, F_SETFL, fcntl(kernel.fd, F_GETFL) | O_NONBLOCK);
    while (!fuse_session_exited(session)) {
        int size = fuse_session_receive_buf(session, &request);

        if (size > 0)
            fuse_session_process_buf(session, &request);
        else if (size != -EINTR && size != -EAGAIN)
            break;
        if (milliseconds() >= mounted.due)
            commit_now();
        poll(&kernel, 1, tick_ms);
    }
    free(request.mem);
}

/* The lock is held until the last commit is done, so the next command sees everything. */
static int run(const char *dir, bool foreground)
{
    struct fuse_session *session = new_session();

    if (!session)
        usage_error("FUSE does not take these options");
    progress_stop();
    if (fuse_set_signal_handlers(session) || fuse_session_mount(session, dir) ||
        (!foreground && detach())) {
        fuse_session_unmount(session);
        return failure(mounted.fs, V6FS_EHOST, "cannot mount on %s", dir);
    }
    serve(session);
    commit_now(); /* after a signal, before the mount is seen to go */
    fuse_session_unmount(session);
    return commit_at_end();
}

int main(int argc, char **argv)
{
    bool foreground = false;
    char dir[PATH_MAX];
    const char *argument;
    char **operands;
    DIR *probe;
    int count;
    int error;

    cli_start(&command, argc, argv);
    if (fuse_opt_add_arg(&for_fuse, command.name))
        out_of_memory();
    for (int key; (key = cli_option(&argument));) {
        foreground |= key == 'f';
        if (key != 'f')
            add_mount_options(key == 'r' ? "ro" : argument);
    }
    if (fuse_opt_parse(&for_fuse, &mounted, own_mount_options, NULL))
        out_of_memory();
    operands = cli_operands(2, 2, &count);
    mounted.image = operands[0];
    /* FUSE would mount on a file too. */
    if (!realpath(operands[1], dir) || !(probe = opendir(dir)) || closedir(probe)) {
        complain("%s: %s%s", operands[1], strerror(errno),
                 errno == ENOTCONN ? "; end the old mount with fusermount3 -u" : "");
        return cli_exit(1);
    }
    error = open_image(dir);
    return cli_finish(mounted.fs, error ? error : run(dir, foreground));
}
