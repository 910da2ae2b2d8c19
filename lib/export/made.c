/*
 * Inumbers cannot tell whether two names are one file: under FUSE, each spelling may get its own.
 * So names that might collide are put in groups, and the host's listing decides whether they did.
 * Only the hash of a path is kept, since the paths of a deep tree would not fit in memory.
 */
#include "export/made.h"

#include "base/hash.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

struct like {
    uint64_t hash;     /* of its paths, with the last name folded; first, for has_hash() */
    const char *first; /* the end of the first of them, from its last slash */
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

/* Leaves the path's key in made->key. *like is NULL if no path has had that key. */
static int find_like(struct context *cx, struct made *made, const char *path, struct like **like)
{
    uint64_t hash;

    text_cut(&made->key, 0);
    if (!text_add(&made->key, path, strlen(path)))
        return FAIL_MEMORY(cx);
    fold(strrchr(made->key.at, '/') + 1);
    hash = hash_text(made->key.at);
    *like = table_find(&made->likes, hash, has_hash, &hash);
    return 0;
}

bool made_has(const struct made *made, const char *path)
{
    uint64_t hash = hash_text(path);

    return table_find(&made->paths, hash, has_hash, &hash) != NULL;
}

int made_add(struct context *cx, struct made *made, const char *path)
{
    struct like *like;
    uint64_t *hash;

    if (made_has(made, path))
        return 0;
    hash = arena_take(&made->memory, sizeof *hash);
    if (hash)
        *hash = hash_text(path);
    if (!hash || !table_add(&made->paths, *hash, hash))
        return FAIL_MEMORY(cx);
    TRY(find_like(cx, made, path, &like));
    if (like) {
        like->count++;
        return 0;
    }
    like = arena_take(&made->memory, sizeof *like);
    if (like)
        *like = (struct like){hash_text(made->key.at),
                              arena_string(&made->memory, strrchr(path, '/')), 1};
    return like && like->first && table_add(&made->likes, like->hash, like) ? 0 : FAIL_MEMORY(cx);
}

/* Whether `name` has an entry to itself: one so spelled, and one more than its group has `made`. */
static bool has_own_entry(DIR *listing, const char *name, const char *folded, size_t made)
{
    bool listed = false;
    size_t count = 0;

    for (const struct dirent *entry; (entry = readdir(listing));) {
        char other[64];
        size_t size = strlen(entry->d_name) + 1;

        if (size > sizeof other || strcmp(entry->d_name, ".") == 0 ||
            strcmp(entry->d_name, "..") == 0)
            continue;
        listed |= strcmp(entry->d_name, name) == 0;
        fold(memcpy(other, entry->d_name, size));
        count += strcmp(other, folded) == 0;
    }
    return listed && count > made;
}

int made_collision(struct context *cx, struct made *made, int dir, const char *path,
                   const char **first)
{
    struct like *like;
    DIR *listing;
    int fd;

    *first = NULL;
    TRY(find_like(cx, made, path, &like));
    if (!like || made_has(made, path))
        return 0;
    fd = openat(dir, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    listing = fd < 0 ? NULL : fdopendir(fd);
    if (!listing) {
        set_host_message(cx, errno, path);
        if (fd >= 0)
            close(fd);
        return V6FS_EHOST;
    }
    if (!has_own_entry(listing, strrchr(path, '/') + 1, strrchr(made->key.at, '/') + 1,
                       like->count))
        *first = like->first;
    closedir(listing);
    return 0;
}

void made_free(struct made *made)
{
    free(made->paths.slots);
    free(made->likes.slots);
    free(made->key.at);
    arena_free(&made->memory);
}
