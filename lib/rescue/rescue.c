/* v6fs_rescue(): opening the medium, and the steps in their order. */
#include "rescue/rescue.h"

static int protect_inputs(struct rescuer *r, const struct address *address)
{
    const char *list = r->options->bad_blocks;

    for (unsigned i = 0; i < address->count; i++)
        TRY(v6fs_protect(r->fs, address->paths[i]));
    if (!list)
        return 0;
    TRY(v6fs_protect(r->fs, list));
    TRY(read_bad_list(r->cx, list, &r->bad));
    if (r->bad.is_mapfile && address->count > 1)
        return FAIL(r->cx, V6FS_EINVAL,
                    "%s: a mapfile describes one file; for several packs, list the blocks", list);
    return 0;
}

static int count_one(void *count, uint64_t offset, uint32_t isize, uint32_t fsize)
{
    (void)offset, (void)isize, (void)fsize;
    ++*(unsigned *)count;
    return 0;
}

/* A file system further on is taken to have a header, unless it is one of several. */
static int check_choice(struct rescuer *r)
{
    unsigned count = 0;

    if (r->ev->header > 0 && r->ev->header % BLOCK == 0)
        TRY(scan(r->stack.top, 0, UINT64_MAX, count_one, &count));
    return count > 1 ? explain_foreign(&r->stack) : 0;
}

static int open_medium(struct rescuer *r, const char *image)
{
    struct address address;
    struct medium m;
    bool is_v6;

    TRY(address_parse(&address, r->cx, image, true));
    TRY(protect_inputs(r, &address));
    TRY(open_store(r->cx, &address, false, &r->store));
    TRY(find_medium(&m, r->store, &address));
    if (is_foreign(m.kind) && !(r->options->isize && r->options->fsize))
        return refuse_medium(&m);
    stack_build(&r->stack, r->store, address.offset, m.stack.rx01);
    TRY(weigh_medium(&r->stack, &r->ev, &is_v6));
    if (is_v6)
        return check_choice(r);
    /* With its sizes given, or all its directories empty or lost, it may be worth copying still. */
    if (r->ev && (m.kind || (r->options->isize && r->options->fsize)))
        return 0;
    return store_blame(r->store, explain_foreign(&r->stack));
}

static int rescue(struct rescuer *r, const char *image, const char *output)
{
    bool removed = r->options->flags & V6FS_RESCUE_REMOVED;

    TRY(open_medium(r, image));
    TRY(about(
        r->cx,
        attach_new(r->fs, output, r->options->flags & V6FS_FORCE ? TARGET_REPLACED : TARGET_VACANT),
        output));
    r->vol = root_volume(r->fs);
    TRY(copy_medium(r));
    TRY(clear_spoiled(r));
    if (removed)
        TRY(list_removed_names(r));
    TRY(mend_copy(r));
    TRY(assess_files(r));
    return removed ? carve_removed(r) : 0;
}

int v6fs_rescue(v6fs *fs, const char *image, const char *output,
                const struct v6fs_rescue_options *options, v6fs_rescue_reporter *reporter,
                void *arg, struct v6fs_rescue_totals *totals)
{
    static const struct v6fs_rescue_options defaults;
    struct rescuer r = {.fs = fs, .cx = &fs->cx, .options = options ? options : &defaults};
    unsigned edition = fs->cx.config.edition;
    int error;

    TRY(begin_unopened(fs));
    TRY(known_flags(r.cx, r.options->flags, V6FS_RESCUE_REMOVED));
    error = rescue(&r, image, output);
    if (!error)
        error = deliver_notes(&r, reporter, arg, totals);
    if (error)
        detach_all(fs);
    fs->cx.config.edition = edition; /* settle_edition() may have chosen one for the checker */
    evidence_free(r.ev);
    store_release(r.store);
    free(r.bad.ranges.at);
    free(r.notes.at);
    arena_free(&r.memory);
    return error;
}
