/* Opening what is not quite a V6 file system as it stands. */
#include "image/image.h"

#include "evidence/evidence.h"

#include <stdio.h>

int weigh_medium(const struct stack *stack, struct evidence **ev, bool *is_v6)
{
    bool is_tape;

    *ev = NULL;
    *is_v6 = false;
    TRY(is_dump_tape(stack->top, &is_tape));
    if (is_tape)
        return 0;
    TRY(evidence_weigh(ev, stack, true));
    *is_v6 = (*ev)->found;
    return 0;
}

static int take_first(void *text, const struct misreading *misreading)
{
    snprintf(text, MESSAGE_SIZE, "%s", misreading->text);
    return 1;
}

void first_misreading(const struct evidence *ev, const struct stack *stack, char text[MESSAGE_SIZE])
{
    text[0] = '\0';
    (void)each_misreading(ev, stack, take_first, text);
}

int explain_worn(const struct stack *stack)
{
    char cause[MESSAGE_SIZE];
    struct evidence *ev;
    bool is_v6;
    int error = weigh_medium(stack, &ev, &is_v6);

    if (is_v6)
        first_misreading(ev, stack, cause);
    evidence_free(ev);
    if (!is_v6)
        return error;
    return FAIL(stack->store->cx, V6FS_ENOTV6,
                "not a V6 file system as it stands: %s; v6rescue makes a mended copy",
                cause[0] ? cause : "its first blocks are damaged");
}

int assume_sizes(struct image *image)
{
    struct sizes sizes;

    TRY(evidence_sizes(image->stack.top, &sizes));
    warn(image->vol.cx,
         "the superblock's sizes are impossible, so it is read with isize %u and fsize %u; "
         "v6rescue makes a mended copy",
         sizes.isize, sizes.reach);
    image_resize(image, sizes.isize, sizes.reach);
    image->for_check = false;
    return 0;
}

/* Until the log is replayed, a new file's data lies in blocks that nothing names. */
int check_for_log(struct image *image)
{
    struct volume *vol = &image->vol;
    uint8_t block[BLOCK];

    if (vol->super.free.count)
        return 0;
    TRY(read_blocks(image->stack.top, vol->super.fsize, 1, block));
    if (!has_course_log(&vol->super, block))
        return 0;
    if (is_writable(image))
        return FAIL(vol->cx, V6FS_EROFS,
                    "a CS111 disk is read-only: a change would destroy what only its log, at block "
                    "%u, knows of",
                    vol->super.fsize);
    warn(vol->cx,
         "a CS111 disk: its log, at block %u, is not replayed, so recent changes may not show",
         vol->super.fsize);
    return 0;
}
