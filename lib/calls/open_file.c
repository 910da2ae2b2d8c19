/* The system file table of the memo's sections IV to VI: open files, shared offsets and pipes. */
#include "calls/handle.h"

#include "image/census.h"

enum {
    PIPE_SIZE = SMALL_MAX
};

struct v6fs_file {
    v6fs *fs;
    v6fs_file *next, *previous;
    v6fs_ino ino;
    unsigned flags;
    uint32_t users;
    uint32_t offset; /* of a pipe: the bytes that have passed this end, modulo 2^32 */
    bool is_pipe;
    v6fs_file *other_end; /* NULL once that is closed */
    uint32_t written;     /* at a pipe's reading end: the writer's offset, which outlives it */
};

static int file_new(v6fs *fs, const struct node *node, unsigned flags, v6fs_file **file)
{
    struct mount *mount = mount_of(node->vol);

    if (!mount->opens)
        mount->opens = calloc(WORDS, sizeof *mount->opens);
    *file = mount->opens ? malloc(sizeof **file) : NULL;
    if (!*file)
        return FAIL_MEMORY(&fs->cx);
    **file =
        (v6fs_file){.fs = fs, .next = fs->files, .ino = ino_of(node), .flags = flags, .users = 1};
    if (fs->files)
        fs->files->previous = *file;
    fs->files = *file;
    mount->opens[node->inode.number]++;
    return 0;
}

/* Tells whether that was the inode's last entry in the table. */
static bool file_delete(v6fs_file *file)
{
    v6fs *fs = file->fs;
    uint32_t *opens = &fs->mounts.at[file->ino / WORDS].opens[file->ino % WORDS];

    *(file->previous ? &file->previous->next : &fs->files) = file->next;
    if (file->next)
        file->next->previous = file->previous;
    if (file->other_end)
        file->other_end->other_end = NULL;
    free(file);
    return --*opens == 0;
}

bool is_open(const struct volume *vol, uint32_t inumber)
{
    const uint32_t *opens = mount_of(vol)->opens;

    return opens && opens[inumber];
}

void forget_files(v6fs *fs)
{
    while (fs->files)
        /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the file leaves the list as it is freed */
        file_delete(fs->files);
}

/* Opens `path` or, if that is NULL, the inode `ino`. It is a change, unless only for reading. */
static int open_file(v6fs *fs, const char *path, v6fs_ino ino, unsigned flags, uint32_t mode,
                     v6fs_file **file)
{
    struct node node;
    int error;

    *file = NULL;
    TRY(known_flags(&fs->cx, flags, V6FS_FILE_TRUNCATE));
    if (!(flags & (V6FS_FILE_READ | V6FS_FILE_WRITE)))
        return FAIL(&fs->cx, V6FS_EINVAL, "open it for reading, writing or both");
    if (flags & V6FS_FILE_CREATE && !path)
        return FAIL(&fs->cx, V6FS_EINVAL, "a file cannot be created by its inumber");
    TRY(flags == V6FS_FILE_READ ? begin_browsing(fs) : begin_change(fs));
    error = path ? namei(fs, path, &node) : get_in_use(fs, ino, &node);
    if (error == V6FS_ENOENT && flags & V6FS_FILE_CREATE)
        error = create_at(fs, FROM_ROOT, path, &(struct v6fs_stat){.mode = mode}, &node);
    /* A device opens, so that an emulator can hand it to its own driver. */
    if (!error && flags & (V6FS_FILE_WRITE | V6FS_FILE_TRUNCATE) && !is_device(&node.inode))
        error = flags & V6FS_FILE_TRUNCATE ? truncate_node(&node, 0) : check_writable(&node);
    if (!error)
        error = file_new(fs, &node, flags, file);
    return flags == V6FS_FILE_READ ? error : end_change(fs, error, NULL);
}

int v6fs_file_open(v6fs *fs, const char *path, unsigned flags, uint32_t mode, v6fs_file **file)
{
    return about(&fs->cx, open_file(fs, path, 0, flags, mode, file), path);
}

int v6fs_file_open_ino(v6fs *fs, v6fs_ino ino, unsigned flags, v6fs_file **file)
{
    return open_file(fs, NULL, ino, flags, 0, file);
}

static int make_pipe(v6fs *fs, v6fs_file *ends[2])
{
    uint32_t time = now(&fs->cx);
    struct node node = {.vol = root_volume(fs),
                        .inode = {.mode = IALLOC, .atime = time, .mtime = time}};
    int error;

    TRY(guard(node.vol));
    TRY(ialloc(node.vol, &node.inode));
    TRY(file_new(fs, &node, V6FS_FILE_READ, &ends[0]));
    error = file_new(fs, &node, V6FS_FILE_WRITE, &ends[1]);
    if (error) {
        file_delete(ends[0]);
        return error;
    }
    ends[0]->is_pipe = ends[1]->is_pipe = true;
    ends[0]->other_end = ends[1];
    ends[1]->other_end = ends[0];
    return 0;
}

int v6fs_pipe(v6fs *fs, v6fs_file *ends[2])
{
    TRY(begin_change(fs));
    return end_change(fs, make_pipe(fs, ends), NULL);
}

