/*
 * Inumbers cannot tell whether two names are one file: under FUSE, each spelling may get its own.
 * So names that might collide are put in groups, and the host's listing decides whether they did.
 */
#include "export/made.h"

#include "base/hash.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

struct like {
    const char *key, *first;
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

static bool is_path(const void *item, const void *key)
{
    return strcmp(item, key) == 0;
}

static bool has_key(const void *item, const void *key)
{
    return strcmp(((const struct like *)item)->key, key) == 0;
}

static uint64_t hash_text(const char *text)
{
    return hash_of(text, strlen(text));
}

/* Leaves the path's key in made->key. *like is NULL if no path has had that key. */
static int find_like(struct context *cx, struct made *made, const char *path, struct like **like)
{
    text_cut(&made->key, 0);
    if (!text_add(&made->key, path, strlen(path)))
        return FAIL_MEMORY(cx);
    fold(strrchr(made->key.at, '/') + 1);
    *like = table_find(&made->likes, hash_text(made->key.at), has_key, made->key.at);
    return 0;
}

bool made_has(const struct made *made, const char *path)
{
    return table_find(&made->paths, hash_text(path), is_path, path) != NULL;
}

int made_add(struct context *cx, struct made *made, const char *path)
{
    struct like *like;
    char *copy;

    if (made_has(made, path))
        return 0;
    copy = arena_string(&made->memory, path);
    if (!copy || !table_add(&made->paths, hash_text(path), copy))
        return FAIL_MEMORY(cx);
    TRY(find_like(cx, made, path, &like));
    if (like) {
        like->count++;
        return 0;
    }
    like = arena_take(&made->memory, sizeof *like);
    if (like)
        *like = (struct like){arena_string(&made->memory, made->key.at), copy, 1};
    if (!like || !like->key || !table_add(&made->likes, hash_text(like->key), like))
        return FAIL_MEMORY(cx);
    return 0;
}

/* Whether `name` has an entry to itself: one so spelled, and one more than the group has made. */
static bool has_own_entry(DIR *listing, const char *name, const struct like *like)
{
    const char *folded = strrchr(like->key, '/') + 1;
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
    return listed && count > like->count;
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
    if (!has_own_entry(listing, strrchr(path, '/') + 1, like))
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
