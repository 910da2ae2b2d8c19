/* The table of kinds, and finding a medium's row in it. */
#include "image/dump_marks.h"
#include "image/image.h"
#include "neighbour/reader.h"

static bool is_dump(struct sample *sample)
{
    return is_dump_header(sample->bytes);
}

static bool is_empty(struct sample *sample)
{
    return device_length(sample->device) == 0;
}

/* The first that fits wins, so the surest signs come first. The first three have no probe. */
static const struct kind kinds[] = {
    {"v6", "a V6 file system", FAMILY_V6, .probe = NULL},
    {"tape", "a tape of several files", FAMILY_TAPE, .probe = NULL},
    {"labels", "tape labels", FAMILY_OTHER, .probe = NULL},
    {"empty", "an empty file", FAMILY_OTHER, .probe = is_empty},
    {"tar", "a tar archive", FAMILY_BUNDLE, &tar_reader, .probe = is_tar},
    {"dump", "a dump tape", FAMILY_DUMP, .probe = is_dump},
    {"v7", "a V7 file system", FAMILY_FILE_SYSTEM, &v7_reader, .probe = is_v7},
    {"v7-x86", "a V7/x86 file system", FAMILY_FILE_SYSTEM, &v7_x86_reader, .probe = is_v7_x86},
    {"2.9bsd", "a 2.9BSD file system", FAMILY_FILE_SYSTEM, &bsd29_reader, .probe = is_bsd29},
    {"v1", "a V1 to V3 file system", FAMILY_FILE_SYSTEM, &v1_reader, .probe = is_v1},
    {"2.11bsd", "a 2.11BSD file system", FAMILY_FILE_SYSTEM, .probe = is_bsd211},
    {"zip", "a zip archive", FAMILY_BUNDLE, .magic = "PK\3\4"},
    {"cpio", "a cpio archive", FAMILY_BUNDLE, .magic = "07070"},
    {"ar-v6", "an ar archive (V6 format)", FAMILY_LIBRARY, &v6_ar_reader, .probe = is_v6_ar},
    {"ar-v7", "an ar archive (V7 format)", FAMILY_LIBRARY, &v7_ar_reader, .probe = is_v7_ar},
    {"ar-x86", "an ar archive (V7/x86 format)", FAMILY_LIBRARY, .probe = is_32_bit_ar},
    {"ar", "an ar archive (today's format)", FAMILY_LIBRARY, .magic = "!<arch>\n"},
    {"tp", "a tp tape", FAMILY_TAPE, &tp_reader, .probe = is_tp},
    {"tap", "a tap tape (V1 to V3)", FAMILY_TAPE, &tap_reader, .probe = is_tap},
    {"v6++", "a V6++ file system (Tongji)", FAMILY_FILE_SYSTEM, .probe = is_v6_plus_plus},
    {"uv6", "a uv6 file system (EPFL)", FAMILY_FILE_SYSTEM, .probe = is_uv6},
    {"v7-dump", "a V7 dump tape", FAMILY_TAPE, .probe = is_v7_dump},
    {"2.11bsd-dump", "a 2.11BSD dump tape", FAMILY_TAPE, .probe = is_bsd211_dump},
    {"imd", "an ImageDisk file", FAMILY_OTHER, .magic = "IMD "},
    {"ext2", "an ext2, ext3 or ext4 file system", FAMILY_OTHER, .at = 1080, .magic = "\x53\xEF"},
    {"fat", "a FAT file system", FAMILY_OTHER, .probe = is_fat},
    {"rt11", "an RT-11 volume", FAMILY_OTHER, .at = 1008, .magic = "DECRT11A"},
    {"rt11", "an RT-11 volume", FAMILY_OTHER, .at = 984, .magic = "RT11A"},
    {"files11", "a Files-11 volume", FAMILY_OTHER, .at = 1008, .magic = "DECFILE11"},
    {"ffs", "a BSD fast file system", FAMILY_OTHER, .at = 9564, .magic = "\x54\x19\x01"},
    {"v7-or-bsd", "a V7 or BSD file system whose root directory cannot be read", FAMILY_FILE_SYSTEM,
     .probe = is_v7_without_root},
};

const struct kind *kind_by_key(const char *key)
{
    for (size_t i = 0; i < COUNT(kinds); i++)
        if (strcmp(kinds[i].key, key) == 0)
            return &kinds[i];
    return NULL;
}

