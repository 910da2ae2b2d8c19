/*
 * Reading a tar archive in place, as it lies on a tape: V7's, and what ustar, GNU and pax add to
 * its names. Each header has a checksum, so reading goes on at the next one after damage.
 */
#include "neighbour/catalogue.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    NAME_SIZE = 100,
    MODE = 100,
    UID = 108,
    GID = 116,
    SIZE = 124,
    MTIME = 136,
    SUM = 148,
    TYPE = 156,
    LINK = 157,
    MAGIC = 257,
    MAJOR = 329,
    MINOR = 337,
    PREFIX = 345,
    PREFIX_SIZE = 155,
    SHORT_FIELD = 8,
    LONG_FIELD = 12,

    PATH_SIZE = 4096
};

/* A member, as far as the headers before its own have described it. */
struct member {
    char path[PATH_SIZE], link[PATH_SIZE];
    bool sparse;
};

static uint64_t octal(const uint8_t *field, size_t size)
{
    char text[LONG_FIELD + 1] = "";

    memcpy(text, field, size);
    return strchr(text, '-') ? 0 : strtoull(text, NULL, 8);
}

static bool is_header(const uint8_t *p)
{
    uint64_t sum = (uint64_t)SHORT_FIELD * ' ';

    for (size_t i = 0; i < BLOCK; i++)
        sum += i < SUM || i >= SUM + SHORT_FIELD ? p[i] : 0;
    return p[0] && octal(p + SUM, SHORT_FIELD) == sum;
}

bool is_tar(struct sample *sample)
{
    return is_header(sample->bytes) || memcmp(sample->bytes + MAGIC, "ustar", 5) == 0;
}

/* Each record of pax is "LENGTH key=value\n". */
static void take_pax(char *text, size_t size, struct member *m)
{
    for (size_t at = 0, length; at < size; at += length) {
        char *key;

        length = strtoul(text + at, &key, 10);
        if (length > size - at || key + 1 >= text + at + length)
            return;
        text[at + length - 1] = '\0';
        if (strncmp(key, " path=", 6) == 0)
            snprintf(m->path, sizeof m->path, "%s", key + 6);
        if (strncmp(key, " linkpath=", 10) == 0)
            snprintf(m->link, sizeof m->link, "%s", key + 10);
        m->sparse |= strncmp(key, " GNU.sparse.", 12) == 0;
    }
}

/* The data of these headers describes the member that follows. */
static int take_extension(struct neighbour *n, uint8_t type, uint64_t at, uint64_t size,
                          struct member *m)
{
    char text[PATH_SIZE] = "";

    size = MIN(size, sizeof text - 1);
    TRY(device_read(n->device, at, text, (size_t)size));
    if (type == 'x')
        take_pax(text, (size_t)size, m);
    else if (type != 'g')
        memcpy(type == 'L' ? m->path : m->link, text, sizeof text);
    return 0;
}

static void take_names(const uint8_t *p, struct member *m)
{
    const char *text = (const char *)p;
    bool has_prefix = memcmp(p + MAGIC, "ustar", 6) == 0 && p[PREFIX];

    if (!*m->path)
        snprintf(m->path, sizeof m->path, "%.*s%s%.*s", has_prefix ? PREFIX_SIZE : 0, text + PREFIX,
                 has_prefix ? "/" : "", NAME_SIZE, text);
    if (!*m->link)
        snprintf(m->link, sizeof m->link, "%.*s", NAME_SIZE, text + LINK);
}

static int add_member(struct neighbour *n, const uint8_t *p, uint64_t at, uint64_t size,
                      struct member *m)
{
    uint8_t type = p[TYPE];
    struct v6fs_stat st = {.mode = (uint32_t)octal(p + MODE, SHORT_FIELD) & IPERM,
                           .uid = (uint32_t)octal(p + UID, SHORT_FIELD),
                           .gid = (uint32_t)octal(p + GID, SHORT_FIELD),
                           .mtime = (int64_t)octal(p + MTIME, LONG_FIELD),
                           .size = size};

    take_names(p, m);
    if (type == '1')
        return catalogue_link(n, m->path, m->link);
    if (type == '3' || type == '4') {
        st.type = type == '3' ? V6FS_CHARACTER : V6FS_BLOCK;
        st.major = (uint32_t)octal(p + MAJOR, SHORT_FIELD);
        st.minor = (uint32_t)octal(p + MINOR, SHORT_FIELD);
    } else if (type == '5' || type == 'D' || (*m->path && m->path[strlen(m->path) - 1] == '/')) {
        st.type = V6FS_DIRECTORY;
    } else if (m->sparse || (type && type != '0' && type != '7')) {
        fault(n->cx, "%s: is %s, and is left out", m->path,
              type == '2' ? "a symbolic link" : "of a type that is not read in place");
        return 0;
    }
    return catalogue_add(n, m->path, &st, at);
}

/* Takes the header at *at, and moves past its data. */
static int take_header(struct neighbour *n, const uint8_t *p, uint64_t *at, struct member *m)
{
    uint8_t type = p[TYPE];
    /* V7's tar gives a link the size of its file, but no data. */
    uint64_t size = type >= '1' && type <= '6' ? 0 : octal(p + SIZE, LONG_FIELD);
    uint64_t data = *at + BLOCK;

    *at = data + (size + BLOCK - 1) / BLOCK * BLOCK;
    if (type && strchr("xgLK", type))
        return take_extension(n, type, data, size, m);
    if (type != 'V') /* the name of the volume */
        TRY(add_member(n, p, data, size, m));
    m->path[0] = m->link[0] = '\0';
    m->sparse = false;
    return 0;
}

static int open_tar(struct neighbour *n)
{
    struct member m = {0};
    bool searching = false;
    uint64_t at = 0;

    while (at + BLOCK <= device_length(n->device)) {
        const uint8_t *p;

        TRY(progress(n->cx, "reading", at, device_length(n->device)));
        TRY(neighbour_peek(n, at, &p));
        n->length = at + BLOCK;
        if (p && !searching && all_zero(p, BLOCK))
            return 0;
        if (p && is_header(p)) {
            searching = false;
            TRY(take_header(n, p, &at, &m));
            continue;
        }
        if (!searching)
            fault(n->cx, "the header in block %llu is damaged, and its member is lost",
                  (unsigned long long)(at / BLOCK));
        searching = true;
        m.path[0] = m.link[0] = '\0';
        at += BLOCK;
    }
    if (!searching)
        fault(n->cx, "truncated: the tar archive has no end mark");
    return 0;
}

const struct reader tar_reader = {.open = open_tar};
