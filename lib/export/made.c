/*
 * The names that a copy has made on the host. Some hosts (macOS, exFAT) take two names for one if
 * they differ only in case, and a second file must not then replace the first.
 *
 * Inumbers cannot tell whether two names are one file: under FUSE, each spelling may get its own.
 * So names that might collide are put in groups, and the host's listing decides whether they did.
 * Only the hash of a path is kept, since the paths of a deep tree would not fit in memory.
 */
#include "export/sink.h"

#include "base/hash.h"

#include <dirent.h>
#include <errno.h>
#include <unistd.h>

struct like {
    uint64_t hash;     /* of its paths, with the last name folded; first, for has_hash() */
    const char *first; /* the last name of the first of them */
    size_t count;
};

static bool starts_accent(uint8_t byte)
{
    return byte == 0xCC || byte == 0xCD; /* of the combining marks, in UTF-8 */
}

/*
 * Leaves out of a name all that a host may ignore or equate: case, whatever is not ASCII, a letter
 * under an accent, and dots and spaces at the end. Leaving out too much only costs a listing.
 */
static void fold(char *name)
{
    char *to = name;

    for (const uint8_t *p = (const uint8_t *)name; *p; p++)
        if (*p < 0x80 && !starts_accent(p[1]))
            *to++ = (char)(*p >= 'A' && *p <= 'Z' ? *p - 'A' + 'a' : *p);
    while (to > name && (to[-1] == '.' || to[-1] == ' '))
        to--;
    *to = '\0';
}

static bool has_hash(const void *item, const void *hash)
{
    return *(const uint64_t *)item == *(const uint64_t *)hash;
}

static uint64_t hash_text(const char *text)
{
    return hash_of(text, strlen(text));
}

/* Leaves the path's key in s->key. *like is NULL if no path has had that key. */
static int find_like(struct sink *s, const char *path, struct like **like)
{
    uint64_t hash;

    text_cut(&s->key, 0);
    if (!text_add(&s->key, path, strlen(path)))
        return FAIL_MEMORY(s->cx);
    fold(strrchr(s->key.at, '/') + 1);
    hash = hash_text(s->key.at);
    *like = table_find(&s->likes, hash, has_hash, &hash);
    return 0;
}

bool made_has(const struct sink *s, const char *path)
{
    uint64_t hash = hash_text(path);

    return table_find(&s->made, hash, has_hash, &hash) != NULL;
}

int made_add(struct sink *s, const char *path)
{
    struct like *like;
    uint64_t *hash;

    if (made_has(s, path))
        return 0;
    hash = arena_take(&s->names.memory, sizeof *hash);
    if (hash)
        *hash = hash_text(path);
    if (!hash || !table_add(&s->made, *hash, hash))
        return FAIL_MEMORY(s->cx);
    TRY(find_like(s, path, &like));
    if (like) {
        like->count++;
        return 0;
    }
    like = arena_take(&s->names.memory, sizeof *like);
    if (like)
        *like = (struct like){hash_text(s->key.at),
                              arena_string(&s->names.memory, last_component(path)), 1};
    return like && like->first && table_add(&s->likes, like->hash, like) ? 0 : FAIL_MEMORY(s->cx);
}

/* Whether `name` has an entry to itself: one so spelled, and one more than its group has `made`. */
static bool has_own_entry(DIR *listing, const char *name, const char *folded, size_t made)
{
    bool listed = false;
    size_t count = 0;

    for (const struct dirent *entry; (entry = readdir(listing));) {
        char other[64];
        size_t size = strlen(entry->d_name) + 1;

        if (size > sizeof other || is_dots(entry->d_name))
            continue;
        listed |= strcmp(entry->d_name, name) == 0;
        fold(memcpy(other, entry->d_name, size));
        count += strcmp(other, folded) == 0;
    }
    return listed && count > made;
}

int made_check_collision(struct sink *s, const char *path)
{
    struct like *like;
    DIR *listing;
    bool own;
    int fd;

    TRY(find_like(s, path, &like));
    if (!like || made_has(s, path))
        return 0;
    fd = openat(s->fd, ".", OPEN_DIRECTORY);
    listing = fd < 0 ? NULL : fdopendir(fd);
    if (!listing) {
        set_host_message(s->cx, errno, path);
        if (fd >= 0)
            close(fd);
        return V6FS_EHOST;
    }
    own = has_own_entry(listing, last_component(path), last_component(s->key.at), like->count);
    closedir(listing);
    if (own)
        return 0;
    return FAIL(s->cx, V6FS_EEXIST,
                "%s%s: to the host this name is the same as %s, which is kept; %s holds both",
                s->base, path, like->first, term(s->cx, "an archive"));
}
