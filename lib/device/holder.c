/* Who holds a pack's lock. Commands let go of one within moments, but a mount may never. */
#include "device/pack.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    POLLS_A_SECOND = 100,
    PATIENCE_SECONDS = 3
};

/* Cuts the next field off a line of the host's table of mounts, and decodes its \ooo escapes. */
static const char *next_field(char **line)
{
    char *field = *line;
    char *to = field;
    char *from = field;

    while (*from && *from != ' ') {
        if (*from == '\\' && strspn(from + 1, "01234567") >= 3) {
            *to++ = (char)((from[1] - '0') << 6 | (from[2] - '0') << 3 | (from[3] - '0'));
            from += 4;
        } else {
            *to++ = *from++;
        }
    }
    *line = from + (*from != '\0');
    *to = '\0';
    return field;
}

/* v6mount's source is the real path of its first pack, and then the rest of the image's name. */
static bool names_file(const char *source, const char *real)
{
    size_t length = strlen(real);

    return strncmp(source, real, length) == 0 && (!source[length] || strchr("@,#", source[length]));
}

static bool warn_of_mount(struct context *cx, const char *path)
{
    char *real = realpath(path, NULL);
    FILE *table = real ? fopen("/proc/self/mounts", "re") : NULL;
    char *line = NULL;
    size_t room = 0;
    bool found = false;

    while (table && !found && getline(&line, &room, table) > 0) {
        char *rest = line;
        const char *source = next_field(&rest);
        const char *dir = next_field(&rest);

        found = strcmp(next_field(&rest), "fuse.v6mount") == 0 && names_file(source, real);
        if (found)
            warn(cx, "waiting for v6mount, which has %s mounted on %s; fusermount3 -u ends that",
                 path, dir);
    }
    if (table)
        fclose(table);
    free(line);
    free(real);
    return found;
}

bool tell_of_wait(struct context *cx, const char *path, unsigned polls)
{
    if (polls % POLLS_A_SECOND)
        return false;
    if (warn_of_mount(cx, path))
        return true;
    if (polls < PATIENCE_SECONDS * POLLS_A_SECOND)
        return false;
    warn(cx, "waiting for another program's lock on %s", path);
    return true;
}
