/*
 * Reading the file system of the First to Third Editions. Blocks 0 and 1 hold two bit maps, of free
 * blocks and of inodes in use, each after a word with its size. The inodes follow. The first 40 are
 * the devices, and a directory entry is an inumber and a name of 8 bytes.
 */
#include "neighbour/reader.h"

enum {
    MAPS_SIZE = 2 * BLOCK,
    V1_ROOT = 41,
    NAME_SIZE = 8,
    ENTRY_SIZE = 2 + NAME_SIZE,

    /* An inode */
    LINKS = 2,
    UID = 3,
    SIZE = 4,
    ADDR = 6,
    MTIME = 26,

    /* Its mode. IALLOC, IFDIR and ILARG are as in V6. */
    SET_UID = 040,
    EXECUTABLE = 020,
    OWNER_READS = 010,
    OWNER_WRITES = 04,
    OTHERS_READ = 02,
    OTHERS_WRITE = 01,

    IS_LARGE = NADDR, /* the place in a file's `addr` that says so */
    START_OF_1972 = 63072000,
    TICKS = 60
};

/* There are no groups, so the group is treated as the others are. */
uint32_t v1_permissions(uint32_t mode)
{
    return (mode & SET_UID ? 04000U : 0) | (mode & EXECUTABLE ? 0111U : 0) |
           (mode & OWNER_READS ? 0400U : 0) | (mode & OWNER_WRITES ? 0200U : 0) |
           (mode & OTHERS_READ ? 044U : 0) | (mode & OTHERS_WRITE ? 022U : 0);
}

/* The clock counted from the start of a year that no medium names. Most are of 1972. */
int64_t v1_time(const uint8_t *p)
{
    return START_OF_1972 + get_long(p) / TICKS;
}

static uint32_t inode_at(uint32_t inumber)
{
    return MAPS_SIZE + (inumber - 1) * INODE_SIZE;
}

/* The sizes of the file system and of its ilist, by its maps. False if those are impossible. */
static bool measure(const uint8_t maps[MAPS_SIZE], uint32_t *blocks, uint32_t *last_inumber)
{
    uint32_t block_map = get16(maps);
    uint32_t inode_map = block_map + 4 <= MAPS_SIZE ? get16(maps + 2 + block_map) : 0;

    *blocks = block_map * 8;
    *last_inumber = V1_ROOT - 1 + inode_map * 8;
    return block_map % 2 == 0 && inode_map && block_map + inode_map + 4 <= MAPS_SIZE &&
           inode_at(*last_inumber) / BLOCK < *blocks;
}

/* The root's first two entries are .. and ., in either order, and both name the root. */
bool is_v1(struct sample *sample)
{
    const uint8_t *root = sample->bytes + inode_at(V1_ROOT);
    uint8_t block[BLOCK];

    if ((get16(root) & (IALLOC | IFDIR)) != (IALLOC | IFDIR) || !get16(root + ADDR) ||
        get16(root + SIZE) < 2 * ENTRY_SIZE || get16(root + SIZE) % ENTRY_SIZE)
        return false;
    sample_block(sample, (uint64_t)get16(root + ADDR) * BLOCK, block);
    if (get16(root) & ILARG)
        sample_block(sample, (uint64_t)get16(block) * BLOCK, block);
    return get16(block) == V1_ROOT && get16(block + ENTRY_SIZE) == V1_ROOT && block[2] == '.' &&
           block[ENTRY_SIZE + 2] == '.';
}

static int open_v1(struct neighbour *n)
{
    uint8_t maps[MAPS_SIZE];
    uint32_t blocks;

    TRY(device_read(n->device, 0, maps, sizeof maps));
    if (!measure(maps, &blocks, &n->last_inumber)) {
        fault(n->cx, "the sizes of its maps are impossible");
        blocks = (uint32_t)MIN(device_blocks(n->device), WORDS);
        n->last_inumber = V1_ROOT + MAPS_SIZE * 8;
    }
    n->root = V1_ROOT;
    n->name_size = NAME_SIZE;
    n->length = (uint64_t)blocks * BLOCK;
    n->data_start = inode_at(V1_ROOT + 1);
    return 0;
}

static int get_v1(struct neighbour *n, uint32_t inumber, struct neighbour_file *file)
{
    struct v6fs_stat *st = &file->st;
    const uint8_t *p;

    TRY(neighbour_peek_inode(n, inumber, inode_at(inumber), &p));
    st->mode = v1_permissions(get16(p));
    st->nlink = p[LINKS];
    st->uid = p[UID];
    st->atime = st->mtime = v1_time(p + MTIME);
    if (inumber < V1_ROOT) {
        st->type = V6FS_CHARACTER;
        st->minor = inumber;
    } else if (!(get16(p) & IALLOC)) {
        st->type = V6FS_FREE;
    } else {
        st->type = get16(p) & IFDIR ? V6FS_DIRECTORY : V6FS_FILE;
        st->size = get16(p + SIZE);
    }
    /* Whoever could read a directory could search it. */
    if (st->type == V6FS_DIRECTORY)
        st->mode |= (st->mode & 0444) >> 2;
    for (uint32_t slot = 0; slot < NADDR; slot++)
        file->addr[slot] = get_address(p + ADDR, slot);
    file->addr[IS_LARGE] = get16(p) & ILARG;
    return 0;
}

/* A size is a word, so a large file needs only the first of its indirect blocks. */
static int locate_v1(struct neighbour *n, const struct neighbour_file *file, uint64_t offset,
                     struct run *run)
{
    uint64_t index = offset / BLOCK;
    uint64_t within = offset % BLOCK;
    const uint8_t *address = NULL;

    if (!file->addr[IS_LARGE] && index < NADDR) {
        *run = block_run(n, (uint64_t)file->addr[index] * BLOCK, within, BLOCK);
        return 0;
    }
    *run = block_run(n, (uint64_t)file->addr[0] * BLOCK, 0, BLOCK);
    if (file->addr[IS_LARGE] && run->state == RUN_DATA)
        TRY(neighbour_peek(n, run->at + 2 * index, &address));
    if (address)
        *run = block_run(n, (uint64_t)get16(address) * BLOCK, within, BLOCK);
    else if (!file->addr[IS_LARGE] || run->state != RUN_HOLE)
        *run = (struct run){RUN_LOST, 0, BLOCK - within};
    return 0;
}

const struct reader v1_reader = {open_v1, get_v1, locate_v1, NULL};
