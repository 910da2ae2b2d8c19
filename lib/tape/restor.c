/* Restoring a tape: choosing the target, and refusing a result that would be wrong. */
#include "tape/tape.h"

#include "image/clock.h"
#include "image/drive.h"

struct restorer {
    v6fs *fs;
    struct context *cx;
    struct tape_reader r;
    const struct v6fs_geometry *geometry;
    bool force;
    bool is_blank;    /* the image was made anew */
    bool needs_base;  /* some of the files are not on the tape */
    bool is_whole;    /* in spite of faults, nothing is known to be lost */
    uint32_t highest; /* of the inumbers in use */
    uint64_t blocks;  /* that the files take, at most */
    struct base base;
    word_set told;         /* lost files that were named */
    struct census *census; /* of the result, if it is to be reordered */
};

/* The Sixth Edition's layout holds any file, so it does for a tape that names no edition. */
static unsigned likely_edition(const struct tape_reader *r)
{
    return tape_edition(r) ? tape_edition(r) : 6;
}

/* Finds from the map what the tape needs: a base, inodes and blocks. */
static void survey_map(struct restorer *rs)
{
    for (uint32_t inumber = ROOT; inumber <= rs->r.inodes; inumber++) {
        rs->needs_base |= map_word(&rs->r, inumber) == MAP_ABSENT;
        if (is_dumped(&rs->r, inumber) || is_surely_absent(&rs->r, inumber))
            rs->highest = inumber;
    }
    rs->blocks = blocks_of_files(&rs->r);
}

static int check_ilist(struct restorer *rs, uint32_t isize)
{
    if (rs->highest <= isize * INODES_PER_BLOCK)
        return 0;
    return FAIL(rs->cx, V6FS_ENOSPC,
                "the ilist has %u inodes, but the tape has inumbers up to %u: it needs %s %u",
                isize * INODES_PER_BLOCK, rs->highest, term(rs->cx, "v6fs_geometry.inodes"),
                rs->highest);
}

/* Takes the interleave from the header. If that has none, the files' old addresses may show one. */
static int keep_interleave(struct restorer *rs, struct shape *shape)
{
    const struct tape_header *header = &rs->r.header;

    if (possible_interleave(header->interleave.step, header->interleave.cycle)) {
        shape->interleave = header->interleave;
        return 0;
    }
    rs->r.steps = calloc(1, sizeof *rs->r.steps);
    return rs->r.steps ? 0 : FAIL_MEMORY(rs->cx);
}

/* `shape` comes with the sizes to use where none are asked for. */
static int make_blank(struct restorer *rs, struct shape shape)
{
    const struct v6fs_geometry *geometry = rs->geometry;
    struct image *image = root_image(rs->fs);
    struct volume *vol = &image->vol;
    uint32_t least = MAX(ilist_blocks(rs->highest), 1);

    if (geometry->flags & V6FS_FIT)
        shape.isize = least;
    else if (geometry->blocks && geometry->blocks != shape.fsize)
        shape.isize = MAX(calculated_isize(MIN(geometry->blocks, V6FS_BLOCKS_MAX)), least);
    if (geometry->flags & V6FS_KEEP_INTERLEAVE && !geometry->interleave_cycle)
        TRY(keep_interleave(rs, &shape));
    TRY(shape_from(rs->cx, geometry, &shape));
    if (geometry->flags & V6FS_FIT)
        shape.fsize = fitted_size(shape.isize, rs->blocks, geometry->spare);
    TRY(check_ilist(rs, shape.isize));
    if (!possible_geometry(shape.isize, shape.fsize))
        return shape_holds(rs->cx, &shape, MAX(rs->blocks, 1), 0);
    TRY(image->unborn ? check_no_other(image->stack.top, 1, shape.fsize)
                      : check_growth(image, shape.fsize));
    image->trim = !image->unborn && shape.fsize < vol->super.fsize && ends_its_files(image);
    vol->edition = rs->cx->config.edition ? rs->cx->config.edition : likely_edition(&rs->r);
    TRY(image_blank(image, &shape));
    image_expect(image, rs->blocks);
    rs->is_blank = true;
    return 0;
}

