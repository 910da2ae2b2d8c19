/* Opening and mounting: a V6 image, a neighbour, or the files on a dump tape. */
#include "media/media.h"

#include "tape/tape.h"

static struct mount *last_mount(const v6fs *fs)
{
    return &fs->mounts.at[fs->mounts.count - 1];
}

/* A neighbour gets an image with an empty volume, only for its stack and its place as a mount. */
static int attach_neighbour(v6fs *fs, const struct medium *m)
{
    struct image *image;
    int error = image_new(&image, m->store, m->stack.offset, m->stack.rx01);

    TRY(attach(fs, image, error));
    image->vol.super = image->stored.super = (struct filsys){0};
    TRY(neighbour_open(&last_mount(fs)->neighbour, image->stack.top, m->kind));
    if (m->has_offset || m->kind->family != FAMILY_TAPE)
        return 0;
    /* A distribution tape has file systems behind its tp part, and either may be meant. */
    return point_to_file_systems(&m->stack, last_mount(fs)->neighbour->length / BLOCK,
                                 m->kind->name);
}

/* What is lost does not keep the rest from opening. It is kept, for each walk to tell. */
static int attach_foreign(v6fs *fs, const struct medium *m)
{
    size_t count = fs->mounts.count;
    struct text losses = {0};
    struct faults faults;
    int error;

    begin_faults(&fs->cx, &faults);
    faults.kept = &losses;
    error = m->kind->reader ? attach_neighbour(fs, m) : attach_dump(fs, &m->stack);
    fs->cx.faults = faults.outer;
    if (!error && faults.unkept)
        error = FAIL_MEMORY(&fs->cx);
    if (error) {
        free(losses.at);
        detach_from(fs, count);
        return error;
    }
    last_mount(fs)->kind = m->kind;
    last_mount(fs)->losses = losses;
    last_mount(fs)->source = m->store;
    m->store->users++;
    return 0;
}

int attach_medium(v6fs *fs, const struct medium *m, unsigned flags)
{
    bool readable = m->kind && (m->kind->reader || m->kind->family == FAMILY_DUMP);

    if (readable && !(flags & (V6FS_WRITE | V6FS_FOR_CHECK)))
        return attach_foreign(fs, m);
    return attach_v6(fs, m, flags);
}

static void keep_for_describing(v6fs *fs, const struct medium *m)
{
    store_release(fs->described.store);
    fs->described = (struct medium){.store = m->store, .kind = m->kind};
    stack_build(&fs->described.stack, m->store, m->stack.offset, m->stack.rx01);
    m->store->users++;
}

static int attach_any(v6fs *fs, const char *name, unsigned flags)
{
    struct medium m;
    int error = reach_medium(fs, name, flags & V6FS_WRITE, &m);

    if (!error && flags & V6FS_TO_DESCRIBE)
        keep_for_describing(fs, &m);
    if (!error)
        error = attach_medium(fs, &m, flags);
    store_release(m.store);
    return error;
}

int v6fs_open(v6fs *fs, const char *image, unsigned flags)
{
    int error;

    TRY(begin_unopened(fs));
    TRY(known_flags(&fs->cx, flags, V6FS_TO_DESCRIBE));
    fs->cx.no_wait = flags & V6FS_NO_WAIT;
    error = attach_any(fs, image, flags);
    fs->cx.no_wait &= !error;
    return error;
}

static int mount_over(v6fs *fs, const struct node *over, const char *path, const char *image)
{
    char *copy = strdup(path);
    int error = copy ? attach_any(fs, image, is_writable(root_image(fs)) ? V6FS_WRITE : V6FS_READ)
                     : FAIL_MEMORY(&fs->cx);

    if (error) {
        free(copy);
        return error;
    }
    last_mount(fs)->over = over->vol;
    last_mount(fs)->inumber = over->inode.number;
    last_mount(fs)->path = copy;
    return 0;
}

int v6fs_mount(v6fs *fs, const char *path, const char *image)
{
    struct node over;

    TRY(begin_browsing(fs));
    TRY(about(&fs->cx, namei(fs, path, &over), path));
    if (!is_directory(&over.inode))
        return FAIL(&fs->cx, V6FS_ENOTDIR, "%s: not a directory", path);
    return about(&fs->cx, mount_over(fs, &over, path, image), image);
}
