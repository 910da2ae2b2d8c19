/* The kernel's requests about names: finding, listing, making, removing and moving them. */
#include "mount/mount.h"

enum {
    NO_REPLACE = 1 /* renameat2's flag, which the kernel has enforced already */
};

/* A name in a directory. */
struct place {
    v6fs_ino dir;
    char *path;
    struct v6fs_stat st; /* of the file that has the name; its `ino` is 0 if none has */
};

/* Free place->path even if it fails. */
static int find_place(fuse_ino_t dir, const char *name, struct place *place)
{
    int error;

    *place = (struct place){0};
    TRY(find_to_change(dir, &place->st));
    place->dir = place->st.ino;
    place->path = path_in(place->dir, name);
    if (!place->path)
        return ENOMEM;
    error = v6fs_lookup_at(mounted.fs, place->dir, name, &place->st);
    if (error)
        place->st.ino = 0;
    return error == V6FS_ENOENT ? 0 : errno_of(error);
}

/* Follows the library's attempt to change a name. A full directory is a lack of space. */
static int after_change(const struct place *place, int error)
{
    if (error)
        return error == V6FS_ELIMIT ? ENOSPC : errno_of(error);
    note_change(place->dir);
    if (place->st.ino)
        note_change(place->st.ino);
    return 0;
}

static void reply_entry(fuse_req_t request, int error, const struct v6fs_stat *st)
{
    struct fuse_entry_param entry;

    if (error) {
        fuse_reply_err(request, error);
        return;
    }
    entry = describe(st);
    fuse_reply_entry(request, &entry);
}

static void on_lookup(fuse_req_t request, fuse_ino_t id, const char *name)
{
    struct v6fs_stat dir;
    struct v6fs_stat st;
    int error = find(id, &dir);

    if (!error)
        error = errno_of(v6fs_lookup_at(mounted.fs, dir.ino, name, &st));
    if (!error)
        remember_name(dir.ino, name, &st);
    reply_entry(request, error, &st);
}

/* A name whose inode is damaged is listed with no attributes, so that using it gives the error. */
static struct fuse_entry_param describe_entry(v6fs_ino dir, const struct v6fs_dirent *entry,
                                              bool damaged)
{
    if (damaged)
        return (struct fuse_entry_param){.attr.st_ino = UINT32_MAX};
    remember_name(dir, entry->name, &entry->st);
    return describe(&entry->st);
}

/* If entries cannot be read, the others are listed first, and the listing then ends in EIO. */
static int list(fuse_req_t request, v6fs_ino dir, off_t offset, char *buffer, size_t size,
                size_t *used)
{
    const off_t after_loss = (off_t)1 << 32; /* a bit of the offsets that the kernel hands back */
    struct v6fs_dirent entry = {.next = (uint32_t)offset};
    off_t loss = offset & after_loss;

    for (;;) {
        uint32_t before = entry.next;
        int error = v6fs_readdir(mounted.fs, dir, &entry);
        struct fuse_entry_param described;
        size_t length;

        if (error && (error != V6FS_EDAMAGED || entry.next == before))
            return *used ? 0 : errno_of(error);
        if (!error && !entry.name[0])
            return loss && !*used ? EIO : 0;
        if (!entry.name[0] || strchr(entry.name, '/')) {
            loss = after_loss;
            continue;
        }
        described = describe_entry(dir, &entry, error);
        length = fuse_add_direntry_plus(request, buffer + *used, size - *used, entry.name,
                                        &described, loss | entry.next);
        if (length > size - *used)
            return 0;
        *used += length;
    }
}

static void on_readdir(fuse_req_t request, fuse_ino_t id, size_t size, off_t offset,
                       struct fuse_file_info *info)
{
    char *buffer = malloc(size);
    size_t used = 0;
    int error = buffer ? list(request, (v6fs_ino)info->fh, offset, buffer, size, &used) : ENOMEM;

    (void)id;
    if (error)
        fuse_reply_err(request, error);
    else
        fuse_reply_buf(request, buffer, used);
    free(buffer);
}

/* Unless the real owners are on show, a new file belongs to the owner of its directory. */
static int choose_owner(fuse_req_t request, v6fs_ino dir, struct v6fs_stat *st)
{
    struct v6fs_stat owner = {.uid = fuse_req_ctx(request)->uid, .gid = fuse_req_ctx(request)->gid};

    if (!mounted.real_owners)
        TRY(errno_of(v6fs_getattr(mounted.fs, dir, &owner)));
    st->uid = owner.uid;
    st->gid = owner.gid;
    return MAX(st->uid, st->gid) > UINT8_MAX ? EOVERFLOW : 0;
}