static int make_image(struct restorer *rs, const char *image, enum target target)
{
    if (rs->needs_base && !rs->r.salvage && rs->r.header.since)
        return FAIL(rs->cx, V6FS_EINPUT, "the tape is an incremental dump: restore its base first");
    if (rs->needs_base && !rs->r.salvage)
        return FAIL(rs->cx, V6FS_EINPUT, "this full dump lacks some files; %s restores the rest",
                    term(rs->cx, "V6FS_TAPE_SALVAGE"));
    if (rs->needs_base)
        fault(rs->cx, "the tape lacks some files, and there is no base that has them");
    TRY(attach_new(rs->fs, image, target));
    return make_blank(rs, (struct shape){rs->r.header.isize, rs->r.header.fsize, {0}});
}

static int count_file(void *arg, struct inode *ip)
{
    *(uint32_t *)arg += ip->number != ROOT;
    return 0;
}

/* For an image that opens: it is the tape's base, or is made blank, or is empty already. */
static int prepare_existing(struct restorer *rs)
{
    struct volume *vol = root_volume(rs->fs);
    const struct v6fs_geometry *g = rs->geometry;
    struct shape shape = {vol->super.isize, vol->super.fsize, {0}};
    bool reshapes = g->flags & V6FS_FIT || (g->blocks && g->blocks != shape.fsize) ||
                    (g->inodes && ilist_blocks(g->inodes) != shape.isize);
    /* An incremental that has every file needs no base, and a salvaged full dump goes without. */
    bool goes_on_top =
        rs->r.header.since ? rs->needs_base || !reshapes : rs->needs_base && !rs->r.salvage;
    uint32_t files = 0;
    int error;

    if (goes_on_top) {
        if (reshapes)
            return FAIL(rs->cx, V6FS_EINVAL,
                        "an incremental dump cannot resize its base; v6defrag can");
        TRY(check_ilist(rs, shape.isize));
        TRY(guard(vol));
        rs->base.vol = vol;
        rs->r.has_base = true;
        return base_check(&rs->base, rs->needs_base);
    }
    TRY(each_inode(vol, count_file, &files));
    if (files && !rs->force)
        return FAIL(rs->cx, V6FS_EEXIST,
                    "it has files, which a full dump would replace; %s allows that",
                    term(rs->cx, "V6FS_FORCE"));
    if (reshapes || files || g->interleave_cycle || g->flags & V6FS_KEEP_INTERLEAVE)
        return make_blank(rs, shape);
    error = guard(vol);
    if (error)
        return error == V6FS_EDAMAGED ? make_blank(rs, shape) : error;
    return check_ilist(rs, shape.isize); /* its own chain is kept, for the sake of its interleave */
}

static bool is_vacant(struct context *cx, const char *image)
{
    struct address address;
    struct stat st;

    return address_parse(&address, cx, image, false) == 0 &&
           (stat(address.paths[0], &st) || (S_ISREG(st.st_mode) && !st.st_size));
}

static int prepare(struct restorer *rs, const char *image)
{
    int error;

    if (is_vacant(rs->cx, image))
        return make_image(rs, image, TARGET_VACANT);
    /* The dump may be holding this very image, and wait for its tape to be read. */
    TRY(stream_detach(&rs->r.stream));
    error = attach_named(rs->fs, image, V6FS_WRITE);
    if (error == V6FS_ENOTV6 && !rs->force)
        return FAIL(rs->cx, error, "%s; %s overwrites it", rs->cx->message,
                    term(rs->cx, "V6FS_FORCE"));
    if (rs->force && (error == V6FS_ENOTV6 || error == V6FS_EDAMAGED))
        return make_image(rs, image, TARGET_IN_PLACE);
    return error ? error : prepare_existing(rs);
}

