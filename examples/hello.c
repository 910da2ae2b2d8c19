/*
 * libv6fs from C: makes an image with one file in it, and lists it.
 *
 *   cc hello.c $(pkg-config --cflags --libs v6fs) && ./a.out hello.dsk
 */
#include <stdio.h>

#include <v6fs.h>

int main(int argc, char **argv)
{
    const char text[] = "hello, world\n";
    const char *image = argc > 1 ? argv[1] : "hello.dsk";
    struct v6fs_dirent entry = {0};
    v6fs *fs = v6fs_new(NULL);
    v6fs_ino ino;

    /* Nothing reaches the disk unless the commit does, so a failure needs no cleaning up. */
    int failed = !fs || v6fs_mkfs(fs, image, &(struct v6fs_geometry){.blocks = 4872}, NULL) ||
                 v6fs_create(fs, "/hello", &(struct v6fs_stat){.mode = 0644}, &ino) ||
                 v6fs_write(fs, ino, 0, text, sizeof text - 1) || v6fs_commit(fs);

    while (!failed && !(failed = v6fs_readdir(fs, V6FS_ROOT, &entry)) && entry.name[0])
        printf("%5u %5llu %s\n", entry.st.ino, (unsigned long long)entry.st.size, entry.name);
    if (failed)
        fprintf(stderr, "%s: %s\n", image, v6fs_message(fs));
    v6fs_free(fs);
    return failed != 0;
}
