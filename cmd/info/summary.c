/* A V6 file system as a whole. */
#include "info/info.h"

static const char *layout_name(const struct v6fs_info *info)
{
    return info->layout == V6FS_LAYOUT_RX01 ? "rx01" : "flat";
}

static void print_object(const struct report *report, const struct v6fs_info *info, uint32_t used)
{
    printf(",\"offset\":%llu,\"fsize\":%u,\"isize\":%u,\"time\":%u,\"layout\":\"%s\",\"packs\":%u",
           (unsigned long long)info->offset, info->fsize, info->isize, info->time,
           layout_name(info), info->packs);
    print_json_number("edition", info->edition);
    print_container(report, info->offset, info->container);
    printf(",\"boot\":%s,\"inodes\":%u,\"used_inodes\":%u,\"free_inodes\":%u,\"cached_inodes\":%u,"
           "\"used_blocks\":%u,\"free_blocks\":%u,\"free_runs\":%u,\"files\":%u,\"fragmented\":%u",
           json_bool(info->has_boot), info->use.inodes, info->used_inodes,
           info->use.inodes - info->used_inodes, info->cached_inodes, used, info->use.free_blocks,
           info->use.free_runs, info->use.files, info->use.fragmented);
    if (info->use.interleave_cycle)
        printf(",\"interleave\":\"%u/%u\"", info->use.interleave_step, info->use.interleave_cycle);
    else
        fputs(",\"interleave\":null", stdout);
    printf(",\"out_of_order\":%u", info->use.out_of_order);
}

static void print_text(const struct report *report, const struct v6fs_info *info, uint32_t used)
{
    const struct v6fs_fragmentation *use = &info->use;
    char time[TIME_TEXT];

    printf("container   %s", layout_name(info));
    if (info->packs > 1)
        printf(", over %u packs", info->packs);
    print_container(report, info->offset, info->container);
    printf(info->edition
               ? "edition     %u\n"
               : "edition     5 or 6: no file is large enough to tell; --edition says which\n",
           info->edition);
    printf("fsize       %u blocks\nisize       %u block%s\n", info->fsize, info->isize,
           PLURAL(info->isize));
    printf("inodes      %u: %u used, %u free\n", use->inodes, info->used_inodes,
           use->inodes - info->used_inodes);
    printf("data blocks %u: %u used, %u free in %u run%s\n", used + use->free_blocks, used,
           use->free_blocks, use->ordered_runs, PLURAL(use->ordered_runs));
    if (use->interleave_cycle)
        printf("interleave  %u/%u; %u of %u file%s out of that order\n", use->interleave_step,
               use->interleave_cycle, use->out_of_order, use->files, PLURAL(use->files));
    else
        printf("fragmented  %u of %u file%s\n", use->fragmented, use->files, PLURAL(use->files));
    printf("block 0     %s\n",
           info->has_boot ? "holds something: a boot program, most likely" : "empty");
    printf("updated     %s UTC\n", time_text(time, info->time));
}

int show_summary(struct report *report)
{
    struct v6fs_info info;
    uint32_t data;
    uint32_t used;
    int error = v6fs_get_info(report->fs, &info);

    /* Unreadable blocks spoil the counts only, and the caller says so. */
    TRY(error == V6FS_EPARTIAL ? 0 : error);
    data = info.fsize - info.isize - 2;
    used = data - MIN(data, info.use.free_blocks);
    if (report->json)
        print_object(report, &info, used);
    else
        print_text(report, &info, used);
    return error;
}
