#include "faults.h"

#include <errno.h>
#include <glob.h>
#include <unistd.h>

#include "base/hash.h"
#include "device.h"

enum state {
    OLD,
    NEW,
    EITHER
};
enum {
    SUBSETS = 48,
    RECOVERY_CUTS = 6,
    BLOCKS_MAX = 2600
};

static struct target {
    char name[32];
    uint64_t blocks[2];      /* in each state: what a reader sees, */
    struct disk packs[2][2]; /* and the host's files */
} targets[2];
static size_t target_count;
static unsigned cases;
static uint64_t seed = 1;
static bool vacant[BLOCKS_MAX];

void disregard_vacant_blocks(const char *image)
{
    struct disk disk = disk_load(image);

    /* The first table is the superblock's, from its third word on. */
    for (unsigned block = 1, at = 2; block; block = disk_word(&disk, block, at + 1), at = 0)
        for (unsigned slot = 1; slot < disk_word(&disk, block, at); slot++)
            vacant[disk_word(&disk, block, at + 1 + slot)] = true;
    free(disk.bytes);
}

/* Gives the vacant blocks what `from` has there, or zeros. */
static void overwrite_vacant(uint8_t *bytes, size_t size, const uint8_t *from)
{
    static const uint8_t zeros[512];

    for (size_t at = 0; at < MIN(size, sizeof vacant * 512); at += 512)
        if (vacant[at / 512])
            memcpy(bytes + at, from ? from + at : zeros, 512);
}

/* 0 if there is no such image. */
static uint64_t hash_blocks(const char *image)
{
    static uint8_t blocks[BLOCKS_MAX * 512];
    struct v6fs_info info;
    v6fs *fs = new_handle();
    int error = v6fs_open(fs, image, V6FS_READ);

    if (error == V6FS_EJOURNAL)
        OK(error);
    if (!error && v6fs_get_info(fs, &info) == V6FS_ENOTV6) /* a dump tape opens too */
        error = V6FS_ENOTV6;
    if (!error) {
        OK(v6fs_get_info(fs, &info));
        CHECK(info.fsize <= sizeof blocks / 512);
        OK(v6fs_read_blocks(fs, 0, info.fsize, blocks));
        overwrite_vacant(blocks, (size_t)info.fsize * 512, NULL);
    }
    v6fs_free(fs);
    return error ? 0 : hash_of(blocks, (size_t)info.fsize * 512);
}

static struct disk load_pack(const char *image, size_t index)
{
    const char *name = index ? strchr(image, ',') : image;
    struct disk pack = {0};
    char path[32];

    if (name) {
        snprintf(path, sizeof path, "%.*s", (int)strcspn(name + index, ",@"), name + index);
        pack.bytes = slurp(path, &pack.size);
    }
    return pack;
}

static void remember(enum state state)
{
    for (struct target *t = targets; t < targets + target_count; t++) {
        t->blocks[state] = hash_blocks(t->name);
        t->packs[state][0] = load_pack(t->name, 0);
        t->packs[state][1] = load_pack(t->name, 1);
    }
}

/* A file whose file system has shrunk is cut down last, and may be left at its old size. */
static bool packs_are(const struct target *t, enum state state)
{
    bool same = true;

    for (size_t i = 0; i < 2; i++) {
        const struct disk *wanted = &t->packs[state][i];
        struct disk pack = load_pack(t->name, i);

        if (state == OLD)
            overwrite_vacant(pack.bytes, MIN(pack.size, wanted->size), wanted->bytes);
        same = same && !pack.bytes == !wanted->bytes && pack.size >= wanted->size &&
               (pack.size == wanted->size || pack.size == t->packs[OLD][i].size) &&
               (!pack.bytes || memcmp(pack.bytes, wanted->bytes, wanted->size) == 0);
        free(pack.bytes);
    }
    return same;
}

static void recover(void)
{
    for (const struct target *t = targets; t < targets + target_count; t++) {
        v6fs *fs = new_handle();

        if (v6fs_open(fs, t->name, V6FS_WRITE) == V6FS_EJOURNAL)
            OK(V6FS_EJOURNAL);
        v6fs_free(fs);
    }
}

static bool exists(const char *pattern)
{
    glob_t found;
    bool any = glob(pattern, 0, NULL, &found) == 0;

    globfree(&found);
    return any;
}

/* A reader sees one whole state, and the next writer makes the files that very state. */
static void verify(enum state expected)
{
    uint64_t seen[COUNT(targets)] = {0};

    cases++;
    for (size_t i = 0; i < target_count; i++)
        seen[i] = hash_blocks(targets[i].name);
    recover();
    CHECK(!exists("*.v6journal"));
    for (size_t i = 0; i < target_count; i++) {
        enum state state = packs_are(&targets[i], NEW) ? NEW : OLD;

        CHECK(packs_are(&targets[i], state));
        CHECK(seen[i] == targets[i].blocks[state]);
        CHECK(expected == EITHER || expected == state);
    }
}

static void lose_subsets(const struct record *record, size_t end, unsigned most,
                         enum state expected)
{
    static bool lost[EVENTS_MAX];
    unsigned unsynced = 0;
    bool all;