v6fs_file *v6fs_file_dup(v6fs_file *file)
{
    file->users++;
    return file;
}

int v6fs_file_close(v6fs_file *file)
{
    v6fs *fs = file->fs;
    v6fs_ino ino = file->ino;
    struct node node;
    int error;

    if (--file->users || !file_delete(file))
        return 0;
    TRY(node_get(fs, ino, &node));
    if (node.inode.nlink || !is_writable(image_of(node.vol)))
        return 0;
    TRY(begin_change(fs));
    error = guard(node.vol);
    if (!error && !has_bit(node.vol->suspect, node.inode.number))
        error = idelete(node.vol, &node.inode);
    return end_change(fs, error, NULL);
}

int v6fs_close_files(v6fs *fs)
{
    while (fs->files)
        /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): the file leaves the list as it is freed */
        TRY(v6fs_file_close(fs->files));
    return 0;
}

static int get_node(const v6fs_file *file, unsigned flag, struct node *node)
{
    if (!(file->flags & flag))
        return FAIL(&file->fs->cx, V6FS_EBADF, "not open for %s",
                    flag == V6FS_FILE_READ ? "reading" : "writing");
    return node_get(file->fs, file->ino, node);
}

static int would_block(const v6fs_file *file, const char *state)
{
    return FAIL(&file->fs->cx, V6FS_EAGAIN, "would block: the pipe is %s", state);
}

/* A pipe's inode is a ring, so a transfer may come in two parts. */
static size_t before_wrap(const v6fs_file *end, size_t size)
{
    return MIN(size, PIPE_SIZE - end->offset % PIPE_SIZE);
}

/* This and writep() have the names of the kernel's routines for pipes. */
static int readp(v6fs_file *end, const struct node *node, uint8_t *buffer, size_t size,
                 size_t *done)
{
    uint32_t waiting = end->written - end->offset;
    size_t first;

    if (size && !waiting && end->other_end)
        return would_block(end, "empty");
    size = MIN(size, waiting);
    first = before_wrap(end, size);
    TRY(readi(node->vol, &node->inode, end->offset % PIPE_SIZE, buffer, first));
    TRY(readi(node->vol, &node->inode, 0, buffer + first, size - first));
    *done = size;
    return 0;
}

static int writep(v6fs_file *end, struct node *node, const uint8_t *bytes, size_t *size)
{
    uint32_t room;
    size_t first;

    if (!end->other_end)
        return FAIL(&end->fs->cx, V6FS_EPIPE, "the pipe has no reader");
    room = PIPE_SIZE - (end->offset - end->other_end->offset);
    if (*size && !room)
        return would_block(end, "full");
    *size = MIN(*size, room);
    first = before_wrap(end, *size);
    TRY(write_node(node, end->offset % PIPE_SIZE, bytes, first));
    TRY(write_node(node, 0, bytes + first, *size - first));
    end->other_end->written += (uint32_t)*size;
    return 0;
}

int v6fs_file_read(v6fs_file *file, void *buffer, size_t size, size_t *done)
{
    struct node node;
    int error;

    *done = 0;
    TRY(get_node(file, V6FS_FILE_READ, &node));
    error = file->is_pipe ? readp(file, &node, buffer, size, done)
                          : read_node(&node, file->offset, buffer, size, done);
    file->offset += (uint32_t)*done;
    return error;
}

int v6fs_file_write(v6fs_file *file, const void *bytes, size_t size, size_t *done)
{
    struct node node;
    int error;

    *done = 0;
    TRY(get_node(file, V6FS_FILE_WRITE, &node));
    TRY(begin_change(file->fs));
    error = file->is_pipe ? writep(file, &node, bytes, &size)
                          : write_node(&node, file->offset, bytes, size);
    TRY(end_change(file->fs, error, NULL));
    file->offset += (uint32_t)size;
    *done = size;
    return 0;
}

int v6fs_file_seek(v6fs_file *file, int32_t distance, enum v6fs_whence whence)
{
    struct context *cx = &file->fs->cx;
    int64_t offset = whence >= V6FS_SEEK_BLOCK_SET ? (int64_t)distance * BLOCK : distance;
    struct node node;

    if (file->is_pipe)
        return FAIL(cx, V6FS_ESPIPE, "a pipe cannot seek");
    TRY(node_get(file->fs, file->ino, &node));
    if (whence == V6FS_SEEK_CUR || whence == V6FS_SEEK_BLOCK_CUR)
        offset += file->offset;
    if (whence == V6FS_SEEK_END || whence == V6FS_SEEK_BLOCK_END)
        offset += node.inode.size;
    if ((unsigned)whence > V6FS_SEEK_BLOCK_END || offset < 0 || offset > UINT32_MAX)
        return FAIL(cx, V6FS_EINVAL, "there is no such offset");
    file->offset = (uint32_t)offset;
    return 0;
}

uint32_t v6fs_file_offset(const v6fs_file *file)
{
    return file->is_pipe ? 0 : file->offset;
}

v6fs_ino v6fs_file_ino(const v6fs_file *file)
{
    return file->ino;
}
