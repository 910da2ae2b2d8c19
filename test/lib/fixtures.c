/* Images and files for the tests to start from. */
#include "harness.h"

v6fs *new_handle(void)
{
    v6fs *fs = v6fs_new(&(struct v6fs_config){.flags = V6FS_FIXED_TIME, .now = NOW});

    CHECK(fs);
    return fs;
}

v6fs *open_image(const char *image, unsigned flags)
{
    v6fs *fs = new_handle();

    OK(v6fs_open(fs, image, flags));
    return fs;
}

v6fs *make_image(const char *image, uint32_t blocks, uint32_t inodes)
{
    struct v6fs_geometry geometry = {.flags = V6FS_FORCE, .blocks = blocks, .inodes = inodes};
    v6fs *fs = new_handle();

    OK(v6fs_mkfs(fs, image, &geometry, NULL));
    OK(v6fs_commit(fs));
    return fs;
}

void commit_and_free(v6fs *fs)
{
    OK(v6fs_commit(fs));
    v6fs_free(fs);
}

v6fs_ino make_directory(v6fs *fs, const char *path)
{
    v6fs_ino ino;

    OK(v6fs_create(fs, path, &(struct v6fs_stat){.type = V6FS_DIRECTORY, .mode = 0755}, &ino));
    return ino;
}

v6fs_ino make_file(v6fs *fs, const char *path, uint32_t size)
{
    uint8_t *bytes = malloc(size + 1);
    v6fs_ino ino;

    CHECK(bytes);
    fill_noise(&(uint64_t){size}, bytes, size);
    OK(v6fs_create(fs, path, &(struct v6fs_stat){.mode = 0644}, &ino));
    OK(v6fs_write(fs, ino, 0, bytes, size));
    free(bytes);
    return ino;
}

v6fs_ino ino_at(v6fs *fs, const char *path)
{
    v6fs_ino ino;

    OK(v6fs_lookup(fs, path, &ino));
    return ino;
}

struct v6fs_stat stat_of(v6fs *fs, v6fs_ino ino)
{
    struct v6fs_stat st;

    OK(v6fs_getattr(fs, ino, &st));
    return st;
}

void populate(v6fs *fs)
{
    static const char *const dirs[] = {"/bin", "/usr", "/usr/ken", "/usr/ken/src", "/dev"};
    char path[64];
    v6fs_ino huge;

    for (size_t i = 0; i < COUNT(dirs); i++)
        make_directory(fs, dirs[i]);
    for (unsigned i = 0; i < 48; i++) {
        snprintf(path, sizeof path, "%s/f%u", dirs[i < 36 ? 0 : i % 4], i);
        make_file(fs, path, i * 67);
    }
    for (unsigned i = 3; i < 36; i += 5) {
        snprintf(path, sizeof path, "/bin/f%u", i);
        OK(v6fs_unlink(fs, path));
    }
    make_file(fs, "/unix", 20000);
    make_file(fs, "/usr/ken/large", 4097);
    huge = make_file(fs, "/usr/huge", 600);
    OK(v6fs_write(fs, huge, 300000, "middle", 6));
    OK(v6fs_write(fs, huge, 1100000, "end", 3));
    OK(v6fs_link(fs, "/unix", "/usr/unix"));
    OK(v6fs_create(fs, "/dev/rk1", &(struct v6fs_stat){.type = V6FS_BLOCK, .minor = 1}, NULL));
}

static const char *only_reel(void *name, unsigned index)
{
    return index ? NULL : name;
}

struct v6fs_tape tape_named(const char *name)
{
    return (struct v6fs_tape){.reel = only_reel, .arg = (void *)name};
}

void save(const char *path, const void *bytes, size_t size)
{
    FILE *file;

    remove(path); /* truncating instead makes some hosts flush the file */
    file = fopen(path, "wb");
    CHECK(file);
    CHECK(!size || fwrite(bytes, 1, size, file) == size);
    CHECK(fclose(file) == 0);
}

void set_word(struct disk *disk, unsigned block, unsigned word, unsigned value)
{
    put16(disk->bytes + (size_t)block * 512 + (size_t)word * 2, value);
}

void audit(const char *image)
{
    struct disk disk = disk_load(image);

    EQUAL(disk_faults(&disk, stdout), 0);
    free(disk.bytes);
}
