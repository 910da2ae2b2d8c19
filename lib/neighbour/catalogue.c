#include "neighbour/catalogue.h"

#include "base/arena.h"
#include "base/array.h"
#include "base/hash.h"
#include "base/table.h"

#include <stdio.h>

enum {
    DOTS = 2,                    /* the slots of . and .. */
    NAMES_MAX = WORDS - 1 - DOTS /* so that inumbers and slots are words */
};

struct member {
    struct v6fs_stat st;
    uint64_t at;
    bool cut, implied;
    uint32_t parent;       /* the rest is a directory's */
    uint32_t first, count; /* of its names, once they are sorted */
};

struct name {
    uint32_t dir, inumber;
    uint32_t repeats; /* how many later members have asked for it */
    const char *text;
};

struct catalogue {
    ARRAY(struct member) members; /* by inumber */
    ARRAY(struct name *) names;
    struct table by_name;
    struct arena memory;
};

static const struct member IMPLIED = {.st = {.type = V6FS_DIRECTORY, .mode = 0755},
                                      .implied = true};

static uint64_t hash_name(const struct name *name)
{
    return hash_of(name->text, strlen(name->text)) + name->dir * 0x9E3779B9ULL;
}

static int compare(const struct name *a, const struct name *b)
{
    return a->dir != b->dir ? (a->dir > b->dir) - (a->dir < b->dir) : strcmp(a->text, b->text);
}

static bool is_name(const void *item, const void *key)
{
    return compare(item, key) == 0;
}

static int by_directory_and_name(const void *a, const void *b)
{
    return compare(*(struct name *const *)a, *(struct name *const *)b);
}

static struct name *find(const struct catalogue *c, uint32_t dir, const char *text)
{
    struct name key = {.dir = dir, .text = text};

    return table_find(&c->by_name, hash_name(&key), is_name, &key);
}

static bool is_dir(const struct catalogue *c, uint32_t inumber)
{
    return c->members.at[inumber].st.type == V6FS_DIRECTORY;
}

static int add_name(struct neighbour *n, uint32_t dir, const char *text, uint32_t inumber)
{
    struct catalogue *c = n->catalogue;
    struct name *name = arena_take(&c->memory, sizeof *name);

    if (c->names.count == NAMES_MAX)
        return FAIL(n->cx, V6FS_ELIMIT, "an archive of more than %d names cannot be read in place",
                    NAMES_MAX);
    if (name)
        *name = (struct name){dir, inumber, 0, arena_string(&c->memory, text)};
    /* NOLINTNEXTLINE(bugprone-sizeof-expression): the array is one of pointers */
    if (!name || !name->text || !PUSH(c->names, name) ||
        !table_add(&c->by_name, hash_name(name), name))
        return FAIL_MEMORY(n->cx);
    c->members.at[is_dir(c, inumber) ? dir : inumber].st.nlink++;
    return 0;
}

static int add_member(struct neighbour *n, uint32_t dir, struct member member)
{
    member.st.ino = ++n->last_inumber;
    member.st.nlink = member.st.type == V6FS_DIRECTORY ? DOTS : 0;
    member.parent = dir;
    return PUSH(n->catalogue->members, member) ? 0 : FAIL_MEMORY(n->cx);
}

/* "name~2". A name that V6 can hold is cut so that it still can. */
static void number_name(char out[NEIGHBOUR_NAME_MAX + 1], const char *text, uint32_t number)
{
    char suffix[12];
    int room = (strlen(text) > DIRSIZ ? NEIGHBOUR_NAME_MAX : DIRSIZ) -
               snprintf(suffix, sizeof suffix, "~%u", number);

    snprintf(out, NEIGHBOUR_NAME_MAX + 1, "%.*s", room, text);
    memcpy(out + strlen(out), suffix, strlen(suffix) + 1);
}

/*
 * Changes `text` to a name that is free in `dir`, and returns NULL; or, if a directory is wanted,
 * perhaps to that of one which is there already, and returns it.
 */
