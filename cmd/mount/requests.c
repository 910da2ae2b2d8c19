/*
 * The answers to the kernel's requests. A function here that returns int returns 0 or an errno.
 *
 * The kernel's id for a file is its inumber, with a generation above it: V6 reuses an inumber at
 * once, while the kernel may still know the old file.
 */
#define _GNU_SOURCE /* for SEEK_DATA and RENAME_NOREPLACE */

#include "mount/mount.h"

#include <sys/sysmacros.h>

/* The image is locked, so it changes only through the kernel. */
static const double cache_seconds = 86400;

static const mode_t host_types[] = {
    [V6FS_FILE] = S_IFREG,   [V6FS_DIRECTORY] = S_IFDIR, [V6FS_CHARACTER] = S_IFCHR,
    [V6FS_BLOCK] = S_IFBLK,  [V6FS_SYMLINK] = S_IFLNK,   [V6FS_FIFO] = S_IFIFO,
    [V6FS_SOCKET] = S_IFSOCK};

/* By inumber, what V6 does not store. */
static uint32_t generations[WORDS]; /* how many files this mount has made with it */
static uint32_t ctimes[WORDS];      /* 0 until the file changes */

/* ---- Inodes, as the kernel knows them ---- */

static int errno_of(int error)
{
    return v6fs_errno(mounted.fs, error);
}

static fuse_ino_t id_of(v6fs_ino ino)
{
    return FUSE_ROOT_ID + (ino == mounted.root ? 0 : (uint64_t)generations[ino] << 32 | ino);
}

/*
 * The inode that the kernel means by `id`; one that no image has, if another file has taken its
 * inumber since. The kernel itself asks nothing more of a directory that it has removed.
 */
static v6fs_ino ino_of(fuse_ino_t id)
{
    v6fs_ino ino = id == FUSE_ROOT_ID ? mounted.root : (uint16_t)(id - FUSE_ROOT_ID);

    return id == id_of(ino) ? ino : UINT32_MAX;
}

/* For a file that is not open, and so may be gone. ESTALE has the kernel look its name up again. */
static int find(fuse_ino_t id, struct v6fs_stat *st)
{
    int error = v6fs_getattr(mounted.fs, ino_of(id), st);

    return error == V6FS_ENOENT || (!error && st->type == V6FS_FREE) ? ESTALE : errno_of(error);
}

/*
 * Takes the library's result for a change to a file. Unless that is an error, it sets the file's
 * ctime, and sees that a commit follows. A full directory is a lack of space.
 */
static int changed(v6fs_ino ino, int error)
{
    if (error)
        return error == V6FS_ELIMIT ? ENOSPC : errno_of(error);
    ctimes[ino] = cli_now();
    schedule_commit();
    return 0;
}

static int count_block(void *count, const struct v6fs_block *block)
{
    (void)block;
    ++*(blkcnt_t *)count;
    return 0;
}

static struct fuse_entry_param describe(const struct v6fs_stat *st)
{
    struct stat host = {.st_ino = st->ino,
                        .st_mode = host_types[st->type] | st->mode,
                        .st_nlink = st->nlink,
                        .st_uid = mounted.real_owners ? st->uid : getuid(),
                        .st_gid = mounted.real_owners ? st->gid : getgid(),
                        .st_rdev = makedev(st->major, st->minor),
                        .st_size = (off_t)st->size,
                        .st_atime = (time_t)st->atime,
                        .st_mtime = (time_t)st->mtime,
                        .st_ctime = (time_t)(ctimes[st->ino] ? ctimes[st->ino] : st->mtime)};

    /* A file that cannot be mapped must not pass for one that is all holes. */
    if (v6fs_file_blocks(mounted.fs, st->ino, count_block, &host.st_blocks))
        host.st_blocks = (blkcnt_t)((st->size + V6FS_BLOCK_SIZE - 1) / V6FS_BLOCK_SIZE);
    return (struct fuse_entry_param){.ino = id_of(st->ino),
                                     .attr = host,
                                     .attr_timeout = cache_seconds,
                                     .entry_timeout = cache_seconds};
}

/* Answers with the error, if it is one. */
static bool refused(fuse_req_t request, int error)
{
    if (error)
        fuse_reply_err(request, error);
    return error;
}

/* ---- Attributes and contents ---- */

