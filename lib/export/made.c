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

static bool starts_accent(uint8_t byte)
{
    return byte == 0xCC || byte == 0xCD; /* of the combining marks, in UTF-8 */
}

/*
 * Hashes a name without all that a host may ignore or equate: case, whatever is not ASCII, a letter
 * under an accent, and dots and spaces at the end. Leaving out too much only costs a listing.
 */
static uint64_t hash_folded(const char *name)
{
    char folded[NEIGHBOUR_NAME_MAX];
    size_t length = 0;

    for (const uint8_t *p = (const uint8_t *)name; *p && length < sizeof folded; p++)
        if (*p < 0x80 && !starts_accent(p[1]))
            folded[length++] = (char)(*p >= 'A' && *p <= 'Z' ? *p - 'A' + 'a' : *p);
    while (length && (folded[length - 1] == '.' || folded[length - 1] == ' '))
        length--;
    return hash_of(folded, length);
}

/* What the paths of one group have in common. */
static uint64_t group_of(const char *path)
{
    const char *name = last_component(path);

    return hash_of(path, (size_t)(name - path)) + hash_folded(name);
}

bool made_has(const struct sink *s, const char *path)
{
    return seen_find(&s->made, hash_of(path, strlen(path))) != NULL;
}

int made_add(struct sink *s, const char *path)
{
    const struct sighting *seen = seen_add(&s->made, hash_of(path, strlen(path)), "");

    if (seen && seen->count == 1)
        seen = seen_add(&s->likes, group_of(path), last_component(path));
    return seen ? 0 : FAIL_MEMORY(s->cx);
}

/* Whether `name` has an entry to itself: one so spelled, and one more than its group has `made`. */
static bool has_own_entry(DIR *listing, const char *name, size_t made)
{
    bool listed = false;
    size_t count = 0;

    for (const struct dirent *entry; (entry = readdir(listing));) {
        listed |= strcmp(entry->d_name, name) == 0;
        count += !is_dots(entry->d_name) && hash_folded(entry->d_name) == hash_folded(name);
    }
    return listed && count > made;
}

int made_check_collision(struct sink *s, const char *path)
{
    const struct sighting *like = seen_find(&s->likes, group_of(path));
    DIR *listing;
    bool own;
    int fd;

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
    own = has_own_entry(listing, last_component(path), like->count);
    closedir(listing);
    if (own)
        return 0;
    return FAIL(s->cx, V6FS_EEXIST,
                "%s%s: to the host this name is the same as %s, which is kept; %s holds both",
                s->base, path, like->text, term(s->cx, "an archive"));
}
