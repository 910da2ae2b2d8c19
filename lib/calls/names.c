/* The public calls that link, remove and move names. */
#include "calls/handle.h"

#include "image/walk.h"

/* One call. A site that it does not use has no path. */
struct sites {
    v6fs *fs;
    struct site from, to;
    v6fs_ino ino;     /* what is linked, if `from` has no path */
    bool a_directory; /* what is removed must be one, and otherwise must not */
    bool recursive;   /* a directory is emptied before it is removed */
    struct directory scratch;
    struct tree_walk walk;
};

int unlink_slot(struct directory *dir, size_t slot)
{
    struct inode inode;

    TRY(remove_link(dir, slot, &inode));
    if (!is_allocated(&inode) || inode.nlink || is_open(dir->vol, inode.number))
        return 0;
    return idelete(dir->vol, &inode);
}

/* Finds an entry that may be taken away. */
static int find_removable(v6fs *fs, struct site *site)
{
    TRY(namei_site(fs, site));
    if (is_dots(site->name))
        return FAIL(&fs->cx, V6FS_EINVAL, "the root, . and .. cannot be removed or moved");
    if (site->slot == NO_SLOT)
        return FAIL(&fs->cx, V6FS_ENOENT, "no such file or directory");
    if (site->node.vol != site->dir.vol)
        return FAIL(&fs->cx, V6FS_EBUSY, "an image is mounted there");
    return 0;
}

static int change(int (*act)(struct sites *), struct sites *s)
{
    int error;

    TRY(begin_change(s->fs));
    error = act(s);
    dir_release(&s->from.dir);
    dir_release(&s->to.dir);
    dir_release(&s->scratch);
    walk_close(&s->walk);
    if (error && s->from.path && s->to.path)
        prefix_message(&s->fs->cx, "%s to %s", s->from.path, s->to.path);
    else if (error)
        prefix_message(&s->fs->cx, "%s", s->from.path ? s->from.path : s->to.path);
    return end_change(s->fs, error, NULL);
}

static int same_volume(const struct volume *a, const struct volume *b)
{
    return a == b ? 0 : FAIL(a->cx, V6FS_EXDEV, "a link cannot cross from one image to another");
}

static int link_to(struct sites *s)
{
    struct node node;

    TRY(s->from.path ? namei(s->fs, s->from.path, &node) : get_in_use(s->fs, s->ino, &node));
    if (!s->from.path && !node.inode.nlink)
        return FAIL(&s->fs->cx, V6FS_ENOENT, "inode %u has been removed", s->ino);
    if (is_directory(&node.inode))
        return FAIL(&s->fs->cx, V6FS_EISDIR, "a directory cannot have a second name");
    TRY(namei_site(s->fs, &s->to));
    if (s->to.wants_directory && s->to.slot == NO_SLOT)
        return FAIL(&s->fs->cx, V6FS_ENOTDIR, "not a directory");
    TRY(same_volume(node.vol, s->to.dir.vol));
    return add_link(&s->to.dir, s->to.name, &node.inode);
}

int v6fs_link(v6fs *fs, const char *existing, const char *path)
{
    return change(link_to, &(struct sites){.fs = fs, .from.path = existing, .to.path = path});
}

int v6fs_link_at(v6fs *fs, v6fs_ino ino, v6fs_ino dir, const char *path)
{
    return change(link_to,
                  &(struct sites){.fs = fs, .ino = ino, .to = {.start = dir, .path = path}});
}

static int remove_as(struct site *site, bool directory)
{
    if (directory && !is_directory(&site->node.inode))
        return FAIL(site->dir.vol->cx, V6FS_ENOTDIR, "not a directory");
    if (!directory && is_directory(&site->node.inode))
        return FAIL(site->dir.vol->cx, V6FS_EISDIR, "is a directory");
    return unlink_slot(&site->dir, site->slot);
}

static int remove_typed(struct sites *s)
{
    TRY(find_removable(s->fs, &s->from));
    return remove_as(&s->from, s->a_directory);
}

int v6fs_unlink(v6fs *fs, const char *path)
{
    return change(remove_typed, &(struct sites){.fs = fs, .from.path = path});
}

int v6fs_rmdir(v6fs *fs, const char *path)
{
    return change(remove_typed, &(struct sites){.fs = fs, .from.path = path, .a_directory = true});
}

/* The directory that a directory's .. names. */
static int parent_of_dir(const struct directory *dir, uint32_t *parent)
{
    TRY(dir_check(dir));
    *parent = dir_lookup(dir, "..");
    return *parent ? 0 : FAIL(dir->vol->cx, V6FS_EDAMAGED, "a directory has no ..; run v6check");
}

static int tangled(struct context *cx)
{
    return FAIL(cx, V6FS_EDAMAGED, "the directories here do not form a tree; run v6check");
}

/* Enters a directory to empty it, unless it is also part of some other tree. */
static int enter_to_remove(struct tree_walk *walk, const struct node *node, uint32_t came_from)
{
    struct context *cx = node->vol->cx;
    uint32_t parent;

    TRY(progress(cx, "removing", 0, 0));
    if (node->inode.number == ROOT || walk_meets(walk, node->vol, node->inode.number) != FIRST_TIME)
        return tangled(cx);
    TRY(walk_enter(walk, node->vol, &node->inode));
    TRY(parent_of_dir(&deepest(walk)->dir, &parent));
    return parent == came_from ? 0 : tangled(cx);
}

