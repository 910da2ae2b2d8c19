#include "image/walk.h"

static struct walk_marks *marks_of(const struct tree_walk *walk, const struct volume *vol)
{
    struct walk_marks *marks = walk->marks;

    while (marks && marks->vol != vol)
        marks = marks->next;
    return marks;
}

/* NULL when memory runs out. */
static struct walk_marks *add_marks(struct tree_walk *walk, const struct volume *vol)
{
    struct walk_marks *marks = calloc(1, sizeof *marks);

    if (marks) {
        marks->next = walk->marks;
        marks->vol = vol;
        walk->marks = marks;
        walk->volumes++;
    }
    return marks;
}

enum meeting walk_meets(const struct tree_walk *walk, const struct volume *vol, uint32_t inumber)
{
    const struct walk_marks *marks = marks_of(walk, vol);

    if (!marks || !has_bit(marks->entered, inumber))
        return FIRST_TIME;
    return has_bit(marks->open, inumber) ? MET_ABOVE : MET_BEFORE;
}

int walk_enter_loaded(struct tree_walk *walk, struct directory *dir)
{
    struct volume *vol = dir->vol;
    struct walk_marks *marks = marks_of(walk, vol);

    if (!marks)
        marks = add_marks(walk, vol);
    if (!marks || !PUSH(walk->levels, (struct walk_level){.dir = *dir})) {
        dir_release(dir);
        return FAIL_MEMORY(vol->cx);
    }
    set_bit(marks->entered, dir->inode.number);
    set_bit(marks->open, dir->inode.number);
    walk->slots += MAX(dir->slots.count, MIN(dir->inode.size / DIRECT_SIZE, DIRECTS_MAX));
    return 0;
}

int walk_enter(struct tree_walk *walk, struct volume *vol, const struct inode *ip)
{
    struct directory dir = {0};
    int error = dir_load(&dir, vol, ip);

    if (error)
        dir_release(&dir);
    return error ? error : walk_enter_loaded(walk, &dir);
}

const struct direct *walk_next(struct tree_walk *walk)
{
    struct walk_level *level = deepest(walk);

    while (level->next < level->dir.slots.count)
        if (level->dir.slots.at[level->next++].inumber)
            return &level->dir.slots.at[level->next - 1];
    return NULL;
}

void walk_leave(struct tree_walk *walk)
{
    struct directory *dir = &deepest(walk)->dir;
    struct walk_marks *marks = marks_of(walk, dir->vol);

    if (marks)
        clear_bit(marks->open, dir->inode.number);
    dir_release(dir);
    walk->levels.count--;
}

bool walk_is_endless(const struct tree_walk *walk)
{
    return walk->slots > (uint64_t)WORDS * DIRECTS_PER_BLOCK * walk->volumes;
}

void walk_close(struct tree_walk *walk)
{
    for (size_t i = 0; i < walk->levels.count; i++)
        dir_release(&walk->levels.at[i].dir);
    free(walk->levels.at);
    while (walk->marks) {
        struct walk_marks *next = walk->marks->next;

        free(walk->marks);
        walk->marks = next;
    }
    *walk = (struct tree_walk){0};
}

/* Of entries with one name, the first slot's stays first: that is the one a lookup finds. */
static int by_name_and_slot(const void *a, const void *b)
{
    const struct direct *x = a;
    const struct direct *y = b;
    int order = strcmp(x->name, y->name);

    return order ? order : x->slot - y->slot;
}

static bool in_name_order(const struct direct *at, size_t count)
{
    for (size_t i = 1; i < count; i++)
        if (strcmp(at[i - 1].name, at[i].name) > 0)
            return false;
    return true;
}

void sort_entries(struct directory *dir)
{
    struct direct *at = dir->slots.at;
    size_t count = 0;

    for (size_t slot = 0; slot < dir->slots.count; slot++) {
        if (!at[slot].inumber)
            continue;
        at[count] = at[slot];
        at[count++].slot = (uint16_t)slot;
    }
    dir->slots.count = count;
    if (!in_name_order(at, count))
        qsort(at, count, sizeof *at, by_name_and_slot);
}
