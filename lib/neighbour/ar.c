/*
 * Reading the two old formats of ar(I). After a magic word, each member has a header and its data,
 * padded to an even size. Nothing leads past a header that is lost.
 */
#include "neighbour/catalogue.h"

enum {
    MAGIC_SIZE = 2,
    HEADER_MAX = 26
};

struct format {
    uint32_t magic;
    size_t name_size, header_size;
    struct v6fs_stat (*decode)(const uint8_t *fields); /* those after the name */
};

/* It keeps only the low eight bits of the mode. The owner could read the file, to archive it. */
static struct v6fs_stat decode_v6(const uint8_t *p)
{
    return (struct v6fs_stat){
        .mtime = get_long(p), .uid = p[4], .mode = 0400U | p[5], .size = get16(p + 6)};
}

static struct v6fs_stat decode_v7(const uint8_t *p)
{
    return (struct v6fs_stat){.mtime = get_long(p),
                              .uid = p[4],
                              .gid = p[5],
                              .mode = get16(p + 6) & IPERM,
                              .size = get_long(p + 8)};
}

static const struct format V6_AR = {0177555, 8, 16, decode_v6};
static const struct format V7_AR = {0177545, 14, HEADER_MAX, decode_v7};

/* A header has no checksum, so its name must do: some bytes, all from a space up to `highest`. */
static bool has_name(const struct format *format, const uint8_t *header, uint8_t highest)
{
    for (size_t i = 0; i < format->name_size && header[i]; i++)
        if (header[i] < ' ' || header[i] > highest)
            return false;
    return header[0] != 0;
}

/* The magic word alone is an empty archive. A first name that is not ASCII needs a second sign. */
static bool is_ar(struct sample *sample, const struct format *format)
{
    const uint8_t *header = sample->bytes + MAGIC_SIZE;
    uint64_t size = format->decode(header + format->name_size).size;
    uint64_t next = MAGIC_SIZE + format->header_size + size + size % 2;
    uint64_t end = device_length(sample->device);
    uint8_t second[BLOCK];

    if (get16(sample->bytes) != format->magic)
        return false;
    if (end == MAGIC_SIZE || has_name(format, header, '~'))
        return true;
    sample_block(sample, next, second);
    return has_name(format, header, UINT8_MAX) && (next == end || has_name(format, second, '~'));
}

bool is_v6_ar(struct sample *sample)
{
    return is_ar(sample, &V6_AR);
}

bool is_v7_ar(struct sample *sample)
{
    return is_ar(sample, &V7_AR);
}

/* On a tape, zeros fill the last record. */
static int only_zeros_follow(struct neighbour *n, uint64_t at, bool *only)
{
    uint8_t bytes[16 * BLOCK];

    for (*only = true; *only && at < device_length(n->device); at += sizeof bytes) {
        TRY(device_read(n->device, at, bytes, sizeof bytes));
        *only = all_zero(bytes, sizeof bytes) && !device_unreadable(n->device, at, sizeof bytes);
    }
    return 0;
}

static int end_at_bad_header(struct neighbour *n, uint64_t at, const char *what)
{
    bool padding;

    TRY(only_zeros_follow(n, at, &padding));
    if (!padding)
        fault(n->cx, "the header at byte %llu %s, and any members from there on are lost",
              (unsigned long long)at, what);
    return 0;
}

static int open_ar(struct neighbour *n)
{
    const struct format *format = n->reader->dialect;

    n->length = MAGIC_SIZE;
    for (uint64_t at = MAGIC_SIZE; at < device_length(n->device);) {
        uint8_t header[HEADER_MAX];
        struct v6fs_stat st;

        TRY(progress(n->cx, "reading", at, device_length(n->device)));
        TRY(device_read(n->device, at, header, format->header_size));
        if (!device_holds(n->device, at, format->header_size))
            return end_at_bad_header(n, at, "is truncated");
        if (device_unreadable(n->device, at, format->header_size) ||
            !has_name(format, header, UINT8_MAX))
            return end_at_bad_header(n, at, "is damaged");
        st = format->decode(header + format->name_size);
        header[format->name_size] = '\0';
        at += format->header_size;
        TRY(catalogue_add(n, (const char *)header, &st, at));
        at += st.size + st.size % 2;
        n->length = at;
    }
    return 0;
}

const struct reader v6_ar_reader = {.open = open_ar, .dialect = &V6_AR};
const struct reader v7_ar_reader = {.open = open_ar, .dialect = &V7_AR};