/* Removes the entry that the walk gave last. */
static int remove_last(struct tree_walk *walk)
{
    return unlink_slot(&deepest(walk)->dir, deepest(walk)->next - 1);
}

static int remove_or_enter(struct sites *s, const struct direct *entry)
{
    const struct directory *dir = &deepest(&s->walk)->dir;
    struct node node = {.vol = dir->vol};
    int error = node_enter(s->fs, dir->vol, entry->inumber, &node);

    if (error && error != V6FS_EDAMAGED) /* an entry that names no file is simply removed */
        return error;
    if (node.vol != dir->vol)
        return FAIL(&s->fs->cx, V6FS_EBUSY, "an image is mounted below it");
    return is_directory(&node.inode) ? enter_to_remove(&s->walk, &node, dir->inode.number)
                                     : remove_last(&s->walk);
}

/* Removes all that is below the directory at s->from. */
static int empty_tree(struct sites *s)
{
    TRY(enter_to_remove(&s->walk, &s->from.node, s->from.dir.inode.number));
    for (;;) {
        const struct direct *entry = walk_next(&s->walk);

        if (entry && !is_dots(entry->name))
            TRY(remove_or_enter(s, entry));
        if (entry)
            continue;
        walk_leave(&s->walk);
        if (!s->walk.levels.count)
            return 0;
        TRY(remove_last(&s->walk));
    }
}

static int remove_any(struct sites *s)
{
    TRY(find_removable(s->fs, &s->from));
    if (s->recursive && is_directory(&s->from.node.inode))
        TRY(empty_tree(s));
    return unlink_slot(&s->from.dir, s->from.slot);
}

int v6fs_remove_tree(v6fs *fs, const char *path)
{
    return change(remove_any, &(struct sites){.fs = fs, .from.path = path, .recursive = true});
}

int v6fs_remove_at(v6fs *fs, v6fs_ino dir, const char *path)
{
    return change(remove_any, &(struct sites){.fs = fs, .from = {.start = dir, .path = path}});
}

static int check_not_within(struct sites *s, uint32_t moved)
{
    struct volume *vol = s->to.dir.vol;
    word_set seen = {0};

    for (uint32_t at = s->to.dir.inode.number; at != ROOT;) {
        if (at == moved)
            return FAIL(vol->cx, V6FS_EINVAL, "a directory cannot move into itself");
        if (seen_before(seen, at))
            return tangled(vol->cx);
        TRY(dir_get(&s->scratch, vol, at));
        TRY(parent_of_dir(&s->scratch, &at));
    }
    return 0;
}

/* Points the directory's .. at its new parent, and moves that link over. */
static int reparent(struct sites *s, uint32_t moved)
{
    struct directory *dir = &s->scratch;
    uint32_t parent;

    TRY(check_not_within(s, moved));
    TRY(check_links(s->to.dir.vol, &s->to.dir.inode, 1));
    TRY(dir_get(dir, s->to.dir.vol, moved));
    TRY(parent_of_dir(dir, &parent));
    if (parent != s->from.dir.inode.number || s->from.dir.inode.nlink < 2)
        return tangled(dir->vol->cx);
    s->from.dir.inode.nlink--;
    s->to.dir.inode.nlink++;
    dir->inode.mtime = now(dir->vol->cx); /* or a dump by date would miss its new .. */
    return dir_set(dir, dir_find(dir, ".."), make_direct(s->to.dir.inode.number, ".."));
}

static int rename_to(struct sites *s)
{
    struct directory *source = &s->from.dir;
    const struct inode *moved = &s->from.node.inode;

    TRY(find_removable(s->fs, &s->from));
    TRY(namei_site(s->fs, &s->to));
    TRY(same_volume(source->vol, s->to.node.vol));
    if (!is_allocated(moved))
        return FAIL(&s->fs->cx, V6FS_EDAMAGED, "the entry names no file; run v6check");
    if (s->to.wants_directory && !is_directory(moved))
        return FAIL(&s->fs->cx, V6FS_ENOTDIR, "not a directory");
    if (s->to.slot != NO_SLOT && s->to.node.inode.number == moved->number)
        return 0;
    if (s->to.slot != NO_SLOT || is_dots(s->to.name)) {
        TRY(find_removable(s->fs, &s->to));
        TRY(remove_as(&s->to, is_directory(moved)));
    }
    s->to.dir.inode.mtime = source->inode.mtime = now(&s->fs->cx);
    if (s->to.dir.inode.number == source->inode.number)
        return dir_set(&s->to.dir, s->from.slot, make_direct(moved->number, s->to.name));
    if (is_directory(moved))
        TRY(reparent(s, moved->number));
    TRY(dir_remove(source, s->from.slot));
    return wdir(&s->to.dir, s->to.name, moved->number);
}

int v6fs_rename_at(v6fs *fs, v6fs_ino from_dir, const char *from, v6fs_ino to_dir, const char *to)
{
    return change(rename_to, &(struct sites){.fs = fs,
                                             .from = {.start = from_dir, .path = from},
                                             .to = {.start = to_dir, .path = to}});
}

int v6fs_rename(v6fs *fs, const char *from, const char *to)
{
    return v6fs_rename_at(fs, FROM_ROOT, from, FROM_ROOT, to);
}