void sample_block(struct sample *sample, uint64_t at, uint8_t block[BLOCK])
{
    if (!sample->error)
        sample->error = device_read(sample->device, at, block, BLOCK);
    if (sample->error)
        memset(block, 0, BLOCK);
}

static bool fits(const struct kind *kind, struct sample *sample)
{
    if (kind->magic)
        return memcmp(sample->bytes + kind->at, kind->magic, strlen(kind->magic)) == 0;
    return kind->probe && kind->probe(sample);
}

typedef bool kind_filter(const struct kind *kind);

static int first_fit(struct sample *sample, kind_filter *wanted, const struct kind **kind)
{
    *kind = NULL;
    for (size_t i = 0; i < COUNT(kinds) && !*kind; i++)
        if ((!wanted || wanted(&kinds[i])) && fits(&kinds[i], sample))
            *kind = &kinds[i];
    return sample->error;
}

/*
 * Whether the kind's sign can be trusted. A weaker one may be left over in the boot block of a worn
 * V6 disk, or be there by chance.
 */
static int is_sure(struct device *device, const struct kind *kind, bool *sure)
{
    *sure = kind->reader && (kind->family == FAMILY_FILE_SYSTEM || kind->family == FAMILY_TAPE);
    return kind->family == FAMILY_DUMP ? is_dump_tape(device, sure) : 0;
}

static bool is_readable_file_system(const struct kind *kind)
{
    return kind->family == FAMILY_FILE_SYSTEM && kind->reader;
}

int kind_of(struct device *device, const struct kind **kind)
{
    uint8_t bytes[SAMPLE_SIZE];
    enum likeness likeness;
    bool is_v6;
    bool sure = true;

    *kind = kind_by_key("v6");
    TRY(recognize(device, &likeness));
    if (likeness != NOT_V6 && likeness != DAMAGED_V6)
        return 0;
    /* Noise can pass for V6's root inode, but not for the root directory of another edition. */
    is_v6 = likeness == DAMAGED_V6;
    TRY(device_read(device, 0, bytes, sizeof bytes));
    TRY(first_fit(&(struct sample){device, bytes, 0}, is_v6 ? is_readable_file_system : NULL,
                  kind));
    if (*kind)
        TRY(is_sure(device, *kind, &sure));
    if (*kind && (is_v6 || !sure))
        TRY(has_any_directory(device, (uint32_t)MIN(device_blocks(device), ISIZE_MAX), &is_v6));
    if (is_v6)
        *kind = kind_by_key("v6");
    return 0;
}

static bool is_bundle(const struct kind *kind)
{
    return kind->family == FAMILY_BUNDLE;
}

int bundle_kind_of(struct device *device, const struct kind **kind)
{
    uint8_t bytes[BLOCK];

    TRY(device_read(device, 0, bytes, sizeof bytes));
    return first_fit(&(struct sample){device, bytes, 0}, is_bundle, kind);
}

struct memory {
    struct device device;
    const uint8_t *bytes;
    size_t size;
};

static uint64_t memory_length(const struct device *device)
{
    return ((const struct memory *)device)->size;
}

static int memory_read(struct device *device, uint64_t at, uint8_t *buffer, size_t size)
{
    const struct memory *memory = (const struct memory *)device;

    memset(buffer, 0, size);
    if (at < memory->size)
        memcpy(buffer, memory->bytes + at, (size_t)MIN(size, memory->size - at));
    return 0;
}

int kind_of_bytes(struct context *cx, const uint8_t *bytes, size_t size, const struct kind **kind)
{
    static const struct device_ops ops = {.length = memory_length, .read = memory_read};

    return kind_of(&(struct memory){{&ops, cx, NULL}, bytes, size}.device, kind);
}

int next_foreign(struct device *device, uint64_t *offset, uint64_t to, const struct kind **kind)
{
    enum {
        AT_ONCE = 64
    };
    uint8_t bytes[AT_ONCE * BLOCK + SCAN_SAMPLE_SIZE];

    *kind = NULL;
    to = MIN(to, device_blocks(device));
    for (uint64_t start = *offset; *offset < to; start = *offset) {
        TRY(progress(device->cx, "scanning", *offset, to));
        TRY(device_read(device, start * BLOCK, bytes, sizeof bytes));
        for (; *offset < MIN(to, start + AT_ONCE); ++*offset) {
            struct offset there = offset_on(device, *offset * BLOCK);
            struct sample sample = {&there.device, bytes + (*offset - start) * BLOCK, 0};

            TRY(first_fit(&sample, is_readable_file_system, kind));
            if (*kind)
                return 0;
        }
    }
    return 0;
}
