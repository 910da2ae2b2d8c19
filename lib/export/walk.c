/* Walking an image's directories, with a stack on the heap, and safely however they are tangled. */
#include "export/walk.h"

#include "base/hash.h"
#include "base/words.h"

struct first {
    v6fs_ino ino;
    const char *path;
};

static bool is_file(const void *item, const void *key)
{
    return ((const struct first *)item)->ino == *(const v6fs_ino *)key;
}

int first_name(struct context *cx, struct first_names *names, const struct v6fs_stat *st,
               const char *path, const char **first)
{
    uint64_t hash = hash_of(&st->ino, sizeof st->ino);
    struct first *known = table_find(&names->table, hash, is_file, &st->ino);

    *first = known ? known->path : NULL;
    if (known || st->nlink < 2 || st->type == V6FS_DIRECTORY)
        return 0;
    known = arena_take(&names->memory, sizeof *known);
    if (known)
        *known = (struct first){st->ino, arena_string(&names->memory, path)};
    return known && known->path && table_add(&names->table, hash, known) ? 0 : FAIL_MEMORY(cx);
}

void first_names_free(struct first_names *names)
{
    free(names->table.slots);
    arena_free(&names->memory);
}

static int by_name(const void *a, const void *b)
{
    return strcmp(((const struct direct *)a)->name, ((const struct direct *)b)->name);
}

/* Of entries with one name, the first slot's stays first: that is the one a lookup finds. */
static int by_name_and_slot(const void *a, const void *b)
{
    const struct direct *x = a;
    const struct direct *y = b;
    int order = by_name(a, b);

    return order ? order : x->slot - y->slot;
}

void sort_entries(struct directory *dir)
{
    struct direct *at = dir->slots.at;
    size_t count = 0;
    bool sorted = true;

    for (size_t slot = 0; slot < dir->slots.count; slot++) {
        if (!at[slot].inumber)
            continue;
        at[count] = at[slot];
        at[count].slot = (uint16_t)slot;
        sorted = sorted && (!count || by_name(&at[count - 1], &at[count]) <= 0);
        count++;
    }
    dir->slots.count = count;
    if (!sorted)
        qsort(at, count, sizeof *at, by_name_and_slot);
}

struct frame {
    struct directory dir;
    size_t next;
    size_t path_length;
    bool listed; /* of a listing: its entries are shown, and now its subdirectories are entered */
};

struct marks {
    word_set seen, open; /* directories */
};

struct walker {
    v6fs *fs;
    const struct v6fs_selection *selection;
    v6fs_visitor *visit;
    void *arg;
    ARRAY(struct frame) frames;
    struct marks *marks; /* for each mount */
    uint64_t slots;      /* read below the selected path */
    struct text path;
    struct first_names names;
    bool found; /* the pattern at hand has named something */
    struct node reading;
    bool told_of_loss;
    hole_map holes;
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
    TRY(progress(&w->fs->cx, "reading", w->slots, 0));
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
    w->told_of_loss = false;
    entry->read = read_contents;
    entry->source = w;
    return map_holes(node->vol, &node->inode, w->holes, &entry->holes);
}

static int emit(struct walker *w, const struct node *node, unsigned flags)
{
    const uint8_t *implied = node->vol->implied;
    struct v6fs_entry entry = {
        .path = w->path.at, .flags = flags, .depth = (unsigned)w->frames.count};

    TRY(progress(&w->fs->cx, "reading", w->slots, 0));
    node_stat(node, &entry.st);
    if (implied && has_bit(implied, node->inode.number))
        entry.flags |= V6FS_ENTRY_IMPLIED;
    if (w->selection->wanted && !w->selection->wanted(w->selection->arg, &entry))
        return 0;
    if (has_flag(w, V6FS_WALK_CONTENTS))
        TRY(add_contents(w, node, &entry));
    return w->visit(w->arg, &entry);
}

static int enter(struct walker *w, const struct node *node)
{
    struct context *cx = &w->fs->cx;
    struct marks *marks = &w->marks[node->vol->index];
    struct directory *dir;

    if (has_bit(marks->open, node->inode.number)) {
        fault(cx, "%s: leads back to a directory above it; run v6check", w->path.at);
        return 0;
    }
    if (seen_before(marks->seen, node->inode.number)) {
        warn(cx, "%s: a second name for a directory, whose entries are not repeated", w->path.at);
        return 0;
    }
    if (has_flag(w, V6FS_WALK_LISTING))
        TRY(emit(w, node, V6FS_ENTRY_HEADING));
    if (!PUSH(w->frames, (struct frame){.path_length = w->path.count}))
        return FAIL_MEMORY(cx);
    dir = &w->frames.at[w->frames.count - 1].dir;
    TRY(dir_load(dir, node->vol, &node->inode));
    set_bit(marks->open, node->inode.number);
    if (dir->damage)
        fault(cx, "%s: %s; run v6check", w->path.at, dir->damage);
    sort_entries(dir);
    w->slots += dir->slots.count;
    if (w->slots > (uint64_t)WORDS * DIRECTS_PER_BLOCK * w->fs->mounts.count)
        return FAIL(cx, V6FS_EDAMAGED, "directories share their blocks; run v6check");
    return 0;
}

