/* From a file's blocks to the disk's, for small, large and huge files of both editions. */
#include "fs/file.h"

int map_slot(struct volume *vol, const struct inode *ip, uint32_t slot, struct mapping *mapping)
{
    unsigned level = ip->mode & ILARG ? 1 : 0;
    bool fifth = true;

    if (level && slot == NADDR - 1)
        TRY(is_fifth(vol, &fifth));
    *mapping = (struct mapping){.block = ip->addr[slot],
                                .level = fifth ? level : 2,
                                .first = slot * span(level),
                                .slot = slot};
    return 0;
}

bool map_readable(const struct volume *vol, const struct inode *ip, const struct mapping *mapping)
{
    size_t needed = BLOCK;

    if (!mapping->level && mapping->first == ip->size / BLOCK)
        needed = MAX(ip->size % BLOCK, 1);
    return in_data_area(vol, mapping->block) && txn_holds(&vol->txn, mapping->block, needed);
}

uint32_t surely_readable(const struct volume *vol)
{
    uint64_t length = vol->txn.view.store->fresh ? WORDS : view_length(&vol->txn.view);

    return (uint32_t)MIN(length, vol->now.super.fsize);
}

struct walk {
    struct volume *vol;
    const struct inode *ip;
    uint32_t from, to;
    uint32_t readable; /* data blocks below this surely are */
    map_visitor *visit;
    void *arg;
};

/* Most of most indirect blocks is zeros. */
static uint32_t slots_in_use(const uint8_t *indirect)
{
    size_t end = BLOCK;

    while (end && !(get64(indirect + end - 8) | get64(indirect + end - 16)))
        end -= 16;
    return (uint32_t)(end / 2);
}

/* How many of the addresses after `slot`, and before `end`, carry on from it. */
static uint32_t run_after(const struct walk *walk, const uint8_t *indirect, uint32_t slot,
                          uint32_t end)
{
    uint32_t block = get_address(indirect, slot);
    uint32_t run = 0;

    if (block < first_data(walk->vol) || block >= walk->readable)
        return 0;
    end = MIN(end, slot + walk->readable - block);
    while (slot + run + 1 < end && get_address(indirect, slot + run + 1) == block + run + 1)
        run++;
    return run;
}

static int descend(const struct walk *walk, const struct mapping *parent)
{
    uint32_t each = span(parent->level - 1);
    uint32_t slot = walk->from > parent->first ? (walk->from - parent->first) / each : 0;
    uint8_t indirect[BLOCK]; /* a copy, since the visitor may read and write */
    const uint8_t *bytes;
    uint32_t end;

    TRY(txn_peek(&walk->vol->txn, parent->block, &bytes));
    end = MIN(slots_in_use(bytes), (walk->to - 1 - parent->first) / each + 1);
    memcpy(indirect, bytes, BLOCK);
    for (uint32_t run = 0; slot < end; slot++) {
        struct mapping child = {.block = get_address(indirect, slot),
                                .level = parent->level - 1,
                                .first = parent->first + slot * each,
                                .holder = parent->block,
                                .slot = slot};

        if (!child.block)
            continue;
        if (!child.level)
            child.run = run = run ? run - 1 : run_after(walk, indirect, slot, end);
        TRY(walk->visit(walk->arg, &child));
        if (child.took_run) {
            slot += run;
            run = 0;
        } else if (child.level && !child.skip && map_readable(walk->vol, walk->ip, &child)) {
            TRY(descend(walk, &child));
        }
    }
    return 0;
}

int map_range(struct volume *vol, const struct inode *ip, uint32_t from, uint32_t to,
              map_visitor *visit, void *arg)
{
    const struct walk walk = {vol,   ip, from, to, ip->mode & ILARG ? surely_readable(vol) : 0,
                              visit, arg};
    uint32_t each = span(ip->mode & ILARG ? 1 : 0);

    for (uint32_t slot = 0; !is_device(ip) && slot < NADDR && slot * each < to; slot++) {
        struct mapping mapping;

        if (!ip->addr[slot])
            continue;
        TRY(map_slot(vol, ip, slot, &mapping));
        if (mapping.first + span(mapping.level) <= from)
            continue;
        TRY(visit(arg, &mapping));
        if (mapping.level && !mapping.skip && map_readable(vol, ip, &mapping))
            TRY(descend(&walk, &mapping));
    }
    return 0;
}

int map_walk(struct volume *vol, const struct inode *ip, map_visitor *visit, void *arg)
{
    return map_range(vol, ip, 0, UINT32_MAX, visit, arg);
}

int map_set(struct volume *vol, struct inode *ip, uint32_t holder, uint32_t slot, uint32_t block)
{
    uint8_t *indirect;

    if (!holder) {
        ip->addr[slot] = (uint16_t)block;
        return 0;
    }
    TRY(txn_edit(&vol->txn, holder, &indirect));
    put_address(indirect, slot, block);
    return 0;
}

static int new_block(struct volume *vol, uint32_t *block)
{
    TRY(balloc(vol, block));
    return txn_zero(&vol->txn, *block);
}

int make_large(struct volume *vol, struct inode *ip)
{
    uint32_t indirect = 0;

    if (ip->mode & ILARG)
        return 0;
    for (uint32_t slot = 0; slot < NADDR; slot++) {
        if (!ip->addr[slot])
            continue;
        if (!indirect)
            TRY(new_block(vol, &indirect));
        TRY(map_set(vol, ip, indirect, slot, ip->addr[slot]));
        ip->addr[slot] = 0;
    }
    ip->addr[0] = (uint16_t)indirect;
    ip->mode |= ILARG;
    return 0;
}

int bmap(struct volume *vol, struct inode *ip, uint32_t index, uint32_t *block)
{
    struct mapping m;

    if (index >= NADDR)
        TRY(make_large(vol, ip));
    TRY(map_slot(vol, ip, ip->mode & ILARG ? MIN(index / NINDIR, NADDR - 1) : index, &m));
    for (;;) {
        const uint8_t *indirect;

        if (!m.block) {
            TRY(new_block(vol, &m.block));
            TRY(map_set(vol, ip, m.holder, m.slot, m.block));
        }
        *block = m.block;
        if (!m.level)
            return 0;
        TRY(txn_peek(&vol->txn, m.block, &indirect));
        m.level--;
        m.holder = m.block;
        m.slot = (index - m.first) / span(m.level);
        m.first += m.slot * span(m.level);
        m.block = get_address(indirect, m.slot);
    }
}

struct hole_search {
    struct volume *vol;
    const struct inode *ip;
    uint8_t *map;
    uint32_t blocks, present;
};

/* What is lost is no hole: reading it must tell of the loss. */
static int note_present(void *arg, struct mapping *m)
{
    struct hole_search *search = arg;
    uint32_t end = MIN(m->first + span(m->level) + m->run, search->blocks);

    if (m->level && map_readable(search->vol, search->ip, m))
        return 0;
    m->took_run = m->run;
    fill_bits(search->map, m->first, end, false);
    search->present += end - m->first;
    return 0;
}

int map_holes(struct volume *vol, const struct inode *ip, hole_map map, const uint8_t **holes)
{
    struct hole_search search = {vol, ip, map, is_device(ip) ? 0 : blocks_in(ip->size), 0};

    memset(map, 0xFF, (search.blocks + 7) / 8);
    TRY(map_range(vol, ip, 0, search.blocks, note_present, &search));
    if (!(ip->mode & ILARG) && search.blocks > NADDR)
        TRY(note_present(&search, &(struct mapping){.level = 2, .first = NADDR}));
    *holes = search.present < search.blocks ? map : NULL;
    return 0;
}
