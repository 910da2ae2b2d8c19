/* Reading tp and tap tapes. */
#include "neighbour/tp.h"

#include "evidence/marks.h"
#include "image/dump_marks.h"
#include "neighbour/catalogue.h"

enum {
    /* tap packs its fields more tightly, and has nothing from TAP_SPARE on. */
    TAP_MODE = 32,
    TAP_UID = 33,
    TAP_SIZE = 34,
    TAP_MTIME = 36,
    TAP_BLOCK = 40,
    TAP_SPARE = 42,

    ENOUGH_ENTRIES = 3 /* for their sums alone to be no accident */
};

struct entry {
    struct v6fs_stat st;
    uint32_t block;
};

typedef struct entry entry_decoder(const uint8_t *p);

static struct entry decode_tp(const uint8_t *p)
{
    return (struct entry){{.mode = get16(p + TP_MODE) & IPERM,
                           .uid = p[TP_UID],
                           .gid = p[TP_GID],
                           .size = (uint32_t)p[TP_SIZE_HIGH] << 16 | get16(p + TP_SIZE_LOW),
                           .mtime = get_long(p + TP_MTIME)},
                          get16(p + TP_BLOCK)};
}

static struct entry decode_tap(const uint8_t *p)
{
    return (struct entry){{.mode = v1_permissions(p[TAP_MODE]),
                           .uid = p[TAP_UID],
                           .size = get16(p + TAP_SIZE),
                           .mtime = v1_time(p + TAP_MTIME)},
                          get16(p + TAP_BLOCK)};
}

static bool is_entry(const uint8_t *p)
{
    return p[0] && word_sum(p, TP_ENTRY_SIZE) == 0;
}

/* No V6 inode in use starts as text: its second byte has the top bit set. */
static bool starts_as_text(const uint8_t *p)
{
    return p[0] >= ' ' && p[0] < 0177 && p[1] < 0177;
}

/* One disk in 340 has 64 bytes here that sum to 0 by chance, so it takes more than that. */
static bool is_convincing(const uint8_t *p)
{
    uint32_t block = get16(p + TP_BLOCK);

    return memchr(p, 0, TP_PATH_SIZE) && all_zero(p + TP_SPARE, TP_SUM - TP_SPARE) &&
           (starts_as_text(p) || block == DECTAPE_FIRST_DATA || block == MAGTAPE_FIRST_DATA);
}

static bool is_tap_entry(const uint8_t *p)
{
    return all_zero(p + TAP_SPARE, TP_SUM - TAP_SPARE) &&
           (get16(p + TAP_SIZE) == 0 || get16(p + TAP_BLOCK) >= DECTAPE_FIRST_DATA);
}

/* Whether there is a directory; and in *tap, whether it is tap's. */
static bool has_directory(const struct sample *sample, bool *tap)
{
    const uint8_t *end = sample->bytes + (size_t)DECTAPE_FIRST_DATA * BLOCK;
    unsigned weight = 0;
    bool tap_has_data = false;

    *tap = true;
    for (const uint8_t *p = sample->bytes + BLOCK; p < end; p += TP_ENTRY_SIZE) {
        /* A disk with few inodes has its root here, and then perhaps a tape as its first file. */
        if (starts_with_dots(p))
            return false;
        if (!is_entry(p) || !memchr(p, 0, TP_PATH_SIZE))
            continue;
        weight += is_convincing(p) ? ENOUGH_ENTRIES : starts_as_text(p);
        *tap &= is_tap_entry(p);
        tap_has_data |= get16(p + TAP_SIZE) != 0;
    }
    *tap &= tap_has_data;
    return weight >= ENOUGH_ENTRIES;
}

bool is_tp(struct sample *sample)
{
    bool tap;

    return has_directory(sample, &tap) && !tap;
}

bool is_tap(struct sample *sample)
{
    bool tap;

    return has_directory(sample, &tap) && tap;
}

/* The directory ends where the first file starts. */
static int find_first_data(struct neighbour *n, entry_decoder *decode, uint32_t *first)
{
    *first = MAGTAPE_FIRST_DATA;
    for (uint32_t at = BLOCK; at < *first * BLOCK; at += TP_ENTRY_SIZE) {
        const uint8_t *p;

        TRY(neighbour_peek(n, at, &p));
        if (p && is_entry(p) && decode(p).st.size && decode(p).block > at / BLOCK)
            *first = MIN(*first, decode(p).block);
    }
    /* A DECtape whose first file was deleted still has that file's data. */
    *first = *first < MAGTAPE_FIRST_DATA ? MIN(*first, DECTAPE_FIRST_DATA) : *first;
    return 0;
}

