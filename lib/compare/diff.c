/*
 * v6fs_diff(): how two trees differ. A name that one side lacks always counts. An attribute counts
 * only if both sides can hold it.
 */
#include "compare/contents.h"
#include "compare/pairs.h"

struct comparison {
    v6fs_tree *trees[2];
    unsigned flags;
    v6fs_diff_visitor *visit;
    void *arg;
    struct pairs pairs;
    struct text path;
    bool troubled;
};

/* Whether `tree` could hold the attributes that the other side's file has. */
static bool holds_uid(const v6fs_tree *tree, const struct item *other)
{
    return !tree->capacity || other->uid <= tree->capacity->uid_max;
}

static bool holds_gid(const v6fs_tree *tree, const struct item *other)
{
    return !tree->capacity || other->gid <= tree->capacity->gid_max;
}

static bool holds_mtime(const v6fs_tree *tree, const struct item *other)
{
    return !tree->capacity || (other->mtime >= 0 && other->mtime <= UINT32_MAX);
}

static uint32_t mode_bits(const v6fs_tree *tree)
{
    return tree->capacity ? tree->capacity->mode_bits : IPERM;
}

static unsigned entry_flags(const struct item *item)
{
    return item->flags | (item->implied ? V6FS_ENTRY_IMPLIED : 0U) |
           (item->from_host ? V6FS_ENTRY_NO_OWNER : 0U);
}

static unsigned compare_attributes(const struct comparison *c, const struct pair *pair)
{
    const v6fs_tree *left = c->trees[0];
    const v6fs_tree *right = c->trees[1];
    const struct item *a = pair->items[0];
    const struct item *b = pair->items[1];
    unsigned unknown = entry_flags(a) | entry_flags(b);
    bool owned = !(unknown & V6FS_ENTRY_NO_OWNER);
    uint32_t modes = a->mode ^ b->mode;
    unsigned what = 0;

    if (a->major != b->major || a->minor != b->minor)
        what |= V6FS_DIFF_DEVICE;
    if (!(unknown & V6FS_ENTRY_NO_LINKS) &&
        (unmatched_link(&c->pairs, pair, 0) || unmatched_link(&c->pairs, pair, 1)))
        what |= V6FS_DIFF_LINKS;
    if (unknown & V6FS_ENTRY_IMPLIED)
        return what;
    if (modes & mode_bits(left) & mode_bits(right) && a->type != V6FS_SYMLINK)
        what |= V6FS_DIFF_MODE;
    if (owned && a->uid != b->uid && holds_uid(left, b) && holds_uid(right, a))
        what |= V6FS_DIFF_OWNER;
    if (owned && a->gid != b->gid && holds_gid(left, b) && holds_gid(right, a))
        what |= V6FS_DIFF_OWNER;
    if (c->flags & V6FS_COMPARE_TIMES && a->mtime != b->mtime && holds_mtime(left, b) &&
        holds_mtime(right, a))
        what |= V6FS_DIFF_MTIME;
    return what;
}

/* A file that cannot be read is one difference among others. Only these end the comparison. */
static int note_trouble(struct comparison *c, struct v6fs_difference *d, int side, int error)
{
    const char *cause = v6fs_message(c->trees[side]->fs);

    if (error == V6FS_ENOMEM || error == V6FS_EINTR)
        return side ? v6fs_fail(c->trees[0]->fs, error, NULL, cause) : error;
    c->troubled = true;
    d->what |= V6FS_DIFF_UNREADABLE;
    d->trouble[side] = cause;
    return 0;
}

static int compare_data(struct comparison *c, const struct pair *pair, struct v6fs_difference *d)
{
    const struct item *a = pair->items[0];
    const struct item *b = pair->items[1];
    int error;
    int side;

    if (a->type == V6FS_SYMLINK && strcmp(a->host ? a->host : "", b->host ? b->host : "") != 0)
        d->what |= V6FS_DIFF_CONTENTS;
    if (a->type != V6FS_FILE)
        return 0;
    if (a->size != b->size) {
        d->what |= V6FS_DIFF_CONTENTS;
        return 0;
    }
    error = compare_contents(c->trees, pair->items, &d->offset, &side);
    if (!error && d->offset < a->size)
        d->what |= V6FS_DIFF_CONTENTS;
    else
        d->offset = 0;
    return error ? note_trouble(c, d, side, error) : 0;
}

