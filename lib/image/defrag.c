/* Reordering a file system, by placing every file anew on a blank one. */
#include "image/image.h"
#include "image/inspect.h"

struct mover {
    v6fs *fs;
    struct context *cx;
    struct volume *from, *to;
    struct shape shape;
    struct v6fs_defrag_report *report;
    struct measure before, after;
    bool fifth;
    uint64_t blocks; /* that the files need */
    uint32_t inodes, highest;
    word_set in_use, sparse;
    bool placing_sparse;
    uint16_t *renumbered; /* by old inumber, 0 for no change; NULL if none changes */
    uint32_t done;
    uint16_t old_blocks[FILE_BLOCKS_MAX]; /* of the file at hand */
    uint32_t moved;
    uint8_t buffer[RUN_MAX * BLOCK];
};

static int count_file(void *arg, struct inode *ip)
{
    struct mover *m = arg;
    const uint8_t *holes;
    hole_map map;

    TRY(measure_file(&m->before, ip));
    TRY(map_holes(m->from, ip, map, &holes));
    m->blocks += is_device(ip) ? 0 : blocks_taken(m->fifth, ip->size, holes);
    m->inodes++;
    m->highest = ip->number;
    set_bit(m->in_use, ip->number);
    if (holes)
        set_bit(m->sparse, ip->number);
    return 0;
}

static int choose_shape(struct mover *m, const struct v6fs_geometry *geometry)
{
    const struct filsys *super = &m->from->now.super;
    bool fit = geometry->flags & V6FS_FIT;

    TRY(is_fifth(m->from, &m->fifth));
    TRY(each_inode(m->from, count_file, m));
    m->shape = (struct shape){fit ? ilist_blocks(m->highest) : super->isize, super->fsize, {0}};
    TRY(shape_from(m->cx, geometry, &m->shape));
    if (fit)
        m->shape.fsize = fitted_size(m->shape.isize, m->blocks, geometry->spare);
    return shape_holds(m->cx, &m->shape, m->blocks, m->inodes);
}

