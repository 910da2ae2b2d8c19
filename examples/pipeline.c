/*
 * Open files as an emulator would use them. It plays two processes of "cat FROM | cat >TO" inside
 * an image, and switches between them whenever one would block.
 *
 *   cc pipeline.c $(pkg-config --cflags --libs v6fs) && ./a.out IMAGE FROM TO
 */
#include <stdio.h>

#include <v6fs.h>

struct process {
    v6fs_file *in, *out; /* descriptors 0 and 1; NULL once it has exited */
    char buffer[512];
    size_t held, written;
};

static int exit_process(struct process *p)
{
    int in = v6fs_file_close(p->in);
    int out = v6fs_file_close(p->out);

    p->in = p->out = NULL;
    return in ? in : out;
}

/* One system call of cat. */
static int step(struct process *p)
{
    size_t done;
    int error;

    if (p->written < p->held) {
        error = v6fs_file_write(p->out, p->buffer + p->written, p->held - p->written, &done);
        p->written += done;
        return error;
    }
    p->written = 0;
    error = v6fs_file_read(p->in, p->buffer, sizeof p->buffer, &p->held);
    return error || p->held ? error : exit_process(p);
}

static int schedule(struct process processes[2])
{
    unsigned switches = 0;

    while (processes[0].in || processes[1].in) {
        struct process *p = &processes[switches % 2];
        int error = p->in ? step(p) : V6FS_EAGAIN;

        if (error == V6FS_EAGAIN)
            switches++;
        else if (error)
            return error;
    }
    printf("%u switch%s\n", switches, switches == 1 ? "" : "es");
    return 0;
}

static int run(v6fs *fs, char **argv)
{
    const unsigned create = V6FS_FILE_WRITE | V6FS_FILE_CREATE | V6FS_FILE_TRUNCATE;
    struct process processes[2] = {{0}};
    v6fs_file *ends[2];

    if (v6fs_open(fs, argv[1], V6FS_WRITE) || v6fs_pipe(fs, ends) ||
        v6fs_file_open(fs, argv[2], V6FS_FILE_READ, 0, &processes[0].in) ||
        v6fs_file_open(fs, argv[3], create, 0644, &processes[1].out))
        return 1;
    /* The shell forks, and then closes its own ends: otherwise the reader would wait for ever. */
    processes[0].out = v6fs_file_dup(ends[1]);
    processes[1].in = v6fs_file_dup(ends[0]);
    return v6fs_file_close(ends[0]) || v6fs_file_close(ends[1]) || schedule(processes) ||
           v6fs_commit(fs);
}

int main(int argc, char **argv)
{
    v6fs *fs;
    int failed;

    if (argc != 4) {
        fprintf(stderr, "usage: %s IMAGE FROM TO\n", argv[0]);
        return 2;
    }
    fs = v6fs_new(NULL);
    failed = !fs || run(fs, argv);
    if (failed)
        fprintf(stderr, "%s: %s\n", argv[1], v6fs_message(fs));
    v6fs_free(fs);
    return failed;
}