/* The library's offsets have 32 bits. Any other becomes one that no file reaches. */
static uint32_t narrow(off_t offset)
{
    return (uint32_t)MIN((uint64_t)offset, UINT32_MAX);
}

/* The kernel is to truncate and to clear set-id bits by requests of their own. */
static void on_init(void *unused, struct fuse_conn_info *connection)
{
    (void)unused;
    connection->want &=
        ~(unsigned)(FUSE_CAP_ATOMIC_O_TRUNC | FUSE_CAP_HANDLE_KILLPRIV | FUSE_CAP_AUTO_INVAL_DATA);
    connection->time_gran = 1000000000;
}

static void on_getattr(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
    struct v6fs_stat st;

    (void)info;
    if (!refused(request, find(id, &st))) {
        struct stat host = describe(&st).attr;

        fuse_reply_attr(request, &host, cache_seconds);
    }
}

static int set_attributes(fuse_ino_t id, const struct stat *to, int which)
{
    /* Without the real owners on show, a program that copies owners must not overwrite them. */
    unsigned to_set = (which & FUSE_SET_ATTR_MODE ? V6FS_SET_MODE : 0U) |
                      (which & FUSE_SET_ATTR_UID && mounted.real_owners ? V6FS_SET_UID : 0U) |
                      (which & FUSE_SET_ATTR_GID && mounted.real_owners ? V6FS_SET_GID : 0U) |
                      (which & FUSE_SET_ATTR_ATIME ? V6FS_SET_ATIME : 0U) |
                      (which & FUSE_SET_ATTR_MTIME ? V6FS_SET_MTIME : 0U);
    struct v6fs_stat wanted = {.mode = to->st_mode & 07777,
                               .uid = to->st_uid,
                               .gid = to->st_gid,
                               .atime = which & FUSE_SET_ATTR_ATIME_NOW ? cli_now() : to->st_atime,
                               .mtime = which & FUSE_SET_ATTR_MTIME_NOW ? cli_now() : to->st_mtime};
    struct v6fs_stat st;
    int error;

    TRY(mounted.failure);
    TRY(find(id, &st));
    if (which & FUSE_SET_ATTR_SIZE)
        TRY(changed(st.ino, v6fs_truncate(mounted.fs, st.ino, narrow(to->st_size))));
    error = v6fs_setattr(mounted.fs, st.ino, &wanted, to_set);
    return error == V6FS_ELIMIT ? EINVAL : changed(st.ino, error); /* an id or a time */
}

static void on_setattr(fuse_req_t request, fuse_ino_t id, struct stat *to, int which,
                       struct fuse_file_info *info)
{
    if (!refused(request, set_attributes(id, to, which)))
        on_getattr(request, id, info);
}

/* The open file serves only to keep a removed file alive. */
static void on_open(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
    struct v6fs_stat st;
    v6fs_file *file;

    if (refused(request, find(id, &st)) ||
        refused(request, errno_of(v6fs_file_open_ino(mounted.fs, st.ino, V6FS_FILE_READ, &file))))
        return;
    info->fh = (uintptr_t)file;
    info->keep_cache = 1;
    fuse_reply_open(request, info);
}

static void on_release(fuse_req_t request, fuse_ino_t id, struct fuse_file_info *info)
{
    struct v6fs_stat st;

    if (!mounted.read_only && find(id, &st) == 0 && !st.nlink)
        schedule_commit(); /* its last close frees it */
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): FUSE keeps an integer */
    fuse_reply_err(request, errno_of(v6fs_file_close((v6fs_file *)(uintptr_t)info->fh)));
}

static void on_read(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
                    struct fuse_file_info *info)
{
    char *buffer = malloc(size);
    int error = buffer ? v6fs_read(mounted.fs, ino_of(id), narrow(offset), buffer, size, &size)
                       : V6FS_ENOMEM;

    (void)info;
    if (!refused(request, errno_of(error)))
        fuse_reply_buf(request, buffer, size);
    free(buffer);
}

