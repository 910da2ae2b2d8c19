/* v6fs_walk(): the selected files of a handle, as entries. */
#include "export/walk.h"

#include "base/words.h"

struct walker {
    v6fs *fs;
    const struct v6fs_selection *selection;
    v6fs_visitor *visit;
    void *arg;
    struct tree_walk tree; /* below the selected path at hand */
    struct text path;
    struct sightings names;
    bool found;              /* the pattern at hand has named something */
    struct v6fs_entry entry; /* the file at hand; one is kept, as clearing one for each is slow */
    struct node reading;
    bool told_of_loss;
    hole_map holes;
    uint8_t *foreign_holes;                  /* a neighbour's file may be too large for that */
    uint8_t told_mounts[MOUNTS_MAX / 8 + 1]; /* a bit for each mount whose losses have been told */
};

static bool has_flag(const struct walker *w, unsigned flag)
{
    return w->selection->flags & flag;
}

static int read_contents(void *source, uint32_t offset, void *buffer, size_t size, size_t *done)
{
    struct walker *w = source;
    int error;

    *done = 0;
    TRY(progress(&w->fs->cx, "reading", w->tree.slots, 0));
    error = read_node(&w->reading, offset, buffer, size, done);
    if (error != V6FS_EDAMAGED)
        return error;
    if (!w->told_of_loss)
        fault(&w->fs->cx, "%s: %s", w->path.at, w->fs->cx.message);
    w->told_of_loss = true;
    return 0;
}

static int add_contents(struct walker *w, const struct node *node, struct v6fs_entry *entry)
{
    TRY(first_name(&w->fs->cx, &w->names, &entry->st, entry->path, &entry->link));
    if (entry->st.type != V6FS_FILE)
        return 0;
    w->reading = *node;
    w->told_of_loss = neighbour_of(node->vol) && node->foreign.flaw;
    entry->read = read_contents;
    entry->source = w;
    if (!neighbour_of(node->vol))
        return map_holes(node->vol, &node->inode, w->holes, &entry->holes);
    free(w->foreign_holes);
    TRY(foreign_holes(neighbour_of(node->vol), node, &w->foreign_holes));
    entry->holes = w->foreign_holes;
    return 0;
}

static int emit(struct walker *w, const struct node *node, unsigned flags)
{
    const struct mount *mount = mount_of(node->vol);
    struct v6fs_entry *entry = &w->entry;

    TRY(progress(&w->fs->cx, "reading", w->tree.slots, 0));
    entry->path = w->path.at;
    entry->link = NULL;
    entry->holes = NULL;
    entry->read = NULL;
    entry->source = NULL;
    entry->flags = flags;
    entry->depth = (unsigned)w->tree.levels.count;
    node_stat(node, &entry->st);
    if (mount->neighbour ? node->foreign.implied
                         : mount->implied && has_bit(mount->implied, node->inode.number))
        entry->flags |= V6FS_ENTRY_IMPLIED;
    if (w->selection->wanted && !w->selection->wanted(w->selection->arg, entry))
        return 0;
    if (mount->neighbour && node->foreign.flaw && !(flags & V6FS_ENTRY_HEADING))
        fault(&w->fs->cx, "%s: %s", entry->path, node->foreign.flaw);
    if (has_flag(w, V6FS_WALK_CONTENTS))
        TRY(add_contents(w, node, entry));
    return w->visit(w->arg, entry);
}

/* What was lost in opening a medium might have been in any of its directories. */
static void tell_losses(struct walker *w, const struct volume *vol)
{
    const struct text *losses = &mount_of(vol)->losses;

    if (seen_before(w->told_mounts, mount_index(vol)))
        return;
    for (size_t at = 0; at < losses->count; at += strlen(losses->at + at) + 1)
        fault(&w->fs->cx, "%s", losses->at + at);
}

static int enter(struct walker *w, const struct node *node)
{
    struct context *cx = &w->fs->cx;
    enum meeting meeting = walk_meets(&w->tree, node->vol, node->inode.number);
    struct directory dir = {0};
    int error;

    if (meeting == MET_ABOVE)
        fault(cx, "%s: leads back to a directory above it%s", w->path.at, remedy(node->vol));
    if (meeting == MET_BEFORE)
        warn(cx, "%s: a second name for a directory, whose entries are not repeated", w->path.at);
    if (meeting != FIRST_TIME)
        return 0;
    if (has_flag(w, V6FS_WALK_LISTING))
        TRY(emit(w, node, V6FS_ENTRY_HEADING));
    error = node_list(node, &dir);
    if (error) {
        dir_release(&dir);
        return error;
    }
    TRY(walk_enter_loaded(&w->tree, &dir));
    deepest(&w->tree)->path_length = w->path.count;
    tell_losses(w, node->vol);
    if (dir.damage)
        fault(cx, "%s: %s%s", w->path.at, dir.damage, remedy(node->vol));
    if (walk_is_endless(&w->tree))
        return FAIL(cx, V6FS_EDAMAGED, "directories share their blocks%s", remedy(node->vol));
    return 0;
}

