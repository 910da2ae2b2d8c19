/*
 * libv6fs from C: makes an image with one file in it, and lists it.
 *
 *   cc hello.c $(pkg-config --cflags --libs v6fs) && ./a.out hello.dsk
 */
#include <stdio.h>
#include <string.h>

#include <v6fs.h>

static int print_entry(void *arg, const struct v6fs_entry *entry)
{
    (void)arg;
    printf("%5u %5llu %s\n", entry->st.ino, (unsigned long long)entry->st.size, entry->path);
    return 0;
}

int main(int argc, char **argv)
{
    const char *text = "hello, world\n";
    struct v6fs_geometry geometry = {.blocks = 4872};
    struct v6fs_stat directory = {.type = V6FS_DIRECTORY, .mode = 0755};
    struct v6fs_stat file = {.type = V6FS_FILE, .mode = 0644};
    struct v6fs_selection all = {.flags = V6FS_WALK_RECURSE};
    const char *image = argc > 1 ? argv[1] : "hello.dsk";
    v6fs *fs = v6fs_new(NULL);
    v6fs_ino ino;
    int failed;

    /* Nothing reaches the disk unless the commit does, so a failure needs no cleaning up. */
    failed =
        !fs || v6fs_mkfs(fs, image, &geometry, NULL) || v6fs_create(fs, "/usr", &directory, NULL) ||
        v6fs_create(fs, "/usr/hello", &file, &ino) || v6fs_write(fs, ino, 0, text, strlen(text)) ||
        v6fs_commit(fs) || v6fs_walk(fs, &all, print_entry, NULL);
    if (failed)
        fprintf(stderr, "%s: %s\n", image, v6fs_message(fs));
    v6fs_free(fs);
    return failed;
}