static int restore_from_trailer(struct restorer *rs)
{
    struct volume *vol = root_volume(rs->fs);
    const struct tape_reader *r = &rs->r;

    set_clock(image_of(vol), is_of_1975(r) ? r->header.date : r->header.super_time);
    TRY(write_time_note(vol, r->header.noted_time));
    if (r->trailer.count && !all_zero(r->trailer.at, BLOCK))
        TRY(txn_write(vol->txn, BOOT_BLOCK, r->trailer.at));
    if (vol->super.fsize > r->header.fsize)
        TRY(warn_of_swap(image_of(vol)));
    return rs->base.vol ? base_update(&rs->base) : 0;
}

static int tell_of_loss(void *arg, const struct v6fs_finding *finding)
{
    struct restorer *rs = arg;

    if (is_problem(finding, P_ENTRY_FREE)) {
        fault(rs->cx, "%s, inode %u: lost", finding->path, finding->inumber);
        set_bit(rs->told, finding->inumber);
    }
    return 0;
}

/* Names a file of the base that the tape should have replaced, or may have meant to. */
static int note_stale(void *arg, struct inode *ip)
{
    struct restorer *rs = arg;
    bool is_unsure = has_bit(rs->r.unsure, ip->number);
    bool is_unread = is_dumped(&rs->r, ip->number) && !rs->r.facts[ip->number].position;

    if (!is_allocated(ip) || !(is_unsure || is_unread))
        return 0;
    set_bit(rs->told, ip->number);
    set_message(rs->cx, "%s, so this is the base's file",
                is_unsure ? "the tape may have had a newer one" : "the tape's is lost");
    return remark(rs->cx, &rs->r.remarks, ip->number, true);
}

static int cut_unsure_names(struct restorer *rs)
{
    word_set named = {0};

    if (all_zero(rs->r.unsure, sizeof rs->r.unsure))
        return 0;
    TRY(prune_names(&rs->r, root_volume(rs->fs), NULL, named));
    for (size_t i = 0; i < sizeof named; i++)
        rs->told[i] |= named[i] & rs->r.unsure[i];
    return 0;
}

/* Counts the lost files that have no names to be told by. */
static uint32_t count_untold(const struct restorer *rs)
{
    uint32_t untold = 0;

    for (uint32_t inumber = ROOT; inumber <= rs->highest; inumber++)
        untold += is_dumped(&rs->r, inumber) && !rs->r.facts[inumber].position &&
                  !has_bit(rs->told, inumber);
    return untold;
}

/* Whether anything is known to be lost or wrong, beyond what the checker finds. */
static bool has_losses(const struct restorer *rs)
{
    const struct tape_reader *r = &rs->r;

    return has_faults(&r->remarks) || r->ended || (rs->needs_base && !rs->base.vol) ||
           rs->base.wrong || (!is_of_1975(r) && !r->trailer.count) ||
           !all_zero(r->unsure, sizeof r->unsure);
}

/* Makes a sound file system of what a broken tape gave, and names what it did not give. */
static int mend_salvage(struct restorer *rs)
{
    struct volume *vol = root_volume(rs->fs);
    struct v6fs_verdict verdict;
    uint32_t untold;

    TRY(rs->base.vol ? each_inode(vol, note_stale, rs) : cut_unsure_names(rs));
    TRY(check_volume(vol, V6FS_REPAIR_ALL | V6FS_CHECK_UNABRIDGED | CHECK_AS_BUILT, tell_of_loss,
                     rs, &verdict, NULL));
    untold = count_untold(rs);
    if (untold)
        fault(rs->cx, "%u more file%s could not be read from the tape", untold, PLURAL(untold));
    rs->is_whole = !untold && !verdict.found && !has_losses(rs);
    return 0;
}