/* Finds the file that an entry names. Fails if the entry is of no use. */
static int resolve(struct walker *w, const struct directory *dir, const struct direct *entry,
                   struct node *node)
{
    bool repeated = entry > dir->slots.at && strcmp(entry[-1].name, entry->name) == 0 &&
                    strcmp(entry_name(dir, entry - 1), entry_name(dir, entry)) == 0;

    if (is_dots(entry->name)) {
        TRY(node_get(w->fs, ino_of(&(struct node){.vol = dir->vol, .inode = dir->inode}), node));
        return node_step(w->fs, node, entry->name);
    }
    if (!is_usable_name(entry->name) || repeated)
        return FAIL(&w->fs->cx, V6FS_EDAMAGED,
                    "inode %u has an impossible or repeated name; %s reads it", entry->inumber,
                    term(&w->fs->cx, "v6fs_read()"));
    return node_enter(w->fs, dir->vol, entry->inumber, node);
}

static int visit_entry(struct walker *w, const struct walk_level *level, const struct direct *entry)
{
    bool descends = has_flag(w, V6FS_WALK_LISTING) ? level->listed : has_flag(w, V6FS_WALK_RECURSE);
    struct node node;
    int error;

    if (is_dots(entry->name) && !has_flag(w, V6FS_WALK_DOTS))
        return 0;
    text_cut(&w->path, level->path_length);
    if (!text_join(&w->path, entry_name(&level->dir, entry)))
        return FAIL_MEMORY(&w->fs->cx);
    error = resolve(w, &level->dir, entry, &node);
    if (error == V6FS_EDAMAGED && !level->listed)
        fault(&w->fs->cx, "%s: %s", w->path.at, w->fs->cx.message);
    if (error)
        return error == V6FS_EDAMAGED ? 0 : error;
    if (!level->listed)
        TRY(emit(w, &node, 0));
    return descends && is_directory(&node.inode) && !is_dots(entry->name) ? enter(w, &node) : 0;
}

/* A recursive listing reads each directory twice: to show its entries, then to enter them. */
static int walk_levels(struct walker *w)
{
    bool twice = has_flag(w, V6FS_WALK_LISTING) && has_flag(w, V6FS_WALK_RECURSE);

    while (w->tree.levels.count) {
        struct walk_level *level = deepest(&w->tree);
        const struct direct *entry = walk_next(&w->tree);

        if (entry) {
            TRY(visit_entry(w, level, entry));
        } else if (twice && !level->listed) {
            level->listed = true;
            level->next = 0;
        } else {
            walk_leave(&w->tree);
        }
    }
    return 0;
}

static int walk_from(void *arg, const char *path, const struct node *node)
{
    struct walker *w = arg;
    bool opens = is_directory(&node->inode) && has_flag(w, V6FS_WALK_RECURSE | V6FS_WALK_LISTING);

    w->found = true;
    text_cut(&w->path, 0);
    if (!text_join(&w->path, path + strspn(path, "/")))
        return FAIL_MEMORY(&w->fs->cx);
    if (!opens || !has_flag(w, V6FS_WALK_LISTING))
        TRY(emit(w, node, 0));
    if (!opens)
        return 0;
    walk_close(&w->tree);
    TRY(enter(w, node));
    return walk_levels(w);
}

static int walk_inumber(struct walker *w, const char *digits, uint32_t inumber)
{
    struct node node;

    TRY(node_get(w->fs, inumber, &node));
    TRY(check_readable(&node));
    if (!is_allocated(&node.inode))
        return FAIL(&w->fs->cx, V6FS_ENOENT, "no such file or inumber");
    return walk_from(w, digits, &node);
}

/* A path that names nothing is a fault: the others are still worth having. */
static int walk_pattern(struct walker *w, const char *pattern)
{
    uint64_t inumber;
    int error;

    w->found = false;
    error = glob_paths(w->fs, pattern, walk_from, w);
    if (!w->found && error == V6FS_ENOENT && has_flag(w, V6FS_WALK_INUMBERS) &&
        parse_number(pattern, 10, UINT16_MAX, &inumber))
        error = walk_inumber(w, pattern, (uint32_t)inumber);
    if (strpbrk(pattern, "*?[") && error != V6FS_EINTR)
        tell_losses(w, root_volume(w->fs));
    if (w->found || !error || error == V6FS_ENOMEM || error == V6FS_EINTR)
        return error;
    fault(&w->fs->cx, "%s: %s", pattern, w->fs->cx.message);
    return 0;
}

int v6fs_walk(v6fs *fs, const struct v6fs_selection *selection, v6fs_visitor *visit, void *arg)
{
    struct walker w = {.fs = fs, .selection = selection, .visit = visit, .arg = arg};
    struct faults faults;
    int error = 0;

    TRY(begin_browsing(fs));
    TRY(known_flags(&fs->cx, selection->flags, V6FS_WALK_INUMBERS));
    begin_faults(&fs->cx, &faults);
    for (size_t i = 0; !error && i < MAX(selection->count, 1); i++)
        error = walk_pattern(&w, selection->count ? selection->paths[i] : "/");
    walk_close(&w.tree);
    seen_free(&w.names);
    free(w.foreign_holes);
    free(w.path.at);
    return end_faults(&fs->cx, error, V6FS_EPARTIAL, "incomplete");
}
