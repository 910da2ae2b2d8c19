#include "evidence/marks.h"

#include "base/hash.h"

enum {
    NEAR = 128, /* blocks that were allocated one after another mostly lie so close */
    CS111_MAGIC = 0x474C0636
};

void find_dots(const uint8_t *block, uint32_t *dot, uint32_t *dotdot)
{
    struct entries entries = {block, BLOCK};

    *dot = *dotdot = 0;
    for (struct direct entry; next_entry(&entries, &entry);) {
        uint32_t *which = entry.name[1] ? dotdot : dot;

        if (is_dots(entry.name) && !*which)
            *which = entry.inumber;
    }
}

static bool is_entry(const uint8_t *entry, const char *name)
{
    size_t length = strlen(name);

    return get16(entry) && memcmp(entry + 2, name, length) == 0 &&
           all_zero(entry + 2 + length, DIRSIZ - length);
}

bool starts_with_dots(const uint8_t *p)
{
    return (is_entry(p, ".") && is_entry(p + DIRECT_SIZE, "..")) ||
           (is_entry(p, "..") && is_entry(p + DIRECT_SIZE, "."));
}

bool has_course_log(const struct filsys *super, const uint8_t next[BLOCK])
{
    return !super->free.count && get32(next) == CS111_MAGIC && get32(next + 4) == super->fsize;
}

static bool is_text(const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (!bytes[i] || bytes[i] > 0177)
            return false;
    return true;
}

/* A name as people give them: printable, with no slash, and padded with zeros. */
static bool is_usual_name(const struct direct *entry)
{
    size_t length = 0;

    while (entry->name[length] >= ' ' && entry->name[length] < 0177 && entry->name[length] != '/')
        length++;
    return length && all_zero((const uint8_t *)entry->name + length, DIRSIZ - length);
}

/* Nearly all of its names are usual ones, and one has padding, which text would not. */
static bool has_entries(const uint8_t *block, size_t length)
{
    struct entries entries = {block, (length + DIRECT_SIZE - 1) / DIRECT_SIZE * DIRECT_SIZE};
    uint32_t usual = 0;
    uint32_t odd = 0;
    bool padded = false;

    for (struct direct entry; odd <= DIRECTS_PER_BLOCK / 4 && next_entry(&entries, &entry);) {
        if (is_usual_name(&entry)) {
            usual++;
            padded |= !entry.name[DIRSIZ - 1] || entry.inumber >> 8 < '\t';
        } else {
            odd += entry.inumber || entry.name[0];
        }
    }
    return padded && usual > 3 * odd;
}

/* How many of the words are not 0, if those could be the blocks of one file; otherwise 0. */
static uint32_t count_addresses(const uint8_t *words, uint32_t slots)
{
    word_set seen; /* only the bytes that are needed get cleared */
    uint32_t count = 0;
    uint32_t far = 0;

    for (uint32_t slot = 0, last = 0; slot < slots && far <= slots / 2; slot++) {
        uint32_t block = get_address(words, slot);

        far += block && last && MAX(block, last) - MIN(block, last) > NEAR;
        count += block != 0;
        last = block ? block : last;
    }
    if (far * 2 > count)
        return 0;
    for (uint32_t slot = 0; slot < slots; slot++)
        seen[get_address(words, slot) / 8] = 0;
    for (uint32_t slot = 0; slot < slots; slot++) {
        uint32_t block = get_address(words, slot);

        if (block && (block <= ILIST_BLOCK || seen_before(seen, block)))
            return 0;
    }
    return count;
}

/* A table's blocks may lie anywhere, but few of them are 0 or the same as the one before. */
static bool has_table(const uint8_t *block)
{
    uint32_t odd = 0;

    if (get16(block) != NICFREE)
        return false;
    for (uint32_t slot = 2; slot <= NICFREE; slot++)
        odd += get_address(block, slot) <= ILIST_BLOCK ||
               get_address(block, slot) == get_address(block, slot - 1);
    return odd <= 2;
}

static void mark_inodes(const uint8_t *block, struct mark *mark)
{
    uint32_t used = 0;
    uint32_t odd = 0;

    for (uint32_t slot = 0; slot < INODES_PER_BLOCK && odd <= INODES_PER_BLOCK / 4; slot++) {
        struct inode inode;

        decode_inode(block + (size_t)slot * INODE_SIZE, 0, &inode);
        if (!is_sane(&inode)) {
            odd += inode.mode != 0;
            continue;
        }
        used += inode.nlink != 0;
        if (is_directory(&inode))
            mark->directories |= (uint16_t)(1U << slot);
    }
    if (used && used >= odd && odd <= INODES_PER_BLOCK / 4)
        mark->looks |= LOOKS_INODES;
    else if (!odd)
        mark->looks |= LOOKS_UNUSED;
}

static bool has_super(const uint8_t *block)
{
    struct filsys super;

    if (!possible_geometry(get16(block), get16(block + 2)))
        return false;
    decode_super(block, &super);
    return possible_counts(&super);
}

/* After the header come the text and the data; as much again, unless it is linked; and symbols. */
static uint32_t program_size(const uint8_t *block)
{
    uint32_t magic = get16(block);
    uint32_t image = (uint32_t)get16(block + 2) + get16(block + 4);

    if (magic != AOUT_MAGIC && magic != AOUT_PURE && magic != AOUT_SPLIT)
        return 0;
    return AOUT_HEADER + (get16(block + 14) ? image : 2 * image) + get16(block + 8);
}

struct mark mark_of(const uint8_t block[BLOCK])
{
    struct mark mark = {.hash = (uint32_t)hash_of(block, BLOCK), .length = BLOCK};
    uint32_t dot;
    uint32_t dotdot;

    if (memcmp(block, block + 2, BLOCK - 2) == 0) {
        mark.looks = get16(block) ? LOOKS_FILL : LOOKS_BLANK | LOOKS_UNUSED;
        mark.length = get16(block) ? BLOCK : 0;
        return mark;
    }
    while (!block[mark.length - 1])
        mark.length--;
    mark.program_size = program_size(block);
    mark.addresses = (uint16_t)count_addresses(block, NINDIR);
    mark.looks = (is_text(block, mark.length) ? LOOKS_TEXT : 0) |
                 (mark.addresses ? LOOKS_INDIRECT : 0) | (has_table(block) ? LOOKS_TABLE : 0) |
                 (has_super(block) ? LOOKS_SUPER : 0);
    mark_inodes(block, &mark);
    find_dots(block, &dot, &dotdot);
    if ((dot && dotdot) || has_entries(block, mark.length)) {
        mark.looks |= LOOKS_ENTRIES;
        mark.dot = (uint16_t)dot;
        mark.dotdot = (uint16_t)dotdot;
    }
    return mark;
}