/*
 * Files that start at block 63 or later may still be a DECtape's, with old data before them. A
 * magnetic tape's directory is filled in order, so it goes on past a DECtape's only if that is
 * full.
 */
static int last_directory_block(struct neighbour *n, uint32_t first_data, uint32_t *last)
{
    const uint8_t *p;

    *last = first_data - 1;
    if (first_data <= DECTAPE_FIRST_DATA)
        return 0;
    for (uint32_t at = DECTAPE_FIRST_DATA * BLOCK - TP_ENTRY_SIZE; at < first_data * BLOCK;
         at += TP_ENTRY_SIZE) {
        TRY(neighbour_peek(n, at, &p));
        if (p && is_entry(p) && is_convincing(p))
            return 0;
    }
    *last = DECTAPE_FIRST_DATA - 1;
    return 0;
}

/*
 * A name that fills its 14 bytes has no zero after it, so tp copied on into whatever followed in
 * its memory. The kernel never saw that junk. A longer name that is all text is taken as meant.
 */
static void drop_junk(char *path)
{
    for (char *name = path; *name; name += strspn(name, "/")) {
        size_t length = strcspn(name, "/");
        bool junk = false;

        for (size_t i = DIRSIZ; i < length; i++)
            junk |= (uint8_t)name[i] < ' ';
        if (junk)
            memmove(name + DIRSIZ, name + length, strlen(name + length) + 1);
        name += junk ? DIRSIZ : length;
    }
}

static int add_entry(struct neighbour *n, const uint8_t *p, entry_decoder *decode, uint32_t block)
{
    char path[TP_PATH_SIZE + 1] = "";
    struct entry entry = decode(p);

    memcpy(path, p, TP_PATH_SIZE);
    drop_junk(path);
    if (!is_entry(p))
        fault(n->cx, "%s: lost: its entry in block %u has a wrong checksum", path, block);
    else if (entry.st.size && entry.block <= block)
        fault(n->cx, "%s: lost: its entry gives no place for its data", path);
    else
        return catalogue_add(n, path, &entry.st, (uint64_t)entry.block * BLOCK);
    return 0;
}

/* Whether it is mere noise. One with a wrong sum still names a lost file, if its path is text. */
static bool is_illegible(const uint8_t *p)
{
    size_t length = 0;

    while (length < TP_PATH_SIZE && p[length] >= ' ' && p[length] < 0177)
        length++;
    return !is_entry(p) && p[length] && length < DIRSIZ;
}

static int read_directory_block(struct neighbour *n, entry_decoder *decode, uint32_t block)
{
    const uint8_t *bytes;
    bool noisy = false;

    TRY(neighbour_peek(n, (uint64_t)block * BLOCK, &bytes));
    if (!bytes) {
        fault(n->cx, "block %u of the directory cannot be read", block);
        return 0;
    }
    /* The V6 distribution has a second boot program here, for another drive. */
    if (block == 1 && get16(bytes) == AOUT_MAGIC)
        return 0;
    for (const uint8_t *p = bytes; p < bytes + BLOCK; p += TP_ENTRY_SIZE)
        if (is_illegible(p))
            noisy = true;
        else if (p[0])
            TRY(add_entry(n, p, decode, block));
    if (noisy)
        fault(n->cx, "block %u of the directory is damaged, and may have named more files", block);
    return 0;
}

/* Files are found by block number, so a dropped record shows only as a tape that is too short. */
static void warn_if_short(const struct neighbour *n)
{
    uint64_t length = device_length(n->device);
    uint32_t missing = n->length > length ? blocks_in(n->length - length) : 0;

    if (missing)
        warn(n->cx,
             "the tape is %u block%s shorter than its directory says; if records were dropped "
             "before its end, earlier files are shifted too, and have the wrong contents",
             missing, PLURAL(missing));
}

static int read_directory(struct neighbour *n, entry_decoder *decode)
{
    uint32_t first_data;
    uint32_t last;

    TRY(find_first_data(n, decode, &first_data));
    TRY(last_directory_block(n, first_data, &last));
    n->length = (uint64_t)(last + 1) * BLOCK;
    for (uint32_t block = 1; block <= last; block++) {
        if (block >= device_blocks(n->device)) {
            fault(n->cx, "truncated: the tape ends in its directory");
            return 0;
        }
        TRY(read_directory_block(n, decode, block));
    }
    warn_if_short(n);
    return 0;
}

static int open_tp(struct neighbour *n)
{
    return read_directory(n, decode_tp);
}

static int open_tap(struct neighbour *n)
{
    return read_directory(n, decode_tap);
}

const struct reader tp_reader = {.open = open_tp};
const struct reader tap_reader = {.open = open_tap};
