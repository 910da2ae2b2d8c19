/* Reordering a file system, by placing every file anew on a blank one. */
#include "image/clock.h"
#include "image/drive.h"
#include "image/measure.h"

struct mover {
    struct context *cx;
    struct volume *from, *to;
    const struct census *census; /* of `from` */
    struct shape shape;
    struct v6fs_defrag_report *report;
    struct measure before, after;
    bool scrub;
    uint64_t blocks; /* that the files need, if the shape is to change */
    uint32_t inodes, highest;
    word_set placed;      /* inodes */
    uint16_t *renumbered; /* by old inumber, 0 for no change; NULL if none changes */
    uint32_t done;        /* files */
    uint16_t old_blocks[FILE_BLOCKS_MAX]; /* of the file at hand */
    uint32_t old_count, moved;            /* its blocks of data, and how many have moved */
    uint8_t buffer[RUN_MAX * BLOCK];
};

static int count_blocks(void *arg, struct inode *ip)
{
    struct mover *m = arg;
    const uint8_t *holes;
    hole_map map;

    TRY(map_holes(m->from, ip, map, &holes));
    m->blocks += is_device(ip) ? 0 : blocks_taken(m->from->edition == 5, ip->size, holes);
    return 0;
}

static int choose_shape(struct mover *m, const struct v6fs_geometry *geometry)
{
    const struct filsys *super = &m->from->super;
    bool fit = geometry->flags & V6FS_FIT;

    TRY(check_edition(m->from));
    measure_start(&m->before, m->from, census_interleave(m->from, m->census));
    TRY(measure_rest(&m->before));
    for (uint32_t inumber = ROOT; inumber <= last_inumber(m->from); inumber++) {
        if (has_bit(m->census->allocated, inumber)) {
            m->inodes++;
            m->highest = inumber;
        }
    }
    if (fit || geometry->blocks || geometry->inodes) /* otherwise the files fit as they did */
        TRY(each_inode(m->from, count_blocks, m));
    m->shape = (struct shape){fit ? ilist_blocks(m->highest) : super->isize, super->fsize, {0}};
    if (geometry->flags & V6FS_KEEP_INTERLEAVE)
        m->shape.interleave = m->before.order.interleave;
    TRY(shape_from(m->cx, geometry, &m->shape));
    if (fit)
        m->shape.fsize = fitted_size(m->shape.isize, m->blocks, geometry->spare);
    return shape_holds(m->cx, &m->shape, m->blocks, m->inodes);
}

/* Inodes past the end of the new ilist, or the kernel's reach, get the lowest free numbers. */
static int renumber(struct mover *m)
{
    uint32_t last = MIN(m->shape.isize * INODES_PER_BLOCK, INUMBER_MAX);
    uint32_t next = ROOT;

    if (m->highest <= last)
        return 0;
    m->renumbered = calloc(WORDS, sizeof *m->renumbered);
    if (!m->renumbered)
        return FAIL_MEMORY(m->cx);
    for (uint32_t inumber = last + 1; inumber <= m->highest; inumber++) {
        if (!has_bit(m->census->allocated, inumber))
            continue;
        while (has_bit(m->census->allocated, next))
            next++;
        m->renumbered[inumber] = (uint16_t)next++;
        m->report->renumbered++;
    }
    return 0;
}

static uint16_t new_number(const struct mover *m, uint16_t inumber)
{
    return m->renumbered && m->renumbered[inumber] ? m->renumbered[inumber] : inumber;
}

/* Places a directory whose entries change: their inumbers, or the names of those removed. */
static int place_edited(struct mover *m, struct inode *dir, const struct inode *old)
{
    struct entries entries = {m->buffer, old->size};
    struct direct entry;

    TRY(readi(m->from, old, 0, m->buffer, old->size));
    for (uint32_t at = 0; next_entry(&entries, &entry); at += DIRECT_SIZE) {
        entry.inumber = new_number(m, entry.inumber);
        if (m->scrub && !entry.inumber)
            entry = (struct direct){0};
        encode_direct(m->buffer + at, &entry);
    }
    return place(m->to, dir, &(struct contents){old->size, NULL, read_memory, m->buffer});
}

