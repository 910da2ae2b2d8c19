/* The functions here that do work and return bool are false when memory runs out. */
#include "compare/pairs.h"

#include "base/hash.h"

/*
 * The names of one file. If the other side has them all as one file too, `other` is NULL.
 * Otherwise it is a name that is not, over there, a link to `first`.
 */
struct family {
    const struct item *item;
    const struct pair *first, *other;
};

/* The two lists of entries that are still to be merged in one directory. */
struct level {
    const struct branch *next[2];
};

static int by_name(const void *a, const void *b)
{
    return strcmp((*(struct branch *const *)a)->name, (*(struct branch *const *)b)->name);
}

/* Puts a directory's entries in name order, without those that are excluded. */
static bool sort_directory(v6fs_tree *tree, struct item *dir)
{
    ARRAY(void *) branches = {0};
    bool ok = true;

    for (struct branch *b = dir->children; ok && b; b = b->next) {
        bool excluded = false;

        if (tree->excludes.patterns.count)
            ok = tree_excludes(tree, path_of(tree, b), &excluded) == 0;
        ok = ok && (excluded || PUSH(branches, b));
    }
    if (branches.count)
        qsort(branches.at, branches.count, sizeof *branches.at, by_name);
    dir->children = NULL;
    while (branches.count) {
        struct branch *b = branches.at[--branches.count];

        b->next = dir->children;
        dir->children = b;
    }
    free(branches.at);
    return ok;
}

static bool sort_tree(v6fs_tree *tree)
{
    bool ok = sort_directory(tree, tree->top);

    for (struct branch *b = NULL; ok && (b = tree_next(tree, b));)
        ok = sort_directory(tree, b->item);
    return ok;
}

/* Takes the lesser of the two next names, or both if they are equal. */
static struct pair take_pair(struct level *level)
{
    const struct branch *a = level->next[0];
    const struct branch *b = level->next[1];
    int order = !a ? 1 : !b ? -1 : strcmp(a->name, b->name);
    struct pair pair = {.branches = {order <= 0 ? a : NULL, order >= 0 ? b : NULL}};

    for (int side = 0; side < 2; side++) {
        if (pair.branches[side]) {
            pair.items[side] = pair.branches[side]->item;
            level->next[side] = pair.branches[side]->next;
        }
    }
    return pair;
}

static struct level entries_of(const struct pair *pair)
{
    return (struct level){{pair->items[0] ? pair->items[0]->children : NULL,
                           pair->items[1] ? pair->items[1]->children : NULL}};
}

/* Lists the pairs depth first, and counts each item's names that both sides have. */
static bool merge(struct pairs *pairs, struct pair top)
{
    ARRAY(struct level) levels = {0};
    bool ok = PUSH(pairs->all, top) && PUSH(levels, entries_of(&top));

    while (ok && levels.count) {
        struct level *level = &levels.at[levels.count - 1];
        struct pair pair;

        if (!level->next[0] && !level->next[1]) {
            levels.count--;
            continue;
        }
        pair = take_pair(level);
        for (int side = 0; side < 2 && pair.items[0] && pair.items[1]; side++)
            pair.items[side]->names++;
        ok = PUSH(pairs->all, pair) && PUSH(levels, entries_of(&pair));
    }
    free(levels.at);
    return ok;
}

static uint64_t hash_item(const struct item *item)
{
    return hash_of(&item, sizeof(void *));
}

static bool is_family_of(const void *family, const void *item)
{
    return ((const struct family *)family)->item == item;
}

static bool join_family(struct pairs *pairs, const struct pair *pair, int side)
{
    const struct item *item = pair->items[side];
    struct family *family = table_find(&pairs->families, hash_item(item), is_family_of, item);

    if (family) {
        if (!family->other && family->first->items[!side] != pair->items[!side])
            family->other = pair;
        return true;
    }
    family = arena_take(&pairs->memory, sizeof *family);
    if (family)
        *family = (struct family){item, pair, NULL};
    return family && table_add(&pairs->families, hash_item(item), family);
}

static bool find_families(struct pairs *pairs)
{
    for (size_t i = 0; i < pairs->all.count; i++) {
        const struct pair *pair = &pairs->all.at[i];

        for (int side = 0; side < 2 && pair->items[0] && pair->items[1]; side++)
            if (pair->items[side]->names > 1 && !join_family(pairs, pair, side))
                return false;
    }
    return true;
}

int pairs_make(struct pairs *pairs, v6fs_tree *const trees[2])
{
    bool ok = sort_tree(trees[0]) && sort_tree(trees[1]) &&
              merge(pairs, (struct pair){.items = {trees[0]->top, trees[1]->top}}) &&
              find_families(pairs);

    return ok ? 0 : FAIL_MEMORY(trees[0]->cx);
}

void pairs_free(struct pairs *pairs)
{
    free(pairs->all.at);
    free(pairs->families.slots);
    arena_free(&pairs->memory);
}

const struct branch *unmatched_link(const struct pairs *pairs, const struct pair *pair, int side)
{
    const struct item *item = pair->items[side];
    const struct family *family =
        item->names > 1 ? table_find(&pairs->families, hash_item(item), is_family_of, item) : NULL;

    if (!family || !family->other)
        return NULL;
    if (family->first->items[!side] == pair->items[!side])
        return family->other->branches[side];
    return family->first->branches[side];
}