/* The library writes all or nothing, while write(2) is to store as much as there is room for. */
static void on_write(fuse_req_t request, fuse_ino_t id, const char *bytes, size_t size,
                     off_t offset, struct fuse_file_info *info)
{
    size_t part = size;
    size_t done = 0;
    int error;

    (void)info;
    if (refused(request, mounted.failure))
        return;
    do {
        error =
            v6fs_write(mounted.fs, ino_of(id), narrow(offset + (off_t)done), bytes + done, part);
        done += error ? 0 : part;
        part = error ? part / 2 : MIN(part, size - done);
    } while (part);
    if (!refused(request, changed(ino_of(id), done ? 0 : error)))
        fuse_reply_write(request, done);
}

/* Only SEEK_DATA and SEEK_HOLE come here. They are how cp and tar find holes. */
static void on_lseek(fuse_req_t request, fuse_ino_t id, off_t offset, int whence,
                     struct fuse_file_info *info)
{
    uint32_t at = narrow(offset);
    int error = v6fs_seek_data(mounted.fs, ino_of(id), whence == SEEK_HOLE ? V6FS_TO_HOLE : 0, &at);

    (void)info;
    if (!refused(request, errno_of(error)))
        fuse_reply_lseek(request, at);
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
    if (error == V6FS_EPARTIAL || !refused(request, errno_of(error)))
        fuse_reply_statfs(request, &(struct statvfs){.f_bsize = V6FS_BLOCK_SIZE,
                                                     .f_frsize = V6FS_BLOCK_SIZE,
                                                     .f_blocks = space.data_blocks,
                                                     .f_bfree = space.free_blocks,
                                                     .f_bavail = space.free_blocks,
                                                     .f_files = space.inodes,
                                                     .f_ffree = space.free_inodes,
                                                     .f_namemax = space.name_max});
}

/* ---- Names ---- */

static void on_lookup(fuse_req_t request, fuse_ino_t dir, const char *name)
{
    struct v6fs_stat st;

    if (!refused(request, errno_of(v6fs_lookup_at(mounted.fs, ino_of(dir), name, &st)))) {
        struct fuse_entry_param entry = describe(&st);

        fuse_reply_entry(request, &entry);
    }
}

/*
 * The next entry that has a name to list. One whose inode is damaged has no st.ino. If others are
 * passed over, *lost is set, and the listing then ends in EIO.
 */
static int next_entry(v6fs_ino dir, struct v6fs_dirent *entry, bool *lost)
{
    for (;;) {
        uint32_t before = entry->next;
        int error = v6fs_readdir(mounted.fs, dir, entry);

        if (entry->name[0] && !strchr(entry->name, '/'))
            return 0;
        if (error != V6FS_EDAMAGED || entry->next == before)
            return *lost ? EIO : errno_of(error);
        *lost = true;
    }
}

/* The offsets that the kernel hands back carry `lost` above their 32 bits. */
static void on_readdir(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
                       struct fuse_file_info *info)
{
    /* With no attributes, using the name gives the error. */
    static const struct fuse_entry_param damaged = {.attr.st_ino = UINT32_MAX};
    struct v6fs_dirent entry = {.next = (uint32_t)offset};
    bool lost = offset >> 32;
    char buffer[BUFSIZ];
    size_t used = 0;
    int error;

    (void)info;
    while (!(error = next_entry(ino_of(id), &entry, &lost)) && entry.name[0]) {
        struct fuse_entry_param described = entry.st.ino ? describe(&entry.st) : damaged;
        size_t room = MIN(size, sizeof buffer) - used;
        size_t length = fuse_add_direntry_plus(request, buffer + used, room, entry.name, &described,
                                               entry.next + (lost ? 1LL << 32 : 0));

        if (length > room)
            break;
        used += length;
    }
    if (used || !refused(request, error))
        fuse_reply_buf(request, buffer, used);
}

/* Unless the real owners are on show, a new file belongs to the owner of its directory. */
static int make(fuse_req_t request, v6fs_ino dir, const char *name, mode_t mode, dev_t device)
{
    struct v6fs_stat st = {.mode = mode & 07777, .major = major(device), .minor = minor(device)};
    struct v6fs_stat parent;

    TRY(mounted.failure);
    TRY(errno_of(v6fs_getattr(mounted.fs, dir, &parent)));
    st.uid = mounted.real_owners ? fuse_req_ctx(request)->uid : parent.uid;
    st.gid = mounted.real_owners ? fuse_req_ctx(request)->gid : parent.gid;
    while (st.type < V6FS_FREE && host_types[st.type] != (mode & S_IFMT))
        st.type++;
    if (st.type == V6FS_FREE)
        return EPERM;
    if (MAX(st.major, st.minor) > UINT8_MAX)
        return EINVAL;
    if (MAX(st.uid, st.gid) > UINT8_MAX)
        return EOVERFLOW;
    TRY(changed(dir, v6fs_create_at(mounted.fs, dir, name, &st, &st.ino)));
    generations[st.ino]++;
    return changed(st.ino, 0);
}