static struct name *settle_name(struct neighbour *n, uint32_t dir, char *text, bool wants_dir,
                                const char *path)
{
    struct catalogue *c = n->catalogue;
    struct name *first = find(c, dir, text);
    struct name *found = first;

    /* The directory that last had to give way to this file may be the one that is wanted. */
    for (bool again = wants_dir; found && !(wants_dir && is_dir(c, found->inumber));) {
        first->repeats += !again || !first->repeats;
        again = false;
        number_name(text, first->text, first->repeats + 1);
        found = find(c, dir, text);
    }
    if (first && !found)
        warn(n->cx, "%s: the name %s is taken by an earlier member, so this one is %s", path,
             first->text, text);
    return found;
}

/* Goes from *dir into its directory `text`, which is made if need be. */
static int enter(struct neighbour *n, uint32_t *dir, char *text, const char *path)
{
    struct name *found = settle_name(n, *dir, text, true, path);

    if (!found) {
        TRY(add_member(n, *dir, IMPLIED));
        TRY(add_name(n, *dir, text, n->last_inumber));
    }
    *dir = found ? found->inumber : n->last_inumber;
    return 0;
}

/* Cuts the next component off *path. False at the end. */
static bool take_component(const char **path, char text[NEIGHBOUR_NAME_MAX + 1])
{
    size_t length;

    *path += strspn(*path, "/");
    length = strcspn(*path, "/");
    snprintf(text, NEIGHBOUR_NAME_MAX + 1, "%.*s", (int)MIN(length, NEIGHBOUR_NAME_MAX), *path);
    *path += length;
    return length > 0;
}

/* Follows `path` to *dir. Unless it is a directory's, its last name is left in `text`. */
static int follow(struct neighbour *n, const char *path, bool to_the_end, uint32_t *dir, char *text)
{
    const char *rest = path;
    bool escapes = false;

    *dir = n->root;
    while (take_component(&rest, text) && (to_the_end || rest[strspn(rest, "/")])) {
        if (!is_dots(text)) {
            TRY(enter(n, dir, text, path));
        } else if (text[1]) {
            escapes |= *dir == n->root;
            *dir = n->catalogue->members.at[*dir].parent;
        }
    }
    if (escapes)
        warn(n->cx, "%s: leads out of the archive, and is kept inside it", path);
    if (!to_the_end && (!*text || is_dots(text))) {
        warn(n->cx, "%s: no file can have this name, so it is called unnamed", path);
        memcpy(text, "unnamed", sizeof "unnamed");
    }
    return 0;
}

static int name_file(struct neighbour *n, const char *path, uint32_t inumber)
{
    char text[NEIGHBOUR_NAME_MAX + 1];
    uint32_t dir;

    TRY(follow(n, path, false, &dir, text));
    settle_name(n, dir, text, false, path);
    return add_name(n, dir, text, inumber);
}

/* Gives a directory the attributes of its own member. It is made if no path has implied it. */
static int describe_directory(struct neighbour *n, const char *path, const struct v6fs_stat *st)
{
    char text[NEIGHBOUR_NAME_MAX + 1];
    struct member *member;
    uint32_t dir;

    TRY(follow(n, path, true, &dir, text));
    member = &n->catalogue->members.at[dir];
    member->implied = false;
    member->st.mode = st->mode;
    member->st.uid = st->uid;
    member->st.gid = st->gid;
    member->st.mtime = member->st.atime = st->mtime;
    return 0;
}

int catalogue_add(struct neighbour *n, const char *path, const struct v6fs_stat *st, uint64_t at)
{
    struct member member = {.st = *st, .at = at};
    uint64_t end = device_length(n->device);

    if (st->type == V6FS_DIRECTORY)
        return describe_directory(n, path, st);
    if (st->size)
        n->length = MAX(n->length, at + st->size);
    if (st->size && at >= end) {
        fault(n->cx, "%s: lost: the medium ends before it", path);
        return 0;
    }
    member.st.atime = st->mtime;
    member.st.size = MIN(MIN(st->size, end - MIN(at, end)), UINT32_MAX);
    member.cut = member.st.size < st->size;
    TRY(add_member(n, 0, member));
    return name_file(n, path, n->last_inumber);
}

