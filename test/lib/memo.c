/* The figures and algorithms of J. F. Maranzano, "A Description of the UNIX File System" (1975). */
#include "harness.h"

/* Words of the superblock. */
enum {
    NFREE = 2,
    FREE = 3,
    NINODE = 103,
    INODE = 104
};

static struct disk disk;

static void commit_and_look(v6fs *fs)
{
    OK(v6fs_commit(fs));
    free(disk.bytes);
    disk = disk_load("a.dsk");
}

static unsigned super(unsigned word)
{
    return disk_word(&disk, 1, word);
}

static v6fs *save_and_reopen(v6fs *fs)
{
    v6fs_free(fs);
    save("a.dsk", disk.bytes, disk.size);
    return open_image("a.dsk", V6FS_WRITE);
}

static void check_entry(unsigned directory, size_t slot, unsigned inumber, const char name[14])
{
    const uint8_t *entry =
        disk.bytes + disk_inode(&disk, directory).addr[0] * (size_t)512 + slot * 16;

    EQUAL(get16(entry), inumber);
    CHECK(memcmp(entry + 2, name, 14) == 0);
}

#define NAME(text) ((char[14]){text})

TEST(figure_2_a_new_entry_takes_the_first_removed_slot)
{
    static const unsigned cache[] = {201, 147, 200, 326, 35, 144};
    v6fs *fs = make_image("a.dsk", 1000, 400);

    commit_and_look(fs);
    set_word(&disk, 1, NINODE, COUNT(cache));
    for (unsigned i = 0; i < COUNT(cache); i++)
        set_word(&disk, 1, INODE + i, cache[i]);
    fs = save_and_reopen(fs);
    make_directory(fs, "/D1");
    make_file(fs, "/D1/F1", 0);
    make_directory(fs, "/D1/D3");
    make_file(fs, "/D1/XYZ", 0);
    make_directory(fs, "/D1/D4");
    make_file(fs, "/D1/WWW", 0);
    OK(v6fs_unlink(fs, "/D1/XYZ"));
    OK(v6fs_unlink(fs, "/D1/WWW"));
    commit_and_look(fs);
    check_entry(144, 0, 144, NAME("."));
    check_entry(144, 1, 1, NAME(".."));
    check_entry(144, 2, 35, NAME("F1"));
    check_entry(144, 3, 326, NAME("D3"));
    check_entry(144, 4, 0, NAME("XYZ"));
    check_entry(144, 5, 147, NAME("D4"));
    check_entry(144, 6, 0, NAME("WWW"));

    make_file(fs, "/D1/N", 0);
    commit_and_look(fs);
    check_entry(144, 4, 201, NAME("N"));
    EQUAL(disk_inode(&disk, 144).size, 7 * 16);
    v6fs_free(fs);
}

/*
 * Figure 8: nfree is 90, block 176 is next, and block 55 holds the next table. /old has block
 * 25.
 */
static v6fs *figure_8(void)
{
    v6fs *fs = make_image("a.dsk", 400, 16);

    make_file(fs, "/new", 0);
    make_file(fs, "/old", 0);
    commit_and_look(fs);
    set_word(&disk, 2, (disk_lookup(&disk, "/old") - 1) * 16 + 3, 512);
    set_word(&disk, 2, (disk_lookup(&disk, "/old") - 1) * 16 + 4, 25);
    set_word(&disk, 1, NFREE, 90);
    set_word(&disk, 1, FREE, 55);
    for (unsigned slot = 1; slot < 90; slot++)
        set_word(&disk, 1, FREE + slot, 87 + slot);
    set_word(&disk, 55, 0, 100);
    for (unsigned slot = 0; slot < 100; slot++)
        set_word(&disk, 55, 1 + slot, slot ? 200 + slot : 0);
    return save_and_reopen(fs);
}

static void append_blocks(v6fs *fs, v6fs_ino ino, unsigned count)
{
    while (count--)
        OK(v6fs_write(fs, ino, (uint32_t)stat_of(fs, ino).size, (char[512]){1}, 512));
}

TEST(figures_8_and_9_block_176_is_allocated_and_25_freed)
{
    v6fs *fs = figure_8();

    append_blocks(fs, ino_at(fs, "/new"), 1);
    commit_and_look(fs);
    EQUAL(disk_inode(&disk, ino_at(fs, "/new")).addr[0], 176);
    EQUAL(super(NFREE), 89);
    OK(v6fs_unlink(fs, "/old"));
    commit_and_look(fs);
    EQUAL(super(NFREE), 90);
    EQUAL(super(FREE + 89), 25);
    EQUAL(super(FREE), 55);
    v6fs_free(fs);
}

TEST(figure_9_after_89_blocks_the_table_comes_from_block_55)
{
    v6fs *fs = figure_8();
    v6fs_ino ino = ino_at(fs, "/new");

    append_blocks(fs, ino, 88); /* and an indirect one */
    commit_and_look(fs);
    EQUAL(super(NFREE), 1);
    append_blocks(fs, ino, 1);
    commit_and_look(fs);
    EQUAL(disk_word(&disk, disk_inode(&disk, ino).addr[0], 88), 55);
    EQUAL(super(NFREE), 100);
    EQUAL(super(FREE), 0);
    EQUAL(super(FREE + 99), 299);

    /* And back: the block that is freed into a full table takes that table. */
    OK(v6fs_unlink(fs, "/old"));
    commit_and_look(fs);
    EQUAL(super(NFREE), 1);
    EQUAL(super(FREE), 25);
    EQUAL(disk_word(&disk, 25, 0), 100);
    EQUAL(disk_word(&disk, 25, 100), 299);
    v6fs_free(fs);
}