    for (size_t i = 0; i < end; i++)
        unsynced += is_unsynced(record, i, end);
    all = unsynced < 16 && 1U << unsynced <= most / 2;
    for (unsigned subset = 1; unsynced && subset < (all ? 2U << unsynced : most); subset++) {
        for (size_t i = 0, bit = 1; i < end; i++)
            lost[i] = is_unsynced(record, i, end) && (all ? subset >> bit++ & 1 : below(&seed, 2));
        play_back(record,
                  (struct cut){.end = end, .lost = lost, .sectors = subset % 2 ? subset : 0});
        verify(expected);
    }
}

static void cut_recovery(const struct record *first, size_t cut)
{
    struct record *record;
    size_t stride;

    play_back(first, (struct cut){.end = cut});
    start_recording();
    recover();
    record = stop_recording();
    stride = 1 + (record->count - record->start) / RECOVERY_CUTS;
    for (size_t end = record->start + 1; end < record->count; end++) {
        if (record->events[end].kind == SYNC || record->events[end].kind == SYNC_NAMES)
            lose_subsets(record, end, 4, EITHER);
        if (end % stride == cut % stride) {
            play_back(record, (struct cut){.end = end, .torn = record->events[end].bytes ? 77 : 0});
            verify(EITHER);
        }
    }
    free_record(record);
}

static void cut_power(const struct record *record)
{
    for (size_t end = record->start; end < record->count; end++) {
        const struct event *next = &record->events[end];

        snprintf(trying, sizeof trying, "power cut before event %zu", end - record->start);
        play_back(record, (struct cut){.end = end});
        verify(EITHER);
        for (size_t i = 0; next->kind == WRITE && i < 3; i++) {
            play_back(record, (struct cut){.end = end,
                                           .torn = i ? 1 + below(&seed, (uint32_t)next->size)
                                                     : next->size - 1});
            verify(EITHER);
        }
        lose_subsets(record, end, next->kind == SYNC || next->kind == SYNC_NAMES ? SUBSETS : 4,
                     EITHER);
        cut_recovery(record, end);
    }
    snprintf(trying, sizeof trying, "power cut after the commit");
    lose_subsets(record, record->count, SUBSETS, NEW);
}

/* `error` is ENOMEM for allocations. False once `number` is past the operation's last call. */
static bool fail_once(const struct record *record, int (*change)(v6fs *), unsigned number,
                      int error, bool lasting)
{
    v6fs *fs = new_handle();
    bool failed;
    int result;

    snprintf(trying, sizeof trying, "call %u fails%s: %s", number, lasting ? " for good" : "",
             strerror(error));
    play_back(record, (struct cut){.end = record->start});
    if (error == ENOMEM)
        fail_allocation(number);
    else
        fail_call(number, error, lasting);
    result = change(fs);
    CHECK(!result || *v6fs_message(fs));
    v6fs_free(fs);
    failed = stop_failing();
    CHECK(lasting || !result || !(exists(".v6tools*") || exists("*.v6journal")));
    verify(!result ? NEW : lasting ? EITHER : OLD);
    return failed;
}

/*
 * A read may fail and cost nothing, as when it was reading ahead: the result must then be the usual
 * one. False once `number` is past the operation's last read.
 */
static bool fail_one_read(const struct record *record, int (*change)(v6fs *), unsigned number,
                          bool lasting)
{
    v6fs *fs = new_handle();
    bool failed;
    int result;

    snprintf(trying, sizeof trying, "read %u fails%s", number, lasting ? " for good" : "");
    play_back(record, (struct cut){.end = record->start});
    fail_read(number, lasting);
    result = change(fs);
    failed = stop_failing();
    if (result && result != V6FS_EPARTIAL && !strstr(v6fs_message(fs), strerror(EIO)))
        OK(result);
    v6fs_free(fs);
    CHECK(!exists(".v6tools*") && (lasting || !exists("*.v6journal")));
    /* A dump may go on without a file, if it says so. */
    if (result != V6FS_EPARTIAL || !strstr(targets[0].name, ".dump"))
        verify(result ? OLD : NEW);
    return failed;
}

void try_every_fault(const char *names, int (*change)(v6fs *fs))
{
    static const int errors[] = {EIO, ENOSPC, EIO, ENOSPC, ENOMEM};
    v6fs *fs = new_handle();
    struct record *record;

    for (size_t length; (length = strcspn(names += strspn(names, " "), " ")); names += length)
        snprintf(targets[target_count++].name, sizeof targets[0].name, "%.*s", (int)length, names);
    remember(OLD);
    start_recording();
    OK(change(fs));
    v6fs_free(fs);
    record = stop_recording();
    remember(NEW);
    for (const struct target *t = targets; t < targets + target_count; t++) {
        struct v6fs_verdict verdict;

        CHECK(!packs_are(t, OLD));
        if (strstr(t->name, ".dump"))
            continue;
        fs = open_image(t->name, V6FS_READ);
        OK(v6fs_check(fs, 0, NULL, NULL, &verdict));
        EQUAL(verdict.found, 0);
        v6fs_free(fs);
    }
    cut_power(record);
    for (size_t i = 0; i < COUNT(errors); i++)
        for (unsigned number = 1; fail_once(record, change, number, errors[i], i / 2 == 1);)
            number++;
    for (int lasting = 0; lasting < 2; lasting++)
        for (unsigned number = 1; fail_one_read(record, change, number, lasting);)
            number++;
    printf("# %u fault cases\n", cases);
    free_record(record);
}
