/* Saying of each plain file in the mended copy which of its bytes are lost, and which in doubt. */
#include "rescue/rescue.h"

typedef ARRAY(struct v6fs_range) ranges;

struct assessor {
    struct rescuer *r;
    const struct inode *ip;
    ranges lost, misplaced, odd;
    uint32_t text_blocks, other_blocks;
    word_set entered;
};

static int add_bytes(struct assessor *a, ranges *list, const struct extent *e)
{
    struct v6fs_range range = {(uint64_t)e->first * BLOCK,
                               MIN((uint64_t)extent_end(e) * BLOCK, a->ip->size) - 1};

    if (list->count && list->at[list->count - 1].last + 1 == range.first) {
        list->at[list->count - 1].last = range.last;
        return 0;
    }
    return PUSH(*list, range) ? 0 : FAIL_MEMORY(a->r->cx);
}

static int assess_block(void *arg, struct extent *e)
{
    struct assessor *a = arg;
    const struct rescuer *r = a->r;
    bool is_text = block_mark(r->ev, e->block)->looks & LOOKS_TEXT;

    if (e->level && e->block) {
        e->skip = seen_before(a->entered, e->block);
        return 0;
    }
    if (!e->block || has_bit(r->lost, e->block))
        return add_bytes(a, &a->lost, e);
    if (has_bit(r->doubted, e->block) || has_bit(r->doubted, inode_block(a->ip->number)))
        return add_bytes(a, &a->misplaced, e);
    a->text_blocks += is_text;
    a->other_blocks += !is_text;
    return 0;
}

/* Fill, or in a file of text anything else, is what a bad sector would have left. */
static int find_odd_block(void *arg, struct extent *e)
{
    struct assessor *a = arg;
    unsigned looks = block_mark(a->r->ev, e->block)->looks;
    bool is_odd = looks & LOOKS_FILL || (!(looks & LOOKS_TEXT) && a->text_blocks > a->other_blocks);

    return !e->level && is_odd && !has_bit(a->r->lost, e->block) ? add_bytes(a, &a->odd, e) : 0;
}

static int note_bytes(struct assessor *a, const ranges *list, struct note note, const char *text)
{
    note.inumber = a->ip->number;
    note.bytes = list->at;
    note.ranges = list->count;
    return list->count ? add_note(a->r, note, "%s", text) : 0;
}

static int assess_file(void *arg, struct inode *ip)
{
    struct assessor *a = arg;
    enum map_style style = has_bit(a->r->holed, ip->number) ? WITH_HOLES : BY_ADDRESS;

    if (!is_allocated(ip) || is_directory(ip))
        return 0;
    a->ip = ip;
    a->lost.count = a->misplaced.count = a->odd.count = 0;
    a->text_blocks = a->other_blocks = 0;
    TRY(map_range(a->r->vol, ip, 0, blocks_in(ip->size), style, assess_block, a));
    if (a->r->worn && a->other_blocks)
        TRY(map_range(a->r->vol, ip, 0, blocks_in(ip->size), BY_ADDRESS, find_odd_block, a));
    TRY(note_bytes(a, &a->lost, (struct note){V6FS_FATE_DAMAGED, .code = "lost-bytes"},
                   "could not be read"));
    TRY(note_bytes(a, &a->misplaced,
                   (struct note){V6FS_FATE_DOUBTFUL, "misplaced-bytes", .is_guess = true},
                   "may be another file's, or out of place"));
    return note_bytes(a, &a->odd, (struct note){V6FS_FATE_DOUBTFUL, "odd-bytes", .is_guess = true},
                      "look like what a bad sector leaves");
}

int assess_files(struct rescuer *r)
{
    struct assessor a = {.r = r};
    int error = each_inode(r->vol, assess_file, &a);

    free(a.lost.at);
    free(a.misplaced.at);
    free(a.odd.at);
    return error;
}