/* Where part of an image could not be listed, a name that was not seen may still be there. */
static int confirm_absence(struct comparison *c, struct v6fs_difference *d, int side)
{
    v6fs *fs = c->trees[side]->fs;
    v6fs_ino ino;
    int error = c->trees[side]->incomplete ? v6fs_lookup(fs, d->path, &ino) : V6FS_ENOENT;

    if (error == V6FS_ENOENT || error == V6FS_ENOTDIR || error == V6FS_ENAMETOOLONG)
        return 0;
    d->what = 0;
    if (error != V6FS_ENOMEM)
        v6fs_fail(fs, error, NULL, "cannot tell whether it is there");
    return note_trouble(c, d, side, error);
}

static struct v6fs_entry describe(struct comparison *c, const struct pair *pair, int side,
                                  unsigned what)
{
    const struct item *item = pair->items[side];
    struct v6fs_entry entry = {.path = c->path.at,
                               .link = item->type == V6FS_SYMLINK ? item->host : NULL,
                               .st = {.type = (enum v6fs_type)item->type,
                                      .mode = item->mode,
                                      .uid = item->uid,
                                      .gid = item->gid,
                                      .major = item->major,
                                      .minor = item->minor,
                                      .size = item->size,
                                      .mtime = item->mtime},
                               .flags = entry_flags(item)};
    const struct branch *link =
        what & V6FS_DIFF_LINKS ? unmatched_link(&c->pairs, pair, side) : NULL;

    if (link && item->type != V6FS_SYMLINK)
        entry.link = path_of(c->trees[side], link);
    return entry;
}

static int tell(struct comparison *c, const struct pair *pair, struct v6fs_difference d)
{
    int present = pair->items[0] ? 0 : 1;
    const char *path = path_of(c->trees[present], pair->branches[present]);
    struct v6fs_entry entries[2];

    text_cut(&c->path, 0);
    if (!text_add(&c->path, path, strlen(path)))
        return FAIL_MEMORY(c->trees[0]->cx);
    d.path = c->path.at;
    for (int side = 0; side < 2; side++) {
        if (!pair->items[side]) {
            TRY(confirm_absence(c, &d, side));
            continue;
        }
        entries[side] = describe(c, pair, side, d.what);
        d.sides[side] = &entries[side];
    }
    return c->visit(c->arg, &d);
}

static int compare_pair(struct comparison *c, const struct pair *pair)
{
    struct v6fs_difference d = {0};

    if (!pair->items[0] || !pair->items[1]) {
        d.what = V6FS_DIFF_MISSING;
    } else if (pair->items[0]->type != pair->items[1]->type) {
        d.what = V6FS_DIFF_TYPE;
    } else {
        d.what = compare_attributes(c, pair);
        TRY(compare_data(c, pair, &d));
    }
    return d.what ? tell(c, pair, d) : 0;
}

static int take_trees(v6fs_tree *a, v6fs_tree *b)
{
    if (a == b || !is_for_diff(a) || !is_for_diff(b))
        return FAIL(a->cx, V6FS_EINVAL, "it takes two trees that were made for a comparison");
    if (a->spent || b->spent)
        return FAIL(a->cx, V6FS_EINVAL, "the tree has been used already");
    a->spent = b->spent = true;
    return 0;
}

int v6fs_diff(v6fs_tree *a, v6fs_tree *b, unsigned flags, v6fs_diff_visitor *visit, void *arg)
{
    struct comparison c = {.trees = {a, b}, .flags = flags, .visit = visit, .arg = arg};
    int error;

    TRY(known_flags(a->cx, flags, V6FS_COMPARE_TIMES));
    TRY(take_trees(a, b));
    error = pairs_make(&c.pairs, c.trees);
    for (size_t i = 0; !error && i < c.pairs.all.count; i++)
        error = compare_pair(&c, &c.pairs.all.at[i]);
    pairs_free(&c.pairs);
    free(c.path.at);
    if (!error && (c.troubled || a->incomplete || b->incomplete))
        return FAIL(a->cx, V6FS_EPARTIAL, "incomplete: not everything could be compared");
    return error;
}
