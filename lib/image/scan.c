/* Finding the V6 file systems that start anywhere on a device. */
#include "image/image.h"

#include "evidence/evidence.h"

/* `bytes` are the two blocks after the one at `offset`. The root decides, not the superblock. */
static int try_offset(struct device *device, uint64_t offset, const uint8_t *bytes,
                      struct sizes *sizes, bool *found)
{
    struct offset there = offset_on(device, offset * BLOCK);
    struct filsys super;
    struct inode root;
    bool is_tape;

    *found = false;
    decode_inode(bytes + BLOCK, ROOT, &root);
    if (!plausible_root(&root))
        return 0;
    TRY(is_dump_tape(&there.device, &is_tape));
    if (!is_tape)
        TRY(has_own_dots(&there.device, &root, found));
    decode_super(bytes, &super);
    *sizes = (struct sizes){.isize = super.isize, .fsize = super.fsize};
    if (!*found || (possible_geometry(super.isize, super.fsize) && possible_counts(&super) &&
                    super.fsize <= device_blocks(&there.device)))
        return 0;
    return evidence_sizes(&there.device, sizes);
}

/* It does not look inside a file system that it has found: an image stored there is just a file. */
int scan(struct device *device, uint64_t from, uint64_t to, v6fs_finder *found, void *arg)
{
    enum {
        AT_ONCE = 64
    };
    uint8_t bytes[(AT_ONCE + 1) * BLOCK];

    to = MIN(to, device_blocks(device));
    for (uint64_t start = from, offset = from; offset < to; start = offset) {
        TRY(progress(device->cx, "scanning", offset - from, to - from));
        TRY(read_blocks(device, start + SUPER_BLOCK, AT_ONCE + 1, bytes));
        while (offset < MIN(to, start + AT_ONCE)) {
            struct sizes sizes;
            bool here;

            TRY(try_offset(device, offset, bytes + (offset - start) * BLOCK, &sizes, &here));
            if (here)
                TRY(found(arg, offset, sizes.isize, sizes.fsize));
            offset += here ? sizes.fsize : 1;
        }
    }
    return 0;
}
