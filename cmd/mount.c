/* v6mount: mount an image, so that any program can use its files. */
#include "mount/mount.h"

#include "common/progress.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>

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

struct job {
    bool read_only, foreground;
    char *fuse_options;
    char *dir;
    int parent; /* a pipe to the process that waits for the mount */
};

static void take_mount_options(struct job *job, const char *list)
{
    char *copy = strdup(list);

    if (!copy)
        out_of_memory();
    for (const char *option = strtok(copy, ","); option; option = strtok(NULL, ",")) {
        if (!strcmp(option, "owners"))
            mounted.real_owners = true;
        else if (!strcmp(option, "ro"))
            job->read_only = true;
        else if (strcmp(option, "rw") != 0 && fuse_opt_add_opt(&job->fuse_options, option))
            out_of_memory();
    }
    free(copy);
}

/* The child does the work. The parent exits once the mount is there, or with the child's status. */
static void fork_server(struct job *job)
{
    int ends[2];
    pid_t child = pipe(ends) ? -1 : fork();
    int status;
    char sign;

    if (child < 0) {
        complain("cannot start a process: %s", strerror(errno));
        exit(1);
    }
    close(ends[child ? 1 : 0]);
    job->parent = ends[1];
    if (!child)
        return;
    if (read(ends[0], &sign, 1) == 1)
        _exit(0);
    _exit(waitpid(child, &status, 0) == child && WIFEXITED(status) ? WEXITSTATUS(status) : 1);
}

/* A pipe is not kept for messages, since its reader would wait until the unmount. */
static void detach(const struct job *job)
{
    int nothing = open("/dev/null", O_RDWR);
    struct stat st;

    setsid();
    mounted.detached = fstat(STDERR_FILENO, &st) || !S_ISREG(st.st_mode);
    if (mounted.detached && !isatty(STDERR_FILENO))
        dup2(nothing, STDERR_FILENO);
    dup2(nothing, STDIN_FILENO);
    dup2(nothing, STDOUT_FILENO);
    close(nothing);
    if (write(job->parent, "", 1) == 1)
        close(job->parent);
}

/* The kernel is to truncate and to clear set-id bits by requests of their own. */
static void on_init(void *unused, struct fuse_conn_info *connection)
{
    (void)unused;
    connection->want &=
        ~(unsigned)(FUSE_CAP_ATOMIC_O_TRUNC | FUSE_CAP_HANDLE_KILLPRIV | FUSE_CAP_AUTO_INVAL_DATA);
    connection->time_gran = 1000000000;
}

/* Our own options come last, so that none of the user's can bring devices or set-id to life. */
static struct fuse_session *new_session(struct job *job)
{
    struct fuse_lowlevel_ops ops = {.init = on_init};
    struct fuse_args args = FUSE_ARGS_INIT(0, NULL);
    char *source = source_name();
    char *fsname = source ? concat("fsname=", source) : NULL;
    struct fuse_session *session;

    if (!fsname || fuse_opt_add_opt_escaped(&job->fuse_options, fsname) ||
        fuse_opt_add_opt(&job->fuse_options, "subtype=v6mount,default_permissions") ||
        fuse_opt_add_opt(&job->fuse_options, "nosuid,nodev,noatime") ||
        fuse_opt_add_opt(&job->fuse_options, mounted.nodes ? "rw" : "ro") ||
        fuse_opt_add_arg(&args, command.name) || fuse_opt_add_arg(&args, "-o") ||
        fuse_opt_add_arg(&args, job->fuse_options))
        out_of_memory();
    add_file_requests(&ops);
    add_name_requests(&ops);
    session = fuse_session_new(&args, &ops, sizeof ops, NULL);
    fuse_opt_free_args(&args);
    free(fsname);
    free(source);
    if (!session)
        usage_error("FUSE does not take these options");
    return session;
}

/* Answers requests until the unmount or a signal. */
static void serve(struct fuse_session *session)
{
    struct pollfd kernel = {.fd = fuse_session_fd(session), .events = POLLIN};
    struct fuse_buf request = {0};

    /* A request can be withdrawn between the poll and the read, which must then not wait. */
    fcntl(kernel.fd, F_SETFL, fcntl(kernel.fd, F_GETFL) | O_NONBLOCK);
    while (!fuse_session_exited(session)) {
        int size;

        if (poll(&kernel, 1, commit_when_due()) <= 0)
            continue;
        size = fuse_session_receive_buf(session, &request);
        if (size > 0)
            fuse_session_process_buf(session, &request);
        else if (size != -EINTR && size != -EAGAIN)
            break;
    }
    free(request.mem);
}

/* The lock is held until the last commit is done, so the next command sees everything. */
static int run(struct job *job)
{
    struct fuse_session *session = new_session(job);
    int status = 1;

    progress_stop();
    if (fuse_set_signal_handlers(session) || fuse_session_mount(session, job->dir)) {
        complain("cannot mount on %s", job->dir);
    } else {
        if (!job->foreground)
            detach(job);
        serve(session);
        commit_now(); /* after a signal, before the mount is seen to go */
        fuse_session_unmount(session);
        status = commit_at_end() ? 1 : 0;
    }
    fuse_remove_signal_handlers(session);
    fuse_session_destroy(session);
    return status;
}

static int find_directory(struct job *job, const char *name)
{
    struct stat st;

    job->dir = realpath(name, NULL);
    if (!job->dir || stat(job->dir, &st))
        return errno;
    return S_ISDIR(st.st_mode) ? 0 : ENOTDIR;
}

int main(int argc, char **argv)
{
    static struct job job;
    const char *argument;
    char **operands;
    int count;
    int error;

    cli_start(&command, argc, argv);
    for (int key; (key = cli_option(&argument));) {
        job.read_only |= key == 'r';
        job.foreground |= key == 'f';
        if (key == 'o')
            take_mount_options(&job, argument);
    }
    operands = cli_operands(2, 2, &count);
    error = find_directory(&job, operands[1]);
    if (error) {
        complain("%s: %s%s", operands[1], strerror(error),
                 error == ENOTCONN ? "; end the old mount with fusermount3 -u" : "");
        return cli_exit(1);
    }
    mounted.image = operands[0];
    mounted.uid = getuid();
    mounted.gid = getgid();
    if (!job.foreground)
        fork_server(&job);
    error = open_image(job.dir, job.read_only);
    error = error ? cli_report(mounted.fs, error) : run(&job);
    v6fs_free(mounted.fs);
    return cli_exit(error ? 1 : 0);
}