/* Notes where the data of the file at hand lies now, for compare_new() to count the moves. */
static int note_old(void *arg, struct extent *e)
{
    struct mover *m = arg;

    for (uint32_t i = 0; !e->level && i < e->count; i++)
        m->old_blocks[e->first + i] = (uint16_t)(e->block + i);
    m->old_count += e->level ? 0 : e->count;
    return 0;
}

static int compare_new(void *arg, struct extent *e)
{
    struct mover *m = arg;

    for (uint32_t i = 0; !e->level && i < e->count; i++)
        m->moved += m->old_blocks[e->first + i] != e->block + i;
    return 0;
}

/* Places a file, once note_old() has seen its blocks. */
static int move_file(struct mover *m, const struct inode *ip)
{
    struct inode inode = *ip;

    TRY(progress(m->cx, "moving", m->done++, m->inodes));
    set_bit(m->placed, ip->number);
    inode.number = new_number(m, ip->number);
    if (is_directory(ip) && (m->renumbered || m->scrub))
        TRY(place_edited(m, &inode, ip));
    else
        TRY(place_copy(m->to, &inode, m->from, ip));
    m->moved = 0;
    TRY(measure_file(&m->after, &inode, compare_new, m));
    m->report->moved_blocks += m->moved;
    m->report->moved_files += m->moved || memcmp(ip->addr, inode.addr, sizeof ip->addr) != 0;
    return iupdat(m->to, &inode);
}

/* The first pass. A file has holes if it has fewer blocks of data than its size covers. */
static int move_unless_sparse(void *arg, struct inode *ip)
{
    struct mover *m = arg;

    m->old_count = 0;
    TRY(measure_file(&m->before, ip, note_old, m));
    return is_device(ip) || m->old_count == blocks_in(ip->size) ? move_file(m, ip) : 0;
}

/* The second pass: the files with holes. */
static int move_if_left(void *arg, struct inode *ip)
{
    struct mover *m = arg;

    if (has_bit(m->placed, ip->number))
        return 0;
    TRY(map_walk(m->from, ip, BY_EXTENT, note_old, m));
    return move_file(m, ip);
}

/* Files with holes go last, where restor has to put them, so that both give the same order. */
static int move_all(struct mover *m)
{
    m->to->edition = m->from->edition;
    TRY(image_blank(image_of(m->to), &m->shape));
    image_expect(image_of(m->to), m->census->counts.used);
    measure_start(&m->after, m->to, m->shape.interleave);
    for (uint32_t block = BOOT_BLOCK; block <= SUPER_BLOCK; block++) {
        TRY(txn_read(m->from->txn, block, 1, m->buffer));
        if (txn_unreadable(m->from->txn, block, 1))
            return FAIL(m->cx, V6FS_EDAMAGED, "block %u cannot be read", block);
        if (m->scrub && block == SUPER_BLOCK) /* for its unused words; the commit fills the rest */
            memset(m->buffer, 0, BLOCK);
        TRY(txn_write(m->to->txn, block, m->buffer));
    }
    set_clock(image_of(m->to), m->from->super.time);
    TRY(each_inode(m->from, move_unless_sparse, m));
    if (m->done < m->inodes)
        TRY(each_inode(m->from, move_if_left, m));
    return image_filled(image_of(m->to));
}

/* Copies part of the old host file to the same place in the new one. */
static int copy_bytes(struct mover *m, uint64_t from, uint64_t to)
{
    const struct pack *source = image_of(m->from)->stack.store->packs;

    for (size_t n; from < to; from += n) {
        n = (size_t)MIN(sizeof m->buffer, to - from);
        TRY(progress(m->cx, "copying", from, to));
        TRY(pack_read(source, from, m->buffer, n));
        if (!all_zero(m->buffer, n))
            TRY(pack_write(image_of(m->to)->stack.store->packs, from, m->buffer, n));
    }
    return 0;
}

