/* The library's tests. Each runs in a process and a directory of its own; the output is TAP. */
#ifndef LIB_HARNESS_H
#define LIB_HARNESS_H

#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "support/disk.h"
#include "support/random.h"
#include "v6fs.h"

void add_test(const char *name, void (*run)(void));
_Noreturn void test_failed(const char *file, int line, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* What is being tried, to be shown if the test fails. */
extern char trying[256];

#define TEST(name)                                            \
    static void name(void);                                   \
    __attribute__((constructor)) static void add_##name(void) \
    {                                                         \
        add_test(#name, name);                                \
    }                                                         \
    static void name(void)

#define CHECK(condition) ((condition) ? (void)0 : test_failed(__FILE__, __LINE__, "%s", #condition))

#define EQUAL(got, wanted)                                                              \
    do {                                                                                \
        long long got_ = (long long)(got);                                              \
        if (got_ != (long long)(wanted))                                                \
            test_failed(__FILE__, __LINE__, "%s is %lld, not %s", #got, got_, #wanted); \
    } while (0)

/* A call on the handle `fs` that must succeed. */
#define OK(call) \
    ((call) ? test_failed(__FILE__, __LINE__, "%s: %s", #call, v6fs_message(fs)) : (void)0)

enum {
    NOW = 177300296
};

/* A handle whose clock stands at NOW. */
v6fs *new_handle(void);
v6fs *open_image(const char *image, unsigned flags);
/* An empty file system, committed and still open. `inodes` may be 0. */
v6fs *make_image(const char *image, uint32_t blocks, uint32_t inodes);
void commit_and_free(v6fs *fs);
v6fs_ino make_directory(v6fs *fs, const char *path);
/* A file of noise that depends on its size alone. */
v6fs_ino make_file(v6fs *fs, const char *path, uint32_t size);
v6fs_ino ino_at(v6fs *fs, const char *path);
struct v6fs_stat stat_of(v6fs *fs, v6fs_ino ino);
/* Files of every shape, with gaps between them, in about 250 blocks. */
void populate(v6fs *fs);
/* A tape of one reel. */
struct v6fs_tape tape_named(const char *name);

void save(const char *path, const void *bytes, size_t size);
void set_word(struct disk *disk, unsigned block, unsigned word, unsigned value);
/* Fails unless the second auditor finds the image sound. */
void audit(const char *image);

#endif