/* Sets the path to the frame's next entry and finds its file. Fails if the entry is of no use. */
static int resolve(struct walker *w, const struct frame *frame, struct node *node)
{
    const struct direct *entry = &frame->dir.slots.at[frame->next - 1];

    if (is_dots(entry->name)) {
        *node = (struct node){frame->dir.vol, frame->dir.inode};
        return node_step(w->fs, node, entry->name);
    }
    if (!is_usable_name(entry->name) || (frame->next > 1 && by_name(entry - 1, entry) == 0))
        return FAIL(&w->fs->cx, V6FS_EDAMAGED,
                    "inode %u has an impossible or repeated name; v6cat -i reads it",
                    entry->inumber);
    return node_enter(w->fs, frame->dir.vol, entry->inumber, node);
}

static int visit_next(struct walker *w, struct frame *frame)
{
    const char *name = frame->dir.slots.at[frame->next++].name;
    bool descends = has_flag(w, V6FS_WALK_LISTING) ? frame->listed : has_flag(w, V6FS_WALK_RECURSE);
    struct node node;
    int error;

    if (is_dots(name) && !has_flag(w, V6FS_WALK_DOTS))
        return 0;
    text_cut(&w->path, frame->path_length);
    if (!text_join(&w->path, name))
        return FAIL_MEMORY(&w->fs->cx);
    error = resolve(w, frame, &node);
    if (error == V6FS_EDAMAGED && !frame->listed)
        fault(&w->fs->cx, "%s: %s", w->path.at, w->fs->cx.message);
    if (error)
        return error == V6FS_EDAMAGED ? 0 : error;
    if (!frame->listed)
        TRY(emit(w, &node, 0));
    return descends && is_directory(&node.inode) && !is_dots(name) ? enter(w, &node) : 0;
}

static int run_frames(struct walker *w)
{
    while (w->frames.count) {
        struct frame *frame = &w->frames.at[w->frames.count - 1];

        if (frame->next < frame->dir.slots.count) {
            TRY(visit_next(w, frame));
        } else if (has_flag(w, V6FS_WALK_LISTING) && has_flag(w, V6FS_WALK_RECURSE) &&
                   !frame->listed) {
            frame->listed = true;
            frame->next = 0;
        } else {
            clear_bit(w->marks[frame->dir.vol->index].open, frame->dir.inode.number);
            dir_release(&frame->dir);
            w->frames.count--;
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
    if (!text_add(&w->path, path, strlen(path)))
        return FAIL_MEMORY(&w->fs->cx);
    if (!opens || !has_flag(w, V6FS_WALK_LISTING))
        TRY(emit(w, node, 0));
    if (!opens)
        return 0;
    memset(w->marks, 0, w->fs->mounts.count * sizeof *w->marks);
    w->slots = 0;
    TRY(enter(w, node));
    return run_frames(w);
}

static int walk_inumber(struct walker *w, const char *digits, uint32_t inumber)
{
    struct node node;
    char *path;
    int error;

    TRY(node_get(w->fs, inumber, &node));
    if (!is_allocated(&node.inode))
        return FAIL(&w->fs->cx, V6FS_ENOENT, "no such file or inumber");
    path = concat("/", digits);
    error = path ? walk_from(w, path, &node) : FAIL_MEMORY(&w->fs->cx);
    free(path);
    return error;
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
    if (w->found || !error || error == V6FS_ENOMEM || error == V6FS_EINTR)
        return error;
    fault(&w->fs->cx, "%s: %s", pattern, w->fs->cx.message);
    return 0;
}

int v6fs_walk(v6fs *fs, const struct v6fs_selection *selection, v6fs_visitor *visit, void *arg)
{
    struct walker w = {.fs = fs, .selection = selection, .visit = visit, .arg = arg};
    int error;

    TRY(begin_reading(fs));
    TRY(known_flags(&fs->cx, selection->flags, V6FS_WALK_INUMBERS));
    fs->cx.faults = 0;
    w.marks = malloc(fs->mounts.count * sizeof *w.marks);
    error = w.marks ? 0 : FAIL_MEMORY(&fs->cx);
    for (size_t i = 0; !error && i < MAX(selection->count, 1); i++)
        error = walk_pattern(&w, selection->count ? selection->paths[i] : "/");
    while (w.frames.count)
        dir_release(&w.frames.at[--w.frames.count].dir);
    first_names_free(&w.names);
    free(w.frames.at);
    free(w.marks);
    free(w.path.at);
    return error ? error : sum_up(&fs->cx, V6FS_EPARTIAL, "incomplete");
}
