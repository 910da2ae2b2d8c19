/* The public calls that link, remove and move names. */
#include "calls/handle.h"

struct sites {
    v6fs *fs;
    struct site from, to;
    struct directory scratch;
};

typedef int name_change(struct sites *s, const char *from, const char *to);

/* Finds an entry that may be taken away. */
static int find_removable(v6fs *fs, const char *path, struct site *site)
{
    TRY(namei_site(fs, path, site));
    if (is_dots(site->name))
        return FAIL(&fs->cx, V6FS_EINVAL, "the root, . and .. cannot be removed or moved");
    if (site->slot == NO_SLOT)
        return FAIL(&fs->cx, V6FS_ENOENT, "no such file or directory");
    if (site->node.vol != site->dir.vol)
        return FAIL(&fs->cx, V6FS_EBUSY, "an image is mounted there");
    return 0;
}

static int change(v6fs *fs, name_change *act, const char *from, const char *to)
{
    struct sites s = {.fs = fs};
    int error;

    TRY(begin_change(fs));
    error = act(&s, from, to);
    dir_release(&s.from.dir);
    dir_release(&s.to.dir);
    dir_release(&s.scratch);
    if (error && to)
        prefix_message(&fs->cx, "%s to %s", from, to);
    return end_change(fs, error, to ? NULL : from);
}

static int same_volume(const struct volume *a, const struct volume *b)
{
    return a == b ? 0 : FAIL(a->cx, V6FS_EXDEV, "a link cannot cross from one image to another");
}

static int link_to(struct sites *s, const char *from, const char *to)
{
    struct node node;

    TRY(namei(s->fs, from, &node));
    if (is_directory(&node.inode))
        return FAIL(&s->fs->cx, V6FS_EISDIR, "a directory cannot have a second name");
    TRY(namei_site(s->fs, to, &s->to));
    if (s->to.wants_directory && s->to.slot == NO_SLOT)
        return FAIL(&s->fs->cx, V6FS_ENOTDIR, "not a directory");
    TRY(same_volume(node.vol, s->to.dir.vol));
    return add_link(&s->to.dir, s->to.name, &node.inode);
}

int v6fs_link(v6fs *fs, const char *existing, const char *path)
{
    return change(fs, link_to, existing, path);
}

static int remove_as(struct site *site, bool directory)
{
    if (directory && !is_directory(&site->node.inode))
        return FAIL(site->dir.vol->cx, V6FS_ENOTDIR, "not a directory");
    if (!directory && is_directory(&site->node.inode))
        return FAIL(site->dir.vol->cx, V6FS_EISDIR, "is a directory");
    return remove_link(&site->dir, site->slot);
}

static int remove_file(struct sites *s, const char *path, const char *unused)
{
    (void)unused;
    TRY(find_removable(s->fs, path, &s->from));
    return remove_as(&s->from, false);
}

int v6fs_unlink(v6fs *fs, const char *path)
{
    return change(fs, remove_file, path, NULL);
}

static int remove_directory(struct sites *s, const char *path, const char *unused)
{
    (void)unused;
    TRY(find_removable(s->fs, path, &s->from));
    return remove_as(&s->from, true);
}

int v6fs_rmdir(v6fs *fs, const char *path)
{
    return change(fs, remove_directory, path, NULL);
}

/* The directory that a directory's .. names. */
static int parent_of_dir(const struct directory *dir, uint32_t *parent)
{
    size_t slot = dir_find(dir, "..");

    if (slot == NO_SLOT)
        return FAIL(dir->vol->cx, V6FS_EDAMAGED, "a directory has no ..; run v6check");
    *parent = dir->slots.at[slot].inumber;
    return 0;
}

static int load_number(struct directory *dir, struct volume *vol, uint32_t inumber)
{
    struct inode inode;

    TRY(iget(vol, inumber, &inode));
    TRY(dir_load(dir, vol, &inode));
    return dir_check(dir);
}

