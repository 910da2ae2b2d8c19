/*
 * The one rule for every host file that is written: it is never one of the inputs, and it is a disk
 * image only if replacing one was asked for. Files are told apart by identity, not by name.
 */
#include "calls/handle.h"

#include <unistd.h>

/* Two nodes may stand for one device. */
static bool is_same(const struct stat *a, const struct stat *b)
{
    return same_file(a, b) ||
           (S_ISBLK(a->st_mode) && S_ISBLK(b->st_mode) && a->st_rdev == b->st_rdev);
}

static bool keeps_bytes(const struct stat *st)
{
    return S_ISREG(st->st_mode) || S_ISBLK(st->st_mode);
}

static bool is_written(const v6fs *fs, const struct stat *st)
{
    for (size_t i = 0; i < fs->mounts.count; i++) {
        const struct image *image = fs->mounts.at[i].image;

        if (is_writable(image) && store_has(image->stack.store, st))
            return true;
    }
    return false;
}

static int protect_file(v6fs *fs, const char *path)
{
    bool piped = strcmp(path, "-") == 0;
    struct stat st;

    /* A terminal or a socket may well be standard input and output at once. */
    if (piped ? fstat(STDIN_FILENO, &st) || !keeps_bytes(&st) : stat(path, &st) != 0)
        return 0;
    if (is_written(fs, &st))
        return FAIL(&fs->cx, V6FS_EBUSY, "%s: is the image itself", input_name(path));
    return PUSH(fs->inputs, st) ? 0 : FAIL_MEMORY(&fs->cx);
}

/* It may be named as an image is, as FILE#MEMBER for one. A name that makes no sense names none. */
int v6fs_protect(v6fs *fs, const char *path)
{
    struct address address;

    if (address_parse(&address, &fs->cx, path, true))
        return protect_file(fs, path);
    for (unsigned i = 0; i < address.count; i++)
        TRY(protect_file(fs, address.paths[i]));
    return 0;
}

static int check_not_image(struct context *cx, const char *path)
{
    bool holds;
    int error = holds_disk(cx, path, &holds);

    if (error == V6FS_EINTR || error == V6FS_ENOMEM)
        return error;
    if (error)
        return FAIL(cx, V6FS_EEXIST, "cannot tell whether it is a disk image (%s); %s replaces it",
                    cx->message, term(cx, "V6FS_FORCE"));
    if (holds)
        return FAIL(cx, V6FS_EEXIST, "is a disk image, or holds one; %s replaces it",
                    term(cx, "V6FS_FORCE"));
    return 0;
}

int check_output(v6fs *fs, const char *path, const struct stat *st, bool force)
{
    if (handle_has(fs, st))
        return FAIL(&fs->cx, V6FS_EBUSY, "is the image itself");
    for (size_t i = 0; i < fs->inputs.count; i++)
        if (is_same(&fs->inputs.at[i], st))
            return FAIL(&fs->cx, V6FS_EBUSY, "is also an input, and would be destroyed");
    if (force || (S_ISREG(st->st_mode) && !st->st_size))
        return 0;
    return keeps_bytes(st) || is_raw_disk(path, st) ? check_not_image(&fs->cx, path) : 0;
}

int v6fs_check_output(v6fs *fs, const char *path, unsigned flags)
{
    int fd = named_descriptor(path);
    struct stat st;

    TRY(known_flags(&fs->cx, flags, V6FS_FORCE));
    if (fd >= 0 ? fstat(fd, &st) || !keeps_bytes(&st) : stat(path, &st) != 0)
        return 0;
    /* Whoever opened a descriptor has chosen what becomes of its file, as >> does. */
    return about(&fs->cx, check_output(fs, path, &st, flags & V6FS_FORCE || fd >= 0),
                 strcmp(path, "-") ? path : "standard output");
}
