/* The kernel's requests about one file: its attributes and its contents. */
#define _GNU_SOURCE /* SEEK_DATA and SEEK_HOLE came into POSIX only in 2024 */

#include "mount/mount.h"

#include <unistd.h>

static void on_getattr(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
    struct fuse_entry_param entry;
    struct v6fs_stat st;
    int error = find(id, &st);

    (void)info;
    if (error) {
        fuse_reply_err(request, error);
        return;
    }
    entry = describe(&st);
    fuse_reply_attr(request, &entry.attr, entry.attr_timeout);
}

/* Without the real owners on show, a program that copies owners must not overwrite them. */
static unsigned attributes_to_set(int which)
{
    return (which & FUSE_SET_ATTR_MODE ? V6FS_SET_MODE : 0U) |
           (which & FUSE_SET_ATTR_UID && mounted.real_owners ? V6FS_SET_UID : 0U) |
           (which & FUSE_SET_ATTR_GID && mounted.real_owners ? V6FS_SET_GID : 0U) |
           (which & FUSE_SET_ATTR_ATIME ? V6FS_SET_ATIME : 0U) |
           (which & FUSE_SET_ATTR_MTIME ? V6FS_SET_MTIME : 0U);
}

static int set_attributes(fuse_ino_t id, const struct stat *to, int which)
{
    struct v6fs_stat wanted = {.mode = to->st_mode & 07777,
                               .uid = to->st_uid,
                               .gid = to->st_gid,
                               .atime = which & FUSE_SET_ATTR_ATIME_NOW ? cli_now() : to->st_atime,
                               .mtime = which & FUSE_SET_ATTR_MTIME_NOW ? cli_now() : to->st_mtime};
    struct v6fs_stat st;
    int error;

    TRY(find_to_change(id, &st));
    if (which & FUSE_SET_ATTR_SIZE) {
        if (to->st_size > V6FS_SIZE_MAX)
            return EFBIG;
        TRY(errno_of(v6fs_truncate(mounted.fs, st.ino, (uint32_t)to->st_size)));
    }
    error = v6fs_setattr(mounted.fs, st.ino, &wanted, attributes_to_set(which));
    if (!error || which & FUSE_SET_ATTR_SIZE)
        note_change(st.ino);
    return error == V6FS_ELIMIT ? EINVAL : errno_of(error); /* POSIX's, for an id or a time */
}

static void on_setattr(fuse_req_t request, fuse_ino_t id, struct stat *to, int which,
                       struct fuse_file_info *info)
{
    int error = set_attributes(id, to, which);

    if (error)
        fuse_reply_err(request, error);
    else
        on_getattr(request, id, info);
}

static void on_open(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
    struct v6fs_stat st;
    int error = find(id, &st);

    if (!error)
        error = hold_open(st.ino);
    if (error) {
        fuse_reply_err(request, error);
        return;
    }
    info->fh = st.ino;
    info->keep_cache = 1;
    if (fuse_reply_open(request, info))
        let_go(st.ino); /* the caller has gone, and no release will come */
}

static void on_release(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
    struct v6fs_stat st;

    if (mounted.nodes && find(id, &st) == 0 && !st.nlink)
        note_change(st.ino);
    fuse_reply_err(request, let_go((v6fs_ino)info->fh));
}

static void on_read(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
                    struct fuse_file_info *info)
{
    char *buffer = malloc(size);
    int error = buffer ? 0 : ENOMEM;
    size_t done = 0;

    (void)id;
    if (!error && offset <= UINT32_MAX)
        error = errno_of(
            v6fs_read(mounted.fs, (v6fs_ino)info->fh, (uint32_t)offset, buffer, size, &done));
    if (error)
        fuse_reply_err(request, error);
    else
        fuse_reply_buf(request, buffer, done);
    free(buffer);
}

/* The library writes all or nothing, while write(2) is to store as much as there is room for. */
static int write_what_fits(v6fs_ino ino, uint32_t offset, const char *bytes, size_t size,
                           size_t *done)
{
    int error = v6fs_write(mounted.fs, ino, offset, bytes, size);

    *done = error ? 0 : size;
    if (error != V6FS_ENOSPC && error != V6FS_EFBIG)
        return errno_of(error);
    for (size_t part; *done < size; *done += part) {
        uint32_t at = offset + (uint32_t)*done;

        part = MIN(size - *done, V6FS_BLOCK_SIZE - at % V6FS_BLOCK_SIZE);
        if (at < V6FS_SIZE_MAX)
            part = MIN(part, V6FS_SIZE_MAX - at);
        error = v6fs_write(mounted.fs, ino, at, bytes + *done, part);
        if (error)
            break;
    }
    return *done ? 0 : errno_of(error);
}

