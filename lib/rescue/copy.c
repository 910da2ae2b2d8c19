/* Copying the medium, block for block, as it should have been read. */
#include "rescue/rescue.h"

#include "base/runs.h"

static int note_misreading(void *r, const struct misreading *m)
{
    return add_note(r, (struct note){.code = m->code, .is_guess = m->is_guess}, "%s", m->text);
}

static int choose_shape(struct rescuer *r, struct shape *shape)
{
    const struct evidence *ev = r->ev;
    const struct v6fs_rescue_options *given = r->options;

    *shape = (struct shape){given->isize ? given->isize : ev->sizes.isize,
                            given->fsize ? given->fsize : ev->sizes.reach,
                            {0}};
    if (!possible_geometry(shape->isize, shape->fsize) || shape->fsize > V6FS_BLOCKS_MAX)
        return FAIL(r->cx, V6FS_EINVAL, "no file system has isize %u and fsize %u", shape->isize,
                    shape->fsize);
    if (shape->isize == ev->stated.isize && shape->fsize == ev->stated.fsize)
        return 0;
    return add_note(r,
                    (struct note){.code = "sizes", .is_guess = !ev->sizes.certain && !given->fsize},
                    "the superblock has isize %u and fsize %u; they are taken to be %u and %u",
                    ev->stated.isize, ev->stated.fsize, shape->isize, shape->fsize);
}

/* A mapfile has places in the host file, and a list has blocks of the image as it was named. */
static bool is_listed_as_bad(const struct rescuer *r, uint32_t block)
{
    const struct evidence *ev = r->ev;
    uint64_t at =
        (uint64_t)((int64_t)(slip_place(&ev->blocks, block) - ev->origin) * BLOCK + ev->header);
    struct part part;

    if (!r->bad.is_mapfile)
        return is_listed(&r->bad, at, BLOCK);
    for (size_t done = 0; done < BLOCK; done += part.size) {
        part = device_locate(ev->stack.top, at + done, BLOCK - done);
        if (part.device && is_listed(&r->bad, part.at, part.size))
            return true;
    }
    return false;
}

/* A last block that is cut short is there for a file that needs no more of it. */
static bool is_past_end(const struct evidence *ev, uint32_t block)
{
    const struct expected *expected = &ev->expected[block];
    uint32_t needed = expected->what == EXPECT_DATA ? MIN(expected->value, BLOCK) : BLOCK;

    return !device_holds(ev->medium, (uint64_t)slip_place(&ev->blocks, block) * BLOCK, needed);
}

/* Simulators leave off the end of an image what was never written, so only files can miss it. */
static int find_lost_blocks(struct rescuer *r, uint32_t fsize)
{
    struct runs unreadable = {0};
    struct runs cut_off = {0};

    for (uint32_t block = 0; block < fsize; block++) {
        if (slip_place(&r->ev->blocks, block) == NOWHERE) {
            set_bit(r->lost, block);
        } else if (device_unreadable(&r->ev->blocks.device, (uint64_t)block * BLOCK, BLOCK) ||
                   is_listed_as_bad(r, block)) {
            set_bit(r->lost, block);
            runs_add(&unreadable, block, block);
        } else if (is_past_end(r->ev, block)) {
            set_bit(r->lost, block);
            if (r->ev->expected[block].what >= EXPECT_TABLE)
                runs_add(&cut_off, block, block);
        }
    }
    if (unreadable.count)
        TRY(add_note(r, (struct note){.code = "unreadable-blocks"},
                     "%u block%s could not be read: %s", unreadable.count, PLURAL(unreadable.count),
                     runs_text(&unreadable)));
    if (cut_off.count)
        TRY(add_note(r, (struct note){.code = "cut-short"},
                     "the image ends early: blocks in use are missing from block %u on",
                     cut_off.first));
    return 0;
}

static int copy_blocks(struct rescuer *r, uint32_t fsize)
{
    for (uint32_t block = 0, count; block < fsize; block += count) {
        uint8_t *bytes;

        count = MIN(fsize - block, RUN_MAX);
        TRY(progress(r->cx, "copying", block, fsize));
        TRY(txn_run(r->vol->txn, block, count, &bytes));
        TRY(read_blocks(&r->ev->blocks.device, block, count, bytes));
    }
    return image_filled(image_of(r->vol));
}

static int note_course_log(struct rescuer *r)
{
    uint8_t block[BLOCK];

    TRY(read_blocks(&r->ev->blocks.device, r->ev->stated.fsize, 1, block));
    if (!has_course_log(&r->ev->stated, block))
        return 0;
    return add_note(r, (struct note){V6FS_FATE_DOUBTFUL, .code = "course-log"},
                    "this is a CS111 disk, and the changes in its log are not in the copy");
}

int copy_medium(struct rescuer *r)
{
    struct image *image = image_of(r->vol);
    struct shape shape;

    TRY(each_misreading(r->ev, &r->stack, note_misreading, r));
    for (size_t i = 0; i < r->ev->gaps.count; i++)
        fill_bits(r->doubted, r->ev->gaps.at[i].from, MIN(r->ev->gaps.at[i].to, WORDS), true);
    TRY(note_course_log(r));
    TRY(choose_shape(r, &shape));
    stack_build(&image->stack, image->stack.store, image->stack.offset, false);
    TRY(image_blank(image, &shape));
    TRY(copy_blocks(r, shape.fsize));
    /* Nothing in a superblock is believed once both its sizes are wrong. */
    r->worn = r->ev->sizes.isize_wrong && r->ev->sizes.fsize_wrong;
    r->vol->super = r->worn ? (struct filsys){0} : r->ev->stated;
    if (r->worn)
        TRY(txn_zero(r->vol->txn, SUPER_BLOCK));
    image_resize(image, shape.isize, shape.fsize);
    image->keep_time = true;
    return find_lost_blocks(r, shape.fsize);
}

int grow_copy(struct rescuer *r, uint32_t blocks)
{
    struct image *image = image_of(r->vol);
    uint32_t old = r->vol->super.fsize;
    uint32_t fsize = MIN(old + blocks, V6FS_BLOCKS_MAX);

    if (!image->stack.store->fresh) /* something may lie after it */
        return 0;
    image_resize(image, r->vol->super.isize, fsize);
    while (fsize > old)
        TRY(bfree(r->vol, --fsize));
    return 0;
}
