/*
 * From a tape to a volume. A file is placed as it streams by, unless it may have holes: they are
 * zeros on the tape, and which zeros are holes comes out only later.
 */
#include "tape/tape.h"

/* A file in memory, without its blocks of zeros. */
struct held {
    struct inode inode;
    uint8_t *zeros; /* a bit for each block */
    ARRAY(uint8_t) data;
    uint32_t index; /* the next block to be read, and where the data from there on starts */
    size_t at;
};

struct loader {
    struct tape_reader *r;
    struct volume *vol;
    uint64_t lacking; /* blocks; once it is not 0, files are only counted */
    ARRAY(struct held) held;
    size_t held_bytes, next_held;
    hole_map holes;
    uint32_t last_spare; /* the inode that an unsure file last took */
    uint32_t left_out;   /* unsure files for which there was none */
    word_set in_base;    /* a directory that the tape fails to replace may still name these */
};

static void held_free(struct held *held)
{
    free(held->zeros);
    free(held->data.at);
    *held = (struct held){0};
}

/* Reads the file at hand from the tape into memory. */
static int hold(struct loader *l, struct held *held)
{
    uint32_t blocks = blocks_in(held->inode.size);
    uint8_t block[BLOCK];

    held->zeros = calloc(blocks / 8 + 1, 1);
    if (!held->zeros)
        return FAIL_MEMORY(l->r->cx);
    for (uint32_t index = 0; index < blocks; index++) {
        TRY(reader_data(l->r, 0, block, BLOCK));
        if (all_zero(block, BLOCK)) {
            set_bit(held->zeros, index);
            continue;
        }
        if (!RESERVE(held->data, held->data.count + BLOCK))
            return FAIL_MEMORY(l->r->cx);
        memcpy(held->data.at + held->data.count, block, BLOCK);
        held->data.count += BLOCK;
    }
    return 0;
}

static int read_held(void *source, uint32_t offset, void *buffer, size_t size)
{
    struct held *held = source;

    held->index = offset / BLOCK; /* what it skips are holes, and so zeros */
    memset(buffer, 0, size);
    for (size_t done = 0; done < size; done += BLOCK) {
        if (has_bit(held->zeros, held->index++))
            continue;
        memcpy((uint8_t *)buffer + done, held->data.at + held->at, MIN(BLOCK, size - done));
        held->at += BLOCK;
    }
    return 0;
}

static int clear_inode(struct volume *vol, uint32_t inumber)
{
    struct inode old;

    TRY(iget(vol, inumber, &old));
    return is_allocated(&old) ? idelete(vol, &old) : 0;
}

/* For a listing: the inode keeps its size, and gets no blocks. */
static int store_as_hole(struct volume *vol, struct inode inode)
{
    memset(inode.addr, 0, sizeof inode.addr);
    inode.mode |= inode.size > SMALL_MAX ? ILARG : 0;
    return iupdat(vol, &inode);
}

/* Places a file under its own inumber. Once space has run out, it only counts what is lacking. */
static int store(struct loader *l, const struct inode *ip, const struct contents *contents)
{
    struct inode inode = *ip;
    uint32_t needed = 0;

    if (!in_ilist(l->vol, ip->number))
        return FAIL(l->r->cx, V6FS_ENOSPC, "the ilist is too small for inode %u", ip->number);
    TRY(clear_inode(l->vol, ip->number));
    if (l->r->listing && !is_device(ip) && !is_directory(ip))
        return store_as_hole(l->vol, inode);
    if (!is_device(ip))
        TRY(blocks_needed(l->vol, contents->size, contents->holes, &needed));
    if (l->lacking || needed > l->vol->free_blocks) {
        l->lacking += needed - (l->lacking ? 0 : l->vol->free_blocks);
        return 0;
    }
    if (l->r->loans && !is_device(ip) && !is_directory(ip))
        TRY(place_borrowed(l->r->loans, l->vol, &inode, contents,
                           l->r->facts[ip->number].position + 1));
    else if (!is_device(ip))
        TRY(place(l->vol, &inode, contents));
    return iupdat(l->vol, &inode);
}

/* `holes` may be NULL, for all the zeros. Only zeros can be holes, whatever it says. */
static int store_held(struct loader *l, struct held *held, const uint8_t *holes)
{
    int error;

    for (size_t i = 0; i < hole_map_size(&held->inode); i++)
        l->holes[i] = holes ? held->zeros[i] & holes[i] : held->zeros[i];
    error = store(l, &held->inode, &(struct contents){held->inode.size, l->holes, read_held, held});
    held_free(held);
    return error;
}

