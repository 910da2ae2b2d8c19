/* A tape as a source: its files on a scratch volume, where they can be walked by path. */
#include "tape/tape.h"

struct browser {
    struct tape_reader r;
    const struct stack *tape; /* if it can be read again; or NULL */
    struct volume *vol;
    struct directory dir;
    word_set present, named;
};

/* Makes a directory that is not dumped on this tape, but that paths lead through. */
static int add_implied(struct browser *b, struct inode *ip, const uint8_t *entries, uint32_t size)
{
    set_bit(mount_of(b->vol)->implied, ip->number);
    TRY(place(b->vol, ip, &(struct contents){size, NULL, read_memory, (void *)entries}));
    return iupdat(b->vol, ip);
}

static int add_absent_directory(void *arg, const struct tape_summary *summary, const uint8_t *extra)
{
    struct browser *b = arg;
    struct inode inode;

    if (map_word(&b->r, summary->inumber) != MAP_ABSENT || summary->extra_size < INODE_SIZE)
        return 0;
    decode_inode(extra, summary->inumber, &inode);
    return is_directory(&inode)
               ? add_implied(b, &inode, extra + INODE_SIZE, summary->extra_size - INODE_SIZE)
               : 0;
}

/* A tape of 1975 may hold a file without its directory. */
static int name_the_nameless(struct browser *b)
{
    struct inode root;
    size_t slot = 0;

    TRY(iget(b->vol, ROOT, &root));
    if (!is_directory(&root)) {
        root = (struct inode){.number = ROOT, .mode = IALLOC | IFDIR | 0755, .nlink = 2};
        TRY(add_implied(b, &root, NULL, 0));
    }
    TRY(dir_load(&b->dir, b->vol, &root));
    for (uint32_t inumber = ROOT + 1; inumber <= b->r.inodes; inumber++) {
        bool has_name = has_bit(b->named, inumber) && !has_bit(b->r.unsure, inumber);

        if (!has_bit(b->present, inumber) || has_name)
            continue;
        slot = dir_vacancy(&b->dir, slot);
        if (slot >= DIRECTS_MAX) {
            warn(b->r.cx, "files with no name from inode %u on can be had only by inumber",
                 inumber);
            break;
        }
        TRY(dir_set(&b->dir, slot, unused_name(NULL, inumber)));
    }
    return 0;
}

static int open_scratch(v6fs *fs)
{
    struct image *image = NULL;
    struct store *store = NULL;
    int error = store_scratch(&store, &fs->cx);

    if (!error)
        error = image_new(&image, store, 0, false);
    store_release(store);
    return attach(fs, image, error);
}

/* Enough for the files and for new names, even if the header or the map is wrong. */
static uint32_t scratch_blocks(const struct tape_reader *r)
{
    uint64_t blocks = (uint64_t)r->header.fsize + 2 * r->length + r->header.isize + RUN_MAX;

    return r->lost_header ? V6FS_BLOCKS_MAX : (uint32_t)MIN(blocks, V6FS_BLOCKS_MAX);
}

static int browse(v6fs *fs, struct browser *b)
{
    TRY(open_scratch(fs));
    b->vol = &fs->mounts.at[fs->mounts.count - 1].image->vol;
    image_of(b->vol)->unborn = true;
    if (b->tape)
        TRY(loans_open(&mount_of(b->vol)->loans, &image_of(b->vol)->stack, b->tape));
    b->r.loans = mount_of(b->vol)->loans;
    b->vol->edition = tape_edition(&b->r) ? tape_edition(&b->r) : fs->cx.config.edition;
    /* A Sixth Edition volume holds any file, but needs a block more for each of the largest. */
    if (!b->vol->edition)
        b->vol->edition = 6;
    mount_of(b->vol)->implied = calloc(1, sizeof(word_set));
    if (!mount_of(b->vol)->implied)
        return FAIL_MEMORY(&fs->cx);
    TRY(image_blank(image_of(b->vol),
                    &(struct shape){b->r.header.isize, scratch_blocks(&b->r), {0}}));
    TRY(load_tape(&b->r, b->vol));
    TRY(each_summary(&b->r, add_absent_directory, b));
    TRY(find_allocated(b->vol, b->present));
    TRY(prune_names(&b->r, b->vol, b->present, b->named));
    TRY(name_the_nameless(b));
    return tell_remarks(b->vol, &b->r.remarks);
}

int attach_dump(v6fs *fs, const struct stack *tape)
{
    struct browser b = {.tape = tape};
    int error = reader_open_device(&b.r, tape->top);

    if (!error)
        error = browse(fs, &b);
    dir_release(&b.dir);
    reader_close(&b.r);
    return error;
}

int v6fs_open_tape(v6fs *fs, const struct v6fs_tape *tape)
{
    struct browser b = {0};
    struct faults faults;
    int error;

    TRY(begin_unopened(fs));
    begin_faults(&fs->cx, &faults);
    error = reader_open(&b.r, &fs->cx, tape);
    b.r.listing = tape->flags & V6FS_TAPE_LIST;
    error = suggest_salvage(&b.r, error ? error : browse(fs, &b));
    error = end_faults(&fs->cx, error, V6FS_EPARTIAL, "not all of the tape could be read");
    if (error && error != V6FS_EPARTIAL)
        detach_all(fs);
    else
        b.r.inputs = fs->inputs.count; /* what is extracted must not replace a reel */
    dir_release(&b.dir);
    reader_close(&b.r);
    return error;
}