static int judge_result(struct restorer *rs)
{
    struct volume *vol = root_volume(rs->fs);
    struct v6fs_verdict verdict;

    /* A base is not repaired for damaged files alone: it is better left as it is. */
    if (rs->cx->faults->count || (!rs->base.vol && has_faults(&rs->r.remarks)) ||
        (rs->needs_base && !rs->base.vol))
        return mend_salvage(rs);
    /* On a blank image only names can be wrong. If any is, a full check counts the problems. */
    if (rs->is_blank)
        TRY(check_volume(vol, CHECK_AS_BUILT | CHECK_AS_PLACED, NULL, NULL, &verdict, NULL));
    if (!rs->is_blank || verdict.found)
        TRY(check_volume(vol, CHECK_AS_BUILT, NULL, NULL, &verdict, NULL));
    if (verdict.found && rs->needs_base && is_of_1975(&rs->r) && !rs->force)
        return FAIL(rs->cx, V6FS_EINPUT,
                    "wrong base for this incremental dump: the result would be inconsistent "
                    "(%s goes on regardless)",
                    term(rs->cx, "V6FS_FORCE"));
    if (rs->base.wrong)
        warn(rs->cx, "the image was not the base of this incremental dump");
    if (verdict.found)
        warn(rs->cx, "the restored file system has %u problem%s; run v6check", verdict.found,
             PLURAL(verdict.found));
    return 0;
}

/* An interleave that only the addresses show is known too late, so the files are placed again. */
static int reorder_as_seen(struct restorer *rs)
{
    struct interleave seen = steps_interleave(rs->r.steps, rs->r.header.isize, rs->r.header.fsize);
    struct v6fs_geometry geometry = {.interleave_step = seen.step, .interleave_cycle = seen.cycle};
    struct v6fs_defrag_report report = {0};
    struct image *restored = root_image(rs->fs);
    struct image *reordered;
    struct v6fs_verdict verdict;
    int error;

    if (!seen.cycle)
        return 0;
    TRY(check_volume(&restored->vol, 0, NULL, NULL, &verdict, &rs->census));
    if (verdict.found) {
        warn(rs->cx, "the interleave of %u/%u is not kept, because of the damage", seen.step,
             seen.cycle);
        return 0;
    }
    error = defrag(restored, rs->census, &geometry, NULL, NULL, &report, &reordered);
    if (!error) {
        reordered->unborn = restored->unborn;
        reordered->trim = restored->trim;
        rs->fs->mounts.at[0].image = reordered;
    }
    image_close(error ? reordered : restored);
    return error;
}

static int restor(struct restorer *rs, const struct v6fs_tape *tape, const char *image)
{
    struct volume *vol;

    TRY(suggest_salvage(&rs->r, reader_open(&rs->r, rs->cx, tape)));
    survey_map(rs);
    rs->base = (struct base){.r = &rs->r, .forced = rs->force};
    TRY(prepare(rs, image));
    vol = root_volume(rs->fs);
    if (!vol->edition && !rs->needs_base)
        vol->edition = likely_edition(&rs->r);
    TRY(suggest_salvage(&rs->r, load_tape(&rs->r, vol)));
    TRY(restore_from_trailer(rs));
    TRY(judge_result(rs));
    TRY(tell_remarks(vol, &rs->r.remarks));
    return rs->r.steps ? reorder_as_seen(rs) : 0;
}

/* What to say after faults. No name shows it if an incremental of 1975 has lost a whole file. */
static const char *outcome(const struct restorer *rs)
{
    if (!rs->is_whole)
        return "not all could be restored";
    if (rs->base.vol && is_of_1975(&rs->r))
        return "the tape is damaged, and may have had more files";
    return "the tape is damaged, but no file is known to be lost";
}

int v6fs_restor(v6fs *fs, const struct v6fs_tape *tape, const char *image,
                const struct v6fs_geometry *geometry)
{
    const struct v6fs_geometry as_dumped = {0};
    struct restorer rs = {.fs = fs, .cx = &fs->cx, .geometry = geometry ? geometry : &as_dumped};
    struct faults faults;
    int error;

    TRY(begin_unopened(fs));
    TRY(known_flags(&fs->cx, rs.geometry->flags, V6FS_KEEP_INTERLEAVE));
    rs.force = rs.geometry->flags & V6FS_FORCE;
    begin_faults(rs.cx, &faults);
    error = restor(&rs, tape, image);
    error = end_faults(rs.cx, error, V6FS_EPARTIAL, outcome(&rs));
    if (error && error != V6FS_EPARTIAL)
        detach_all(fs);
    dir_release(&rs.base.old_root);
    free(rs.r.steps);
    free(rs.census);
    reader_close(&rs.r);
    return error;
}