struct shown {
    uint8_t *holes;
    uint32_t blocks, count;
};

static int note_shown(void *arg, struct extent *e)
{
    struct shown *shown = arg;
    uint32_t end = MIN(extent_end(e), shown->blocks);

    e->skip = true; /* the address is one of the disk that was dumped */
    fill_bits(shown->holes, e->first, end, false);
    shown->count -= end - e->first;
    return 0;
}

/* The holes that the inode's copy shows: single blocks of a small file, 256 at once of a large. */
static int shown_holes(struct loader *l, const struct inode *ip, hole_map holes, uint32_t *count)
{
    struct shown shown = {holes, blocks_in(ip->size), blocks_in(ip->size)};

    fill_bits(holes, 0, shown.blocks, true);
    TRY(map_range(l->vol, ip, 0, shown.blocks, BY_ADDRESS, note_shown, &shown));
    *count = shown.count;
    return 0;
}

/* Puts the gaps back into the data, which had closed up; as many zeros go from the end. */
static void reopen_holes(struct held *held, const uint8_t *holes, uint32_t count)
{
    uint32_t from = blocks_in(held->inode.size) - count;

    for (uint32_t index = blocks_in(held->inode.size); index--;) {
        bool is_zeros = has_bit(holes, index) || has_bit(held->zeros, --from);

        fill_bits(held->zeros, index, index + 1, is_zeros);
    }
}

/*
 * Undoes a "phase error": the dump of 1975 skips a file's holes, and makes up the length with zeros
 * at the end.
 */
static int store_dephased(struct loader *l, struct held *held)
{
    uint32_t blocks = blocks_in(held->inode.size);
    hole_map holes = {0};
    uint32_t tail = 0;
    uint32_t shown;

    TRY(shown_holes(l, &held->inode, holes, &shown));
    while (tail < blocks && has_bit(held->zeros, blocks - 1 - tail))
        tail++;
    if (tail < shown) { /* the holes were written out after all */
        memset(holes, 0, sizeof holes);
        shown = 0;
    }
    reopen_holes(held, holes, shown);
    if (!(held->inode.mode & ILARG) || tail == shown || !held->data.count)
        return store_held(l, held, holes);
    for (uint32_t index = blocks; has_bit(held->zeros, --index);)
        set_bit(holes, index);
    set_message(l->r->cx,
                "it ends in %u block%s of zeros; if that is a phase error of the 1975 dump, "
                "the file had holes and its data has moved",
                tail - shown, PLURAL(tail - shown));
    TRY(remark(l->r->cx, &l->r->remarks, held->inode.number, false));
    return store_held(l, held, holes);
}

/* Whether the file may have holes. A tape of 1975 does not say, but a small file's inode does. */
static int may_be_sparse(struct loader *l, const struct inode *ip, bool *may)
{
    uint32_t shown = 0;

    if (is_device(ip) || !is_of_1975(l->r)) {
        *may = !is_device(ip) && l->r->label.sparse;
        return 0;
    }
    if (!(ip->mode & ILARG))
        TRY(shown_holes(l, ip, l->holes, &shown));
    *may = ip->mode & ILARG || shown;
    return 0;
}

static int note_allocated(void *inodes, struct inode *ip)
{
    if (is_allocated(ip))
        set_bit(inodes, ip->number);
    return 0;
}

int find_allocated(struct volume *vol, word_set inodes)
{
    return each_inode(vol, note_allocated, inodes);
}

/* The next inode that is free both on the tape and in the base; 0 if there is none. */
static uint32_t take_spare_inode(struct loader *l)
{
    while (++l->last_spare <= last_inumber(l->vol))
        if (map_word(l->r, l->last_spare) == MAP_FREE && !has_bit(l->r->unsure, l->last_spare) &&
            !has_bit(l->in_base, l->last_spare))
            return l->last_spare;
    return 0;
}

/*
 * An inode that the map has lost, and that nothing shows to be in use; 0 if there is none. It is
 * the highest, as that is the least likely to be a new file's.
 */
static uint32_t take_unnamed_inode(struct loader *l)
{
    struct tape_reader *r = l->r;

    for (uint32_t inumber = last_inumber(l->vol); inumber > ROOT; inumber--) {
        if (!has_bit(r->unsure, inumber) || is_dumped(r, inumber))
            continue;
        if (has_bit(l->in_base, inumber) || has_bit(r->named, inumber))
            continue;
        clear_bit(r->unsure, inumber);
        return inumber;
    }
    return 0;
}