int catalogue_link(struct neighbour *n, const char *path, const char *existing)
{
    char text[NEIGHBOUR_NAME_MAX + 1];
    uint32_t inumber = n->root;

    for (const char *rest = existing; inumber && take_component(&rest, text);)
        inumber = is_dir(n->catalogue, inumber) ? catalogue_find(n, inumber, text) : 0;
    if (inumber && !is_dir(n->catalogue, inumber))
        return name_file(n, path, inumber);
    fault(n->cx, "%s: lost: it is a link to %s, which is not there", path, existing);
    return 0;
}

int catalogue_start(struct neighbour *n)
{
    n->catalogue = calloc(1, sizeof *n->catalogue);
    if (!n->catalogue || !PUSH(n->catalogue->members, (struct member){0}))
        return FAIL_MEMORY(n->cx);
    n->root = ROOT;
    return add_member(n, ROOT, IMPLIED);
}

/* A directory that is only implied is as new as the newest thing in it. */
static void date_parents(struct catalogue *c, const struct name *name)
{
    int64_t time = c->members.at[name->inumber].st.mtime;

    for (struct member *dir = &c->members.at[name->dir]; dir->implied && dir->st.mtime < time;
         dir = &c->members.at[dir->parent])
        dir->st.mtime = dir->st.atime = time;
}

int catalogue_finish(struct neighbour *n)
{
    struct catalogue *c = n->catalogue;

    if (c->names.count)
        qsort(c->names.at, c->names.count, sizeof(struct name *), by_directory_and_name);
    for (uint32_t i = 0; i < c->names.count; i++) {
        struct member *dir = &c->members.at[c->names.at[i]->dir];

        if (!dir->count++)
            dir->first = i;
        date_parents(c, c->names.at[i]);
    }
    return 0;
}

void catalogue_free(struct catalogue *c)
{
    if (!c)
        return;
    free(c->members.at);
    free(c->names.at);
    free(c->by_name.slots);
    arena_free(&c->memory);
    free(c);
}

void catalogue_get(const struct neighbour *n, uint32_t inumber, struct neighbour_file *file)
{
    const struct member *member = &n->catalogue->members.at[inumber];

    *file = (struct neighbour_file){.st = member->st, .implied = member->implied};
    if (member->cut)
        file->flaw = "truncated: the medium ends in the middle of it";
}

uint64_t catalogue_place(const struct neighbour *n, uint32_t inumber)
{
    return n->catalogue->members.at[inumber].at;
}

const char *neighbour_long_name(const struct neighbour *n, uint32_t dir, uint32_t slot)
{
    const struct catalogue *c = n->catalogue;

    return c && slot >= DOTS ? c->names.at[c->members.at[dir].first + slot - DOTS]->text : NULL;
}

void catalogue_next(const struct neighbour *n, uint32_t dir, uint32_t *slot,
                    struct neighbour_entry *entry)
{
    const char *text;

    if (*slot >= n->catalogue->members.at[dir].count + DOTS)
        return;
    text = *slot >= DOTS ? neighbour_long_name(n, dir, *slot) : *slot ? ".." : ".";
    snprintf(entry->name, sizeof entry->name, "%s", text);
    entry->inumber = catalogue_find(n, dir, text);
    ++*slot;
}

uint32_t catalogue_find(const struct neighbour *n, uint32_t dir, const char *name)
{
    const struct name *found = find(n->catalogue, dir, name);

    if (is_dots(name))
        return name[1] ? n->catalogue->members.at[dir].parent : dir;
    return found ? found->inumber : 0;
}