static void on_write(fuse_req_t request, fuse_ino_t id, const char *bytes, size_t size,
                     off_t offset, struct fuse_file_info *info)
{
    struct v6fs_stat st;
    size_t done = 0;
    int error = offset > V6FS_SIZE_MAX ? EFBIG : find_to_change(id, &st);

    (void)info;
    if (!error)
        error = write_what_fits(st.ino, (uint32_t)offset, bytes, size, &done);
    if (error) {
        fuse_reply_err(request, error);
        return;
    }
    note_change(st.ino);
    fuse_reply_write(request, done);
}

static void on_fsync(fuse_req_t request, fuse_ino_t id, int data_only, struct fuse_file_info *info)
{
    (void)id, (void)data_only, (void)info;
    fuse_reply_err(request, commit_now());
}

static void on_statfs(fuse_req_t request, fuse_ino_t id)
{
    struct v6fs_space space;
    int error = v6fs_statfs(mounted.fs, mounted.root, &space);

    (void)id;
    if (error && error != V6FS_EPARTIAL) {
        fuse_reply_err(request, errno_of(error));
        return;
    }
    fuse_reply_statfs(request, &(struct statvfs){.f_bsize = V6FS_BLOCK_SIZE,
                                                 .f_frsize = V6FS_BLOCK_SIZE,
                                                 .f_blocks = space.data_blocks,
                                                 .f_bfree = space.free_blocks,
                                                 .f_bavail = space.free_blocks,
                                                 .f_files = space.inodes,
                                                 .f_ffree = space.free_inodes,
                                                 .f_favail = space.free_inodes,
                                                 .f_namemax = space.name_max});
}

/* The first run of data that ends after `offset`, in bytes. */
struct data_run {
    off_t offset, from, to;
};

static int extend_run(void *arg, const struct v6fs_block *block)
{
    struct data_run *run = arg;
    off_t start = (off_t)block->index * V6FS_BLOCK_SIZE;

    if (block->use != V6FS_USE_DATA || start + V6FS_BLOCK_SIZE <= run->offset)
        return 0;
    if (!run->to)
        run->from = run->to = start;
    if (run->to == start)
        run->to += V6FS_BLOCK_SIZE;
    return 0;
}

/* This is how cp and tar find holes. */
static int seek_data_or_hole(fuse_ino_t id, int whence, off_t *offset)
{
    struct data_run run = {.offset = *offset};
    struct v6fs_stat st;
    off_t size;

    TRY(find(id, &st));
    size = (off_t)st.size;
    /* What cannot be mapped must not pass for a hole: a copy would have zeros, and no error. */
    if (!mounted.sound || v6fs_file_blocks(mounted.fs, st.ino, extend_run, &run))
        run = (struct data_run){.to = size};
    if (*offset < 0 || *offset >= size || (whence == SEEK_DATA && !run.to))
        return ENXIO;
    if (whence == SEEK_DATA)
        *offset = MAX(*offset, run.from);
    else if (run.to && run.from <= *offset)
        *offset = MIN(run.to, size);
    return 0;
}

static void on_lseek(fuse_req_t request, fuse_ino_t id, off_t offset, int whence,
                     struct fuse_file_info *info)
{
    int error = seek_data_or_hole(id, whence, &offset);

    (void)info;
    if (error)
        fuse_reply_err(request, error);
    else
        fuse_reply_lseek(request, offset);
}

void add_file_requests(struct fuse_lowlevel_ops *ops)
{
    ops->getattr = on_getattr;
    ops->setattr = on_setattr;
    ops->open = ops->opendir = on_open;
    ops->release = ops->releasedir = on_release;
    ops->read = on_read;
    ops->write = on_write;
    ops->fsync = ops->fsyncdir = on_fsync;
    ops->statfs = on_statfs;
    ops->lseek = on_lseek;
}
