/* Running the passes, and again after repairs, until they find no more to mend. */
#include "check/checker.h"

#include "calls/handle.h"

enum {
    ROUNDS_MAX = 5,
    REPAIRING = V6FS_REPAIR_SAFE | V6FS_REPAIR_ALL | V6FS_REBUILD_CHAIN
};

int recount(struct checker *ck)
{
    if (ck->census && !ck->changed)
        return 0;
    free(ck->census);
    ck->census = NULL;
    ck->changed = false;
    TRY(find_edition(ck->vol));
    return census_take(ck->vol, ck->census_flags, &ck->census);
}

void forget_edition(struct checker *ck)
{
    ck->vol->edition = ck->cx->config.edition;
    ck->changed = true;
}

int store_inode(struct checker *ck, const struct inode *ip)
{
    ck->changed = true;
    return iupdat(ck->vol, ip);
}

int set_slot(struct checker *ck, struct directory *dir, size_t slot, struct direct entry,
             bool *done)
{
    uint32_t size = dir->inode.size;
    uint32_t grown = MAX(size, (uint32_t)(slot + 1) * DIRECT_SIZE);
    uint32_t needed = blocks_taken(false, grown, NULL) - blocks_taken(false, size, NULL);
    /* A large directory that has lost its blocks needs an indirect one too. */
    uint32_t extra = needed && dir->inode.mode & ILARG && !dir->inode.addr[0];
    bool able = !has_bit(ck->frozen, dir->inode.number) && slot < DIRECTS_MAX &&
                needed + extra <= ck->vol->free_blocks;

    if (done)
        *done = able;
    ck->changed |= able;
    return able ? dir_set(dir, slot, entry) : 0;
}

static int run_round(struct checker *ck)
{
    static int (*const passes[])(struct checker *) = {check_super,   check_modes, check_blocks,
                                                      check_entries, check_tree,  check_counts};

    memset(ck->frozen, 0, sizeof ck->frozen);
    dir_release(&ck->lost_found.dir);
    /* Without its sizes, nothing more can be said of a file system. */
    for (size_t i = 0; i < COUNT(passes) && (!i || !ck->lost); i++) {
        TRY(progress(ck->cx, "checking", i, COUNT(passes)));
        TRY(passes[i](ck));
    }
    next_round(ck);
    return 0;
}

/* A repair can bring out further problems, so rounds go on while the count of them changes. */
static int run_rounds(struct checker *ck, struct v6fs_verdict *verdict)
{
    uint32_t before = UINT32_MAX;

    TRY(run_round(ck));
    ck->flags &= ~(unsigned)V6FS_CHECK_NOTES;
    for (int round = 1; ck->flags & REPAIRING && !ck->halted && ck->earlier.total &&
                        ck->earlier.total != before && round < ROUNDS_MAX;
         round++) {
        before = ck->earlier.total;
        forget_edition(ck);
        TRY(run_round(ck));
    }
    if (!ck->lost) {
        TRY(recount(ck));
        TRY(check_outcome(ck));
        *verdict = ck->census->counts;
    }
    for (size_t problem = 0; problem < PROBLEMS; problem++)
        verdict->found += problem == P_LARGE_DIRECTORY ? 0 : ck->counts[problem];
    verdict->remaining = ck->halted ? verdict->found : ck->earlier.total;
    return 0;
}

static void release(struct checker *ck)
{
    dir_release(&ck->dir);
    dir_release(&ck->lost_found.dir);
    arena_free(&ck->memory);
    free(ck->prints);
    free(ck->edges.at);
    free(ck->findings.at);
    free(ck->namings);
    free(ck->round.inodes);
    free(ck->earlier.inodes);
    free(ck);
}

/*
 * A grave problem is mended in memory even when it may not be, so that the findings after it are
 * true ones and not its echoes. All changes are then taken back.
 */
int check_volume(struct volume *vol, unsigned flags, v6fs_reporter *reporter, void *arg,
                 struct v6fs_verdict *verdict, struct census **census)
{
    struct checker *ck = calloc(1, sizeof *ck);
    bool repairing;
    int error;

    *verdict = (struct v6fs_verdict){0};
    if (!ck)
        return FAIL_MEMORY(vol->cx);
    ck->vol = vol;
    ck->cx = vol->cx;
    ck->flags = flags;
    /* A new free chain keeps the interleave, and so does a copy that the caller makes. */
    ck->census_flags = CENSUS_NOISE | (flags & REPAIRING || census ? CENSUS_STEPS : 0U) |
                       (flags & CHECK_AS_PLACED ? CENSUS_NAMES_ONLY : 0U);
    image_mark(image_of(vol));
    error = run_rounds(ck, verdict);
    repairing = flags & REPAIRING && !ck->halted;
    if (!error && reporter)
        error = deliver(ck, repairing, reporter, arg);
    image_settle(image_of(vol), !error && repairing);
    if (!error && repairing)
        image_of(vol)->for_check = image_of(vol)->guarded = false;
    if (census)
        *census = ck->census;
    else
        free(ck->census);
    release(ck);
    return error;
}

int v6fs_check(v6fs *fs, unsigned flags, v6fs_reporter *reporter, void *arg,
               struct v6fs_verdict *verdict)
{
    TRY(begin_checking(fs));
    TRY(known_flags(&fs->cx, flags, V6FS_CHECK_UNABRIDGED));
    if (flags & REPAIRING && !is_writable(root_image(fs)))
        return FAIL(&fs->cx, V6FS_EROFS, "the image is not open for writing");
    if (flags & REPAIRING && fs->files)
        return FAIL(&fs->cx, V6FS_EBUSY, "files are open");
    return check_volume(root_volume(fs), flags, reporter, arg, verdict, NULL);
}