/* The kernel also makes a plain file by this request, and then opens it. */
static void on_mknod(fuse_req_t request, fuse_ino_t dir, const char *name, mode_t mode,
                     dev_t device)
{
    if (!refused(request, make(request, ino_of(dir), name, mode, device)))
        on_lookup(request, dir, name);
}

static void on_mkdir(fuse_req_t request, fuse_ino_t dir, const char *name, mode_t mode)
{
    on_mknod(request, dir, name, S_IFDIR | (mode & 07777), 0);
}

static void on_symlink(fuse_req_t request, const char *text, fuse_ino_t dir, const char *name)
{
    (void)text;
    on_mknod(request, dir, name, S_IFLNK, 0);
}

static void on_link(fuse_req_t request, fuse_ino_t id, fuse_ino_t dir, const char *name)
{
    if (refused(request, mounted.failure) ||
        refused(request,
                changed(ino_of(dir), v6fs_link_at(mounted.fs, ino_of(id), ino_of(dir), name))))
        return;
    changed(ino_of(id), 0);
    on_lookup(request, dir, name);
}

/* The kernel has seen to it that rmdir gets a directory, and unlink anything else. */
static void on_remove(fuse_req_t request, fuse_ino_t dir, const char *name)
{
    struct v6fs_stat st;

    if (!refused(request, mounted.failure) &&
        !refused(request, errno_of(v6fs_lookup_at(mounted.fs, ino_of(dir), name, &st))) &&
        !refused(request, changed(ino_of(dir), v6fs_remove_at(mounted.fs, ino_of(dir), name))))
        fuse_reply_err(request, changed(st.ino, 0));
}

static int move(v6fs_ino from_dir, const char *from, v6fs_ino to_dir, const char *to)
{
    struct v6fs_stat moved;
    struct v6fs_stat old;
    bool replaces = v6fs_lookup_at(mounted.fs, to_dir, to, &old) == 0;

    TRY(mounted.failure);
    TRY(errno_of(v6fs_lookup_at(mounted.fs, from_dir, from, &moved)));
    TRY(changed(to_dir, v6fs_rename_at(mounted.fs, from_dir, from, to_dir, to)));
    changed(from_dir, 0);
    changed(moved.ino, 0);
    if (replaces)
        changed(old.ino, 0);
    /*
     * Editors, sed -i and rsync save a file by renaming a new one over it. They would give that the
     * old one's owner if they could see it, so where they cannot, it is done for them.
     */
    if (replaces && generations[moved.ino] && !mounted.real_owners)
        (void)v6fs_setattr(mounted.fs, moved.ino, &old, V6FS_SET_UID | V6FS_SET_GID);
    return 0;
}

static void on_rename(fuse_req_t request, fuse_ino_t from_dir, const char *from, fuse_ino_t to_dir,
                      const char *to, unsigned flags)
{
    bool plain = !flags || flags == RENAME_NOREPLACE; /* which the kernel has enforced already */

    fuse_reply_err(request, plain ? move(ino_of(from_dir), from, ino_of(to_dir), to) : EINVAL);
}

const struct fuse_lowlevel_ops requests = {
    .init = on_init,
    .getattr = on_getattr,
    .setattr = on_setattr,
    .open = on_open,
    .opendir = on_open,
    .release = on_release,
    .releasedir = on_release,
    .read = on_read,
    .write = on_write,
    .lseek = on_lseek,
    .fsync = on_fsync,
    .fsyncdir = on_fsync,
    .statfs = on_statfs,
    .lookup = on_lookup,
    .readdirplus = on_readdir,
    .mknod = on_mknod,
    .mkdir = on_mkdir,
    .symlink = on_symlink,
    .link = on_link,
    .unlink = on_remove,
    .rmdir = on_remove,
    .rename = on_rename,
};