static int make_at(fuse_req_t request, struct place *place, mode_t mode, dev_t device)
{
    struct v6fs_stat st = {.mode = mode & 07777, .major = major(device), .minor = minor(device)};

    if (!S_ISREG(mode) && !S_ISDIR(mode) && !S_ISCHR(mode) && !S_ISBLK(mode))
        return EPERM;
    if (MAX(st.major, st.minor) > UINT8_MAX)
        return EINVAL;
    st.type = S_ISREG(mode)   ? V6FS_FILE
              : S_ISDIR(mode) ? V6FS_DIRECTORY
              : S_ISCHR(mode) ? V6FS_CHARACTER
                              : V6FS_BLOCK;
    TRY(choose_owner(request, place->dir, &st));
    TRY(after_change(place, v6fs_create(mounted.fs, place->path, &st, &place->st.ino)));
    mounted.nodes[place->st.ino].generation++;
    return errno_of(v6fs_getattr(mounted.fs, place->st.ino, &place->st));
}

static int make(fuse_req_t request, fuse_ino_t dir, const char *name, mode_t mode, dev_t device,
                struct v6fs_stat *st)
{
    struct place place;
    int error = find_place(dir, name, &place);

    if (!error)
        error = make_at(request, &place, mode, device);
    if (!error)
        remember_name(place.dir, name, &place.st);
    *st = place.st;
    free(place.path);
    return error;
}

static void on_mknod(fuse_req_t request, fuse_ino_t dir, const char *name, mode_t mode,
                     dev_t device)
{
    struct v6fs_stat st;

    reply_entry(request, make(request, dir, name, mode, device, &st), &st);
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

static void on_create(fuse_req_t request, fuse_ino_t dir, const char *name, mode_t mode,
                      struct fuse_file_info *info)
{
    struct fuse_entry_param entry;
    struct v6fs_stat st;
    int error = make(request, dir, name, mode, 0, &st);

    if (!error)
        error = hold_open(st.ino);
    if (error) {
        fuse_reply_err(request, error);
        return;
    }
    entry = describe(&st);
    info->fh = st.ino;
    if (fuse_reply_create(request, &entry, info))
        let_go(st.ino); /* the caller has gone, and no release will come */
}

static int link_at(fuse_ino_t id, struct place *place)
{
    TRY(find(id, &place->st));
    TRY(after_change(place, v6fs_link_ino(mounted.fs, place->st.ino, place->path)));
    return find(id, &place->st);
}

static void on_link(fuse_req_t request, fuse_ino_t id, fuse_ino_t dir, const char *name)
{
    struct place place;
    int error = find_place(dir, name, &place);

    reply_entry(request, error ? error : link_at(id, &place), &place.st);
    free(place.path);
}

/* The kernel has seen to it that rmdir gets a directory, and unlink anything else. */
static void on_remove(fuse_req_t request, fuse_ino_t dir, const char *name)
{
    struct place place;
    int error = find_place(dir, name, &place);

    if (!error && place.st.type == V6FS_DIRECTORY)
        error = after_change(&place, v6fs_rmdir(mounted.fs, place.path));
    else if (!error)
        error = after_change(&place, v6fs_unlink(mounted.fs, place.path));
    free(place.path);
    fuse_reply_err(request, error);
}

/*
 * Editors, sed -i and rsync save a file by renaming a new one over it. They would give that the old
 * one's owner if they could see it, so where they cannot, it is done for them.
 */
static bool takes_over_owner(const struct place *from, const struct place *to)
{
    return !mounted.real_owners && to->st.ino && mounted.nodes[from->st.ino].generation;
}

static int move(const struct place *from, const struct place *to, const char *name)
{
    TRY(after_change(from, v6fs_rename(mounted.fs, from->path, to->path)));
    remember_name(to->dir, name, &from->st);
    if (takes_over_owner(from, to))
        (void)v6fs_setattr(mounted.fs, from->st.ino, &to->st, V6FS_SET_UID | V6FS_SET_GID);
    return after_change(to, 0);
}

static void on_rename(fuse_req_t request, fuse_ino_t from_dir, const char *from_name,
                      fuse_ino_t to_dir, const char *to_name, unsigned flags)
{
    struct place from = {0};
    struct place to = {0};
    int error = flags & ~(unsigned)NO_REPLACE ? EINVAL : find_place(from_dir, from_name, &from);

    if (!error)
        error = find_place(to_dir, to_name, &to);
    fuse_reply_err(request, error ? error : move(&from, &to, to_name));
    free(from.path);
    free(to.path);
}

void add_name_requests(struct fuse_lowlevel_ops *ops)
{
    ops->lookup = on_lookup;
    ops->readdirplus = on_readdir;
    ops->mknod = on_mknod;
    ops->mkdir = on_mkdir;
    ops->symlink = on_symlink;
    ops->create = on_create;
    ops->link = on_link;
    ops->unlink = ops->rmdir = on_remove;
    ops->rename = on_rename;
}