static int tangled(struct context *cx)
{
    return FAIL(cx, V6FS_EDAMAGED, "the directories here do not form a tree; run v6check");
}

/* Empties the directory up to its first subdirectory that is not emptied yet, and gives that. */
static int remove_entries(v6fs *fs, struct directory *dir, const uint8_t *emptied, uint32_t *below)
{
    *below = 0;
    for (size_t slot = 0; slot < dir->slots.count && !*below; slot++) {
        const struct direct *entry = &dir->slots.at[slot];
        struct node node = {.vol = dir->vol};

        if (!entry->inumber || is_dots(entry->name))
            continue;
        if (node_enter(fs, dir->vol, entry->inumber, &node) == 0 && node.vol != dir->vol)
            return FAIL(&fs->cx, V6FS_EBUSY, "an image is mounted below it");
        if (is_directory(&node.inode) && !has_bit(emptied, entry->inumber))
            *below = entry->inumber;
        else
            TRY(remove_link(dir, slot));
    }
    return 0;
}

/* Needs no stack: it goes back up by .., having checked that on the way down. */
static int empty_tree(struct sites *s, uint32_t top)
{
    struct volume *vol = s->from.dir.vol;
    word_set entered = {0};
    word_set emptied = {0};
    uint32_t came_from = s->from.dir.inode.number;

    for (uint32_t at = top; !has_bit(emptied, top);) {
        uint32_t parent;
        uint32_t below;

        TRY(progress(vol->cx, "removing", 0, 0));
        TRY(load_number(&s->scratch, vol, at));
        TRY(parent_of_dir(&s->scratch, &parent));
        if (came_from && (parent != came_from || at == ROOT || seen_before(entered, at)))
            return tangled(vol->cx);
        TRY(remove_entries(s->fs, &s->scratch, emptied, &below));
        if (!below)
            set_bit(emptied, at);
        came_from = below ? at : 0;
        at = below ? below : parent;
    }
    return 0;
}

static int remove_tree(struct sites *s, const char *path, const char *unused)
{
    (void)unused;
    TRY(find_removable(s->fs, path, &s->from));
    if (is_directory(&s->from.node.inode))
        TRY(empty_tree(s, s->from.node.inode.number));
    return remove_link(&s->from.dir, s->from.slot);
}

int v6fs_remove_tree(v6fs *fs, const char *path)
{
    return change(fs, remove_tree, path, NULL);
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
        TRY(load_number(&s->scratch, vol, at));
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
    TRY(load_number(dir, s->to.dir.vol, moved));
    TRY(parent_of_dir(dir, &parent));
    if (parent != s->from.dir.inode.number || s->from.dir.inode.nlink < 2)
        return tangled(dir->vol->cx);
    s->from.dir.inode.nlink--;
    s->to.dir.inode.nlink++;
    dir->inode.mtime = now(dir->vol->cx); /* or a dump by date would miss its new .. */
    return dir_set(dir, dir_find(dir, ".."), make_direct(s->to.dir.inode.number, ".."));
}

static int rename_to(struct sites *s, const char *from, const char *to)
{
    struct directory *source = &s->from.dir;
    const struct inode *moved = &s->from.node.inode;

    TRY(find_removable(s->fs, from, &s->from));
    TRY(namei_site(s->fs, to, &s->to));
    TRY(same_volume(source->vol, s->to.node.vol));
    if (!is_allocated(moved))
        return FAIL(&s->fs->cx, V6FS_EDAMAGED, "the entry names no file; run v6check");
    if (s->to.wants_directory && !is_directory(moved))
        return FAIL(&s->fs->cx, V6FS_ENOTDIR, "not a directory");
    if (s->to.slot != NO_SLOT && s->to.node.inode.number == moved->number)
        return 0;
    if (s->to.slot != NO_SLOT || is_dots(s->to.name)) {
        TRY(find_removable(s->fs, to, &s->to));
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

int v6fs_rename(v6fs *fs, const char *from, const char *to)
{
    return change(fs, rename_to, from, to);
}