TEST(a_table_that_the_kernel_emptied_starts_again_with_a_zero)
{
    v6fs *fs = make_image("a.dsk", 6, 16);

    make_file(fs, "/all", 1024);
    commit_and_look(fs);
    set_word(&disk, 1, NFREE, 0);
    fs = save_and_reopen(fs);
    EQUAL(v6fs_write(fs, ino_at(fs, "/all"), 1024, "x", 1), V6FS_ENOSPC);
    OK(v6fs_unlink(fs, "/all"));
    commit_and_look(fs);
    EQUAL(super(NFREE), 3);
    EQUAL(super(FREE), 0);
    audit("a.dsk");
    v6fs_free(fs);
}

TEST(the_inode_cache_fills_by_100_and_drops_what_overflows)
{
    v6fs *fs = make_image("a.dsk", 400, 320);
    char path[16];

    EQUAL(make_file(fs, "/0", 0), 101);
    commit_and_look(fs);
    EQUAL(super(NINODE), 99);
    for (unsigned i = 1; i < 102; i++) {
        snprintf(path, sizeof path, "/%u", i);
        EQUAL(make_file(fs, path, 0), i < 100 ? 101 - i : 301 - i);
    }
    for (unsigned i = 0; i < 3; i++) {
        snprintf(path, sizeof path, "/%u", i);
        OK(v6fs_unlink(fs, path));
    }
    commit_and_look(fs);
    EQUAL(super(NINODE), 100);
    EQUAL(super(INODE + 98), 101);
    EQUAL(super(INODE + 99), 100);
    EQUAL(disk_inode(&disk, 99).mode, 0);
    v6fs_free(fs);
}

TEST(a_cached_inode_that_is_in_use_is_passed_over)
{
    v6fs *fs = make_image("a.dsk", 100, 16);
    v6fs_ino used = make_file(fs, "/used", 10);

    commit_and_look(fs);
    set_word(&disk, 1, INODE + super(NINODE) - 1, used);
    fs = save_and_reopen(fs);
    CHECK(make_file(fs, "/new", 20) != used);
    commit_and_free(fs);
    audit("a.dsk");
}

TEST(a_file_becomes_large_past_4096_bytes_and_huge_past_917504)
{
    v6fs *fs = make_image("a.dsk", 100, 16);
    v6fs_ino ino = make_file(fs, "/f", 4096);
    struct disk_inode small;
    struct disk_inode now;

    commit_and_look(fs);
    small = disk_inode(&disk, ino);
    EQUAL(small.mode, 0100644);
    OK(v6fs_write(fs, ino, 4096, "x", 1));
    OK(v6fs_write(fs, ino, 917503, "y", 1));
    commit_and_look(fs);
    now = disk_inode(&disk, ino);
    EQUAL(now.mode, 0110644);
    for (unsigned slot = 0; slot < 8; slot++)
        EQUAL(disk_word(&disk, now.addr[0], slot), small.addr[slot]);
    CHECK(!now.addr[1] && now.addr[6] && !now.addr[7]);
    OK(v6fs_write(fs, ino, 917504, "z", 1));
    commit_and_look(fs);
    now = disk_inode(&disk, ino);
    EQUAL(disk_word(&disk, disk_word(&disk, disk_word(&disk, now.addr[7], 0), 0), 0), 'z');
    audit("a.dsk");
    v6fs_free(fs);
}

TEST(figure_1_paths_cross_into_a_mounted_file_system_and_back)
{
    v6fs *fs = make_image("b.dsk", 100, 16);
    v6fs_ino f9;
    v6fs_ino f3;

    make_directory(fs, "/D5");
    f9 = make_file(fs, "/D5/F9", 9);
    commit_and_free(fs);
    fs = make_image("a.dsk", 100, 16);
    make_directory(fs, "/D1");
    make_directory(fs, "/D1/D3");
    make_directory(fs, "/D7");
    f3 = make_file(fs, "/D1/D3/F3", 3);
    OK(v6fs_mount(fs, "/D7", "b.dsk"));

    EQUAL(ino_at(fs, "/D7"), 1 << 16 | V6FS_ROOT);
    EQUAL(ino_at(fs, "/D7/D5/F9"), 1 << 16 | f9);
    EQUAL(ino_at(fs, "/D7/D5/../../D1/./D3/F3"), f3);
    EQUAL(ino_at(fs, "/../.."), V6FS_ROOT);
    EQUAL(v6fs_link(fs, "/D1/D3/F3", "/D7/F3"), V6FS_EXDEV);
    EQUAL(v6fs_rename(fs, "/D1/D3/F3", "/D7/F3"), V6FS_EXDEV);
    EQUAL(v6fs_rmdir(fs, "/D7"), V6FS_EBUSY);
    EQUAL(v6fs_mount(fs, "/D1", "b.dsk"), V6FS_EBUSY);
    make_file(fs, "/D7/F7", 7);
    commit_and_look(fs);
    v6fs_free(fs);
    EQUAL(disk_lookup(&disk, "/D7/F7"), 0);
    fs = open_image("b.dsk", V6FS_READ);
    EQUAL(stat_of(fs, ino_at(fs, "/F7")).size, 7);
    v6fs_free(fs);
}
