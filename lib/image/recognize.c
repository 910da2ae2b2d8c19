/* Whether some blocks are a V6 file system, and where in a file they are. */
#include "image/image.h"
#include "tape/format.h"

static int read_dots(const struct view *view, uint32_t block, uint32_t *dot, uint32_t *dotdot)
{
    uint8_t bytes[BLOCK];

    TRY(view_read(view, block, 1, bytes));
    find_dots(bytes, dot, dotdot);
    return 0;
}

int starts_directory(const struct view *view, uint32_t block, uint32_t inumber, bool *starts)
{
    uint32_t dot = 0;
    uint32_t dotdot = 0;

    if (block > ILIST_BLOCK)
        TRY(read_dots(view, block, &dot, &dotdot));
    *starts = dot == inumber && (inumber == ROOT ? dotdot == ROOT : dotdot != 0);
    return 0;
}

int has_own_dots(const struct view *view, const struct inode *ip, bool *has)
{
    uint8_t indirect[BLOCK];

    TRY(starts_directory(view, ip->addr[0], ip->number, has));
    if (*has || !(ip->mode & ILARG))
        return 0;
    TRY(view_read(view, ip->addr[0], 1, indirect));
    return starts_directory(view, get_address(indirect, 0), ip->number, has);
}

static int has_any_directory(const struct view *view, uint32_t isize, bool *has)
{
    uint8_t bytes[BLOCK];
    /* The root's first block, or its indirect one, is where mkfs put it. */
    struct inode root = {.number = ROOT, .mode = ILARG, .addr = {(uint16_t)(ILIST_BLOCK + isize)}};

    TRY(has_own_dots(view, &root, has));
    for (uint32_t inumber = ROOT; !*has && inumber <= isize * INODES_PER_BLOCK; inumber++) {
        struct inode inode;

        if (inode_offset(inumber) == 0)
            TRY(view_read(view, inode_block(inumber), 1, bytes));
        decode_inode(bytes + inode_offset(inumber), inumber, &inode);
        if (is_directory(&inode))
            TRY(has_own_dots(view, &inode, has));
    }
    return 0;
}

static bool possible_counts(const struct filsys *super)
{
    return super->free.count <= NICFREE && super->ninode <= NICINOD;
}

static bool plausible_root(const struct filsys *super, const struct inode *root)
{
    return is_directory(root) && root->size && root->size % DIRECT_SIZE == 0 &&
           root->size <= DIRECTS_MAX * DIRECT_SIZE && possible_counts(super);
}

/* A small dump has its map where a superblock would be, and the root's inode right after. */
static int is_dump_tape(const struct view *view, bool *is_tape)
{
    struct tape_header header;
    uint8_t block[BLOCK];

    TRY(view_read(view, BOOT_BLOCK, 1, block));
    *is_tape = decode_tape_header(block, &header);
    if (*is_tape)
        TRY(view_read(view, 1 + map_blocks(header.isize), 1, block));
    *is_tape = *is_tape && is_sealed(block);
    return 0;
}

int recognize(const struct view *view, enum likeness *likeness)
{
    uint8_t bytes[2 * BLOCK];
    struct filsys super;
    struct inode root;
    bool is_tape;
    bool dots;

    *likeness = NOT_V6;
    TRY(is_dump_tape(view, &is_tape));
    if (is_tape)
        return 0;
    TRY(view_read(view, SUPER_BLOCK, 2, bytes));
    decode_super(bytes, &super);
    decode_inode(bytes + BLOCK, ROOT, &root);
    TRY(has_own_dots(view, &root, &dots));
    if (!possible_geometry(super.isize, super.fsize)) {
        *likeness = dots && is_directory(&root) ? BAD_GEOMETRY : NOT_V6;
        return 0;
    }
    if (dots && plausible_root(&super, &root)) {
        *likeness = SOUND_V6;
        return 0;
    }
    if (!dots)
        TRY(has_any_directory(view, super.isize, &dots));
    *likeness = dots || plausible_root(&super, &root) ? DAMAGED_V6 : NOT_V6;
    return 0;
}

/* `bytes` are the two blocks after the one at `offset`. */
static int try_offset(const struct view *view, uint64_t offset, const uint8_t *bytes,
                      struct filsys *super, bool *found)
{
    struct view there = {view->store, view->offset + offset, view->rx01};
    struct inode root;
    bool is_tape;

    *found = false;
    decode_inode(bytes + BLOCK, ROOT, &root);
    if (!is_directory(&root))
        return 0;
    decode_super(bytes, super);
    if (!possible_geometry(super->isize, super->fsize) || !plausible_root(super, &root))
        return 0;
    TRY(is_dump_tape(&there, &is_tape));
    return is_tape ? 0 : has_own_dots(&there, &root, found);
}

/* It does not look inside a file system that it has found: an image stored there is just a file. */
int scan(const struct view *view, uint64_t from, uint64_t to, v6fs_finder *found, void *arg)
{
    enum {
        AT_ONCE = 64
    };
    uint8_t bytes[(AT_ONCE + 1) * BLOCK];

    to = MIN(to, view_length(view));
    for (uint64_t start = from, offset = from; offset < to; start = offset) {
        TRY(progress(view->store->cx, "scanning", offset - from, to - from));
        TRY(view_read(view, start + SUPER_BLOCK, AT_ONCE + 1, bytes));
        while (offset < MIN(to, start + AT_ONCE)) {
            struct filsys super;
            bool here;

            TRY(try_offset(view, offset, bytes + (offset - start) * BLOCK, &super, &here));
            if (here)
                TRY(found(arg, offset, super.isize, super.fsize));
            offset += here ? super.fsize : 1;
        }
    }
    return 0;
}

static int note_first(void *arg, uint64_t offset, uint32_t isize, uint32_t fsize)
{
    uint64_t *first = arg;

    (void)isize, (void)fsize;
    *first = *first ? *first : offset;
    return 0;
}

int first_neighbour(const struct view *view, uint64_t from, uint64_t to, uint64_t *offset)
{
    *offset = 0;
    return scan(view, from, to, note_first, offset);
}
