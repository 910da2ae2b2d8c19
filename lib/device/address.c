#include "device/address.h"

#include "base/words.h"

#include <string.h>
#include <sys/stat.h>

static bool exists(const char *path)
{
    struct stat st;

    return lstat(path, &st) == 0;
}

/* A comma that is in the name of an existing directory divides nothing. */
static char *next_comma(char *path)
{
    char *slash = strrchr(path, '/');
    char *comma = strchr(path, ',');

    if (comma && slash && comma < slash) {
        *slash = '\0';
        comma = exists(path) ? strchr(slash + 1, ',') : comma;
        *slash = '/';
    }
    return comma;
}

/* Cuts the name at the first # that has a file's name before it, unless all of it is one. */
static char *cut_member(char *path)
{
    for (char *mark = strchr(path, '#'); mark && !exists(path); mark = strchr(mark + 1, '#')) {
        struct stat st;

        *mark = '\0';
        if (strcmp(path, "-") == 0 || (stat(path, &st) == 0 && !S_ISDIR(st.st_mode)))
            return mark + 1;
        *mark = '#';
    }
    return NULL;
}

int address_parse(struct address *address, struct context *cx, const char *image, bool has_members)
{
    char *path = address->text;
    size_t size = strlen(image) + 1;
    char *at;

    if (size > sizeof address->text)
        return FAIL(cx, V6FS_ENAMETOOLONG, "the name is too long");
    *address = (struct address){0};
    memcpy(path, image, size);
    at = strrchr(path, '@');
    if (at && !exists(path) && parse_number(at + 1, 10, UINT32_MAX, &address->offset)) {
        address->has_offset = true;
        *at = '\0';
    } else {
        address->offset = 0;
    }
    address->member = has_members ? cut_member(path) : NULL;
    for (char *comma = path; comma; path = comma ? comma + 1 : path) {
        comma = exists(path) ? NULL : next_comma(path);
        if (comma)
            *comma = '\0';
        if (address->count == PACKS_MAX)
            return FAIL(cx, V6FS_ELIMIT, "more than %d packs", PACKS_MAX);
        if (!*path)
            return FAIL(cx, V6FS_EINVAL, "a file name is missing");
        address->paths[address->count++] = path;
    }
    return 0;
}