/* Gives a new file all that lay around the file system, as if it had been done in place. */
static int copy_surroundings(struct mover *m)
{
    const struct stack *stack = &image_of(m->from)->stack;
    const struct pack *source = stack->store->packs;
    struct pack *copy = image_of(m->to)->stack.store->packs;
    uint64_t end = stack_span(stack, 0, MAX(m->shape.fsize, m->from->super.fsize));
    uint64_t size = MAX(pack_end(source), stack_span(stack, 0, m->shape.fsize));

    stack_build(&image_of(m->to)->stack, image_of(m->to)->stack.store, stack->offset, stack->rx01);
    TRY(check_growth(image_of(m->from), m->shape.fsize));
    TRY(copy_bytes(m, 0, stack->rx01 ? 0 : stack->offset * BLOCK));
    if (ends_its_files(image_of(m->from)))
        return 0;
    TRY(copy_bytes(m, end, pack_end(source)));
    TRY(pack_resize(copy, size));
    if (!(source->container & V6FS_HAS_FOOTER))
        return 0;
    TRY(pack_read(source, pack_end(source), m->buffer, FOOTER_SIZE));
    TRY(pack_write(copy, size, m->buffer, FOOTER_SIZE));
    TRY(pack_measure(copy, size + FOOTER_SIZE));
    if (m->shape.fsize == m->from->super.fsize)
        return 0;
    return cut_foreign_footer(image_of(m->to), m->shape.fsize);
}

/*
 * A copy keeps a floppy's order of sectors. From one plain file to another, it also keeps what lies
 * around the file system.
 */
static int prepare_copy(struct mover *m, const struct stack *from, struct stack *to)
{
    stack_build(to, to->store, to->offset, from->rx01);
    if (!to->store->fresh)
        return check_overlap(to, m->shape.fsize);
    if (to->offset || to->store->count > 1 || from->store->count > 1 ||
        from->store->packs[0].container & (V6FS_ON_TAPE | V6FS_BLOCK_DEVICE))
        return 0;
    return copy_surroundings(m);
}

static int open_in_place(const struct image *from, uint32_t fsize, struct image **to)
{
    TRY(check_growth(from, fsize));
    TRY(image_new(to, from->stack.store, from->stack.offset, from->stack.rx01));
    (*to)->trim = fsize < from->vol.super.fsize && ends_its_files(from);
    return 0;
}

/* What follows a root file system is swap space, which holds what was in the machine's memory. */
static int warn_of_unscrubbed(struct mover *m)
{
    struct device *device = stored_blocks(m->to);

    if (image_of(m->to)->trim)
        return 0;
    for (uint64_t block = m->shape.fsize; block < device_blocks(device); block++) {
        TRY(device_read(device, block * BLOCK, m->buffer, BLOCK));
        if (!all_zero(m->buffer, BLOCK)) {
            warn(m->cx,
                 "block %llu holds something, but nothing past the file system's end is scrubbed",
                 (unsigned long long)block);
            break;
        }
    }
    return 0;
}

static int reorder(struct mover *m, const struct v6fs_geometry *geometry, copy_opener *open_copy,
                   void *arg, struct image **to)
{
    uint32_t block;

    TRY(known_flags(m->cx, geometry->flags, V6FS_SCRUB));
    m->scrub = geometry->flags & V6FS_SCRUB;
    TRY(choose_shape(m, geometry));
    TRY(renumber(m));
    TRY(open_copy ? open_copy(arg, to) : open_in_place(image_of(m->from), m->shape.fsize, to));
    m->to = &(*to)->vol;
    if (open_copy)
        TRY(prepare_copy(m, &image_of(m->from)->stack, &(*to)->stack));
    TRY(move_all(m));
    if (txn_missed(m->from->txn, &block))
        return FAIL(m->cx, V6FS_EDAMAGED, "block %u cannot be read", block);
    TRY(measure_rest(&m->after));
    m->report->before = m->before.use;
    m->report->after = m->after.use;
    TRY(warn_of_swap(*to));
    return m->scrub ? warn_of_unscrubbed(m) : 0;
}

int defrag(struct image *from, const struct census *census, const struct v6fs_geometry *geometry,
           copy_opener *open_copy, void *arg, struct v6fs_defrag_report *report, struct image **to)
{
    struct mover *m = calloc(1, sizeof *m);
    int error;

    *to = NULL;
    if (!m)
        return FAIL_MEMORY(from->vol.cx);
    m->cx = from->vol.cx;
    m->from = &from->vol;
    m->census = census;
    m->report = report;
    error = reorder(m, geometry, open_copy, arg, to);
    free(m->renumbered);
    free(m);
    return error;
}