/* Where an unsure file goes, so as to replace none of the base's; 0 if it is left out. */
static uint32_t inode_for_unsure(struct loader *l)
{
    uint32_t inumber = take_spare_inode(l);

    if (!inumber)
        inumber = take_unnamed_inode(l);
    l->left_out += !inumber;
    return inumber;
}

static int load_file(void *arg)
{
    struct loader *l = arg;
    struct tape_reader *r = l->r;
    struct inode inode = r->label.inode;
    const struct inode *ip = &inode;
    struct held *held;
    bool sparse;

    if (r->has_base && has_bit(r->unsure, inode.number))
        inode.number = is_directory(ip) ? 0 : (uint16_t)inode_for_unsure(l);
    if (!inode.number)
        return 0;
    if (r->steps)
        steps_of_inode(r->steps, ip);
    TRY(may_be_sparse(l, ip, &sparse));
    if (!sparse)
        return store(l, ip, &(struct contents){ip->size, NULL, reader_data, r});
    if (!PUSH(l->held, (struct held){.inode = *ip}))
        return FAIL_MEMORY(r->cx);
    held = &l->held.at[l->held.count - 1];
    TRY(hold(l, held));
    if (is_of_1975(r)) {
        TRY(store_dephased(l, held));
        l->held.count--;
        return 0;
    }
    l->held_bytes += held->data.count;
    if (l->held_bytes > (size_t)WORDS * BLOCK)
        return FAIL(r->cx, V6FS_ENOSPC, "no space: the tape holds more than any file system can");
    return 0;
}

/* Stores the held files up to the summary's, whose map of holes is in `extra`. */
static int store_with_holes(void *arg, const struct tape_summary *summary, const uint8_t *extra)
{
    struct loader *l = arg;

    for (; l->next_held < l->held.count; l->next_held++) {
        struct held *held = &l->held.at[l->next_held];
        bool mapped = held->inode.number == summary->inumber &&
                      summary->extra_size >= hole_map_size(&held->inode);

        if (held->inode.number > summary->inumber)
            break;
        TRY(store_held(l, held, mapped ? extra : NULL));
    }
    return 0;
}

static int note_edition_matters(void *arg, struct inode *ip)
{
    bool *matters = arg;

    *matters |= is_allocated(ip) && !is_device(ip) && ip->mode & ILARG && ip->addr[NADDR - 1];
    return 0;
}

/* The files are placed as the dumped disk had them, unless one that stays is laid out otherwise. */
static int take_edition(struct loader *l)
{
    unsigned edition = tape_edition(l->r);
    bool matters = false;

    if (!edition || edition == l->vol->edition || l->r->cx->config.edition)
        return 0;
    if (l->vol->edition)
        TRY(each_inode(l->vol, note_edition_matters, &matters));
    if (!matters)
        l->vol->edition = edition;
    return 0;
}

static int load(struct loader *l)
{
    struct tape_reader *r = l->r;

    if (r->has_base && r->salvage)
        TRY(find_allocated(l->vol, l->in_base));
    /* All at once, to make room; but salvaging, an old file is better than none. */
    for (uint32_t inumber = last_inumber(l->vol); inumber >= ROOT; inumber--)
        if (map_word(r, inumber) == MAP_FREE || (is_dumped(r, inumber) && !r->salvage))
            TRY(clear_inode(l->vol, inumber));
    TRY(take_edition(l));
    TRY(read_files(r, load_file, l));
    if (l->left_out)
        fault(r->cx, "no inode is free for %u file%s with no name", l->left_out,
              PLURAL(l->left_out));
    TRY(each_summary(r, store_with_holes, l));
    TRY(store_with_holes(l, &(struct tape_summary){.inumber = UINT16_MAX}, NULL));
    l->vol->super.ninode = 0;
    l->vol->scan_from = ROOT;
    TRY(no_space(r->cx, l->lacking, 0));
    return image_filled(image_of(l->vol));
}

int load_tape(struct tape_reader *r, struct volume *vol)
{
    struct loader l = {.r = r, .vol = vol};
    int error = load(&l);

    for (size_t i = 0; i < l.held.count; i++)
        held_free(&l.held.at[i]);
    free(l.held.at);
    image_of(vol)->guarded = false;
    return error;
}