/* Inodes past the end of a smaller ilist take the lowest free numbers. */
static int renumber(struct mover *m)
{
    uint32_t last = m->shape.isize * INODES_PER_BLOCK;
    uint32_t next = ROOT;

    if (m->highest <= last)
        return 0;
    m->renumbered = calloc(WORDS, sizeof *m->renumbered);
    if (!m->renumbered)
        return FAIL_MEMORY(m->cx);
    for (uint32_t inumber = last + 1; inumber <= m->highest; inumber++) {
        if (!has_bit(m->in_use, inumber))
            continue;
        while (has_bit(m->in_use, next))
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

static int place_renumbered(struct mover *m, struct inode *dir, const struct inode *old)
{
    TRY(readi(m->from, old, 0, m->buffer, old->size));
    for (uint32_t at = 0; at < old->size; at += DIRECT_SIZE) {
        struct direct entry;

        decode_direct(m->buffer + at, &entry);
        entry.inumber = new_number(m, entry.inumber);
        encode_direct(m->buffer + at, &entry);
    }
    return place(m->to, dir, &(struct contents){old->size, NULL, read_memory, m->buffer});
}

static int note_old(void *arg, struct mapping *mapping)
{
    struct mover *m = arg;

    mapping->took_run = mapping->run;
    for (uint32_t i = 0; !mapping->level && i <= mapping->run; i++)
        m->old_blocks[mapping->first + i] = (uint16_t)(mapping->block + i);
    return 0;
}

static int compare_new(void *arg, struct mapping *mapping)
{
    struct mover *m = arg;

    mapping->took_run = mapping->run;
    for (uint32_t i = 0; !mapping->level && i <= mapping->run; i++)
        m->moved += m->old_blocks[mapping->first + i] != mapping->block + i;
    return 0;
}

static int count_moves(struct mover *m, const struct inode *ip, const struct inode *placed)
{
    m->moved = 0;
    TRY(map_walk(m->from, ip, note_old, m));
    TRY(map_walk(m->to, placed, compare_new, m));
    m->report->moved_blocks += m->moved;
    m->report->moved_files += m->moved || memcmp(ip->addr, placed->addr, sizeof ip->addr) != 0;
    return 0;
}

static int move_file(void *arg, struct inode *ip)
{
    struct mover *m = arg;
    struct inode inode = *ip;

    if (has_bit(m->sparse, ip->number) != m->placing_sparse)
        return 0;
    TRY(progress(m->cx, "moving", m->done, m->blocks));
    inode.number = new_number(m, ip->number);
    TRY(m->renumbered && is_directory(ip) ? place_renumbered(m, &inode, ip)
                                          : place_copy(m->to, &inode, m->from, ip));
    m->done = m->shape.fsize - first_data(m->to) - m->to->now.free_blocks;
    TRY(count_moves(m, ip, &inode));
    TRY(measure_file(&m->after, &inode));
    return iupdat(m->to, &inode);
}

/* Files with holes go last, where restor has to put them, so that both give the same order. */
static int move_all(struct mover *m)
{
    m->to->now.edition = m->from->now.edition;
    TRY(volume_blank(m->to, &m->shape));
    for (uint32_t block = BOOT_BLOCK; block <= SUPER_BLOCK; block++) {
        TRY(txn_read(&m->from->txn, block, 1, m->buffer));
        TRY(txn_write(&m->to->txn, block, m->buffer));
    }
    m->to->now.super.time = m->from->now.super.time;
    m->to->keep_time = true;
    TRY(each_inode(m->from, move_file, m));
    m->placing_sparse = true;
    TRY(each_inode(m->from, move_file, m));
    return volume_filled(m->to);
}

static int copy_bytes(struct mover *m, uint64_t from, uint64_t to)
{
    const struct pack *source = m->from->txn.view.store->packs;

    for (size_t n; from < to; from += n) {
        n = (size_t)MIN(sizeof m->buffer, to - from);
        TRY(progress(m->cx, "copying", from, to));
        TRY(pack_read(source, from, m->buffer, n));
        if (!all_zero(m->buffer, n))
            TRY(pack_write(m->to->txn.view.store->packs, from, m->buffer, n));
    }
    return 0;
}

/* Gives a new file all that lay around the file system, as if it had been done in place. */
static int copy_surroundings(struct mover *m)
{
    const struct view *view = &m->from->txn.view;
    const struct pack *source = view->store->packs;
    struct pack *copy = m->to->txn.view.store->packs;
    uint64_t end = view_span(view, 0, MAX(m->shape.fsize, m->from->now.super.fsize));
    uint64_t size = MAX(pack_end(source), view_span(view, 0, m->shape.fsize));

    m->to->txn.view.offset = view->offset;
    TRY(check_growth(m->from, m->shape.fsize));
    TRY(copy_bytes(m, 0, view->rx01 ? 0 : view->offset * BLOCK));
    if (ends_its_files(m->from))
        return 0;
    TRY(copy_bytes(m, end, pack_end(source)));
    TRY(pack_resize(copy, size));
    if (!(source->container & V6FS_HAS_FOOTER))
        return 0;
    TRY(pack_read(source, pack_end(source), m->buffer, FOOTER_SIZE));
    TRY(pack_write(copy, size, m->buffer, FOOTER_SIZE));
    return pack_measure(copy, size + FOOTER_SIZE);
}

static int open_copy(struct mover *m, const char *output)
{
    const struct view *from = &m->from->txn.view;
    const struct view *to;

    TRY(about(m->cx, open_target(m->fs, output, TARGET_REPLACED, &m->to), output));
    to = &m->to->txn.view;
    m->to->txn.view.rx01 = from->rx01;
    if (!to->store->fresh || to->offset || to->store->count > 1 || from->store->count > 1 ||
        from->store->packs[0].container & (V6FS_ON_TAPE | V6FS_BLOCK_DEVICE))
        return 0;
    return copy_surroundings(m);
}

static int open_in_place(struct mover *m)
{
    TRY(check_growth(m->from, m->shape.fsize));
    TRY(volume_open(&m->to, &m->from->txn.view));
    m->to->trim = m->shape.fsize < m->from->now.super.fsize && ends_its_files(m->from);
    return 0;
}

static int defrag(struct mover *m, const char *output, const struct v6fs_geometry *geometry)
{
    struct v6fs_verdict verdict;

    TRY(check_volume(m->from, 0, NULL, NULL, &verdict));
    if (verdict.found)
        return FAIL(m->cx, V6FS_EDAMAGED, "damaged: %u problem%s; run v6check -y first",
                    verdict.found, PLURAL(verdict.found));
    m->before.vol = m->from;
    TRY(choose_shape(m, geometry));
    TRY(renumber(m));
    TRY(output ? open_copy(m, output) : open_in_place(m));
    m->after.vol = m->to;
    TRY(move_all(m));
    TRY(measure_rest(&m->before));
    TRY(measure_rest(&m->after));
    m->report->before = m->before.use;
    m->report->after = m->after.use;
    return 0;
}

int v6fs_defrag(v6fs *fs, const char *output, const struct v6fs_geometry *geometry,
                struct v6fs_defrag_report *report)
{
    struct v6fs_defrag_report unwanted;
    struct mover *m;
    int error;

    TRY(begin_reading(fs));
    if (fs->files || fs->mounts.count > 1 || root_volume(fs)->txn.view.store->fresh)
        return FAIL(&fs->cx, V6FS_EBUSY,
                    "files are open, images mounted, or the image is not committed");
    m = calloc(1, sizeof *m);
    if (!m)
        return FAIL_MEMORY(&fs->cx);
    m->fs = fs;
    m->cx = &fs->cx;
    m->from = root_volume(fs);
    m->report = report ? report : &unwanted;
    *m->report = (struct v6fs_defrag_report){0};
    error = defrag(m, output, geometry ? geometry : &(struct v6fs_geometry){0});
    if (!error && m->to->txn.view.store->writable) {
        fs->mounts.at[0].vol = m->to;
        m->to = m->from;
    }
    volume_close(m->to);
    free(m->renumbered);
    free(m);
    return error;
}
