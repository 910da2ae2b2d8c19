/*
 * Makes the suites' and the benchmarks' input without the library.
 *
 *   forge noise SEED SIZE        random bytes
 *   forge tree DIR FILES MOST PER [N]
 *                                files of up to MOST bytes, PER to a directory; one in N (6, as in
 *                                the Sixth Edition's sources) has more than 4096
 *   forge even DIR FILES MOST PER  the same, with sizes spread evenly from 0 to MOST
 *   forge tape FILE RECORD       FILE as a SIMH tape
 *   forge floppy FILE            FILE in LSX's sector order
 *   forge unfloppy FILE          and back
 *   forge pack FILE INDEX COUNT  one of COUNT packs that FILE is spread over
 *   forge footer BLOCKS          SIMH's footer for a drive of that size
 *   forge claim DEVICE COMMAND...
 *                                runs it while DEVICE is held exclusively, as a mount holds it
 *   forge socket PATH            a socket's name, with nobody listening
 */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "support/disk.h"
#include "support/random.h"

static uint32_t number(const char *text)
{
    return (uint32_t)strtoul(text, NULL, 10);
}

static void noise(FILE *out, uint64_t *seed, uint32_t size)
{
    while (size--)
        putc((int)below(seed, 256), out);
}

static int tree(const char *top, uint32_t files, uint32_t most, uint32_t per_directory,
                uint32_t one_in)
{
    uint64_t seed = files;
    char path[4096];

    mkdir(top, 0755);
    for (uint32_t i = 0; i < files; i++) {
        int length = snprintf(path, sizeof path, "%s/d%u", top, i / per_directory);
        FILE *file;

        mkdir(path, 0755);
        snprintf(path + length, sizeof path - (size_t)length, "/f%u", i);
        file = fopen(path, "wb");
        if (!file)
            return 1;
        if (!one_in)
            noise(file, &seed, below(&seed, most + 1));
        else if (most > 4096 && below(&seed, one_in) == 0)
            noise(file, &seed, 4097 + below(&seed, most - 4096));
        else
            noise(file, &seed, below(&seed, below(&seed, most > 4096 ? 4097 : most + 1) + 1));
        fclose(file);
    }
    return 0;
}

static void put_length(size_t length)
{
    for (int shift = 0; shift < 32; shift += 8)
        putchar((int)(length >> shift & 255));
}

static void tape(const uint8_t *bytes, size_t size, size_t record)
{
    for (size_t at = 0; at < size; at += record) {
        size_t length = size - at < record ? size - at : record;

        put_length(length);
        fwrite(bytes + at, 1, length + length % 2, stdout);
        put_length(length);
    }
    put_length(0);
    put_length(0);
}

static void floppy(const uint8_t *bytes, size_t size, bool back)
{
    static uint8_t out[256256];

    for (size_t n = 0; n < 2000; n++) {
        size_t sector = (n / 26 + 1) % 77 * 26 + 3 * n % 26;
        size_t from = (back ? sector : n) * 128;

        if (from < size)
            memcpy(out + (back ? n : sector) * 128, bytes + from, 128);
    }
    fwrite(out, 1, back ? 256000 : sizeof out, stdout);
}

static int convert(int argc, char **argv)
{
    struct disk in = disk_load(argv[2]);
    int status = 0;

    if (argc == 3)
        floppy(in.bytes, in.size, strcmp(argv[1], "unfloppy") == 0);
    else if (argc == 4 && strcmp(argv[1], "tape") == 0)
        tape(in.bytes, in.size, number(argv[3]));
    else if (argc == 5 && strcmp(argv[1], "pack") == 0)
        for (size_t block = number(argv[3]); block * 512 < in.size; block += number(argv[4]))
            fwrite(in.bytes + block * 512, 1, 512, stdout);
    else
        status = 2;
    free(in.bytes);
    return status;
}

int main(int argc, char **argv)
{
    if (argc == 4 && strcmp(argv[1], "noise") == 0) {
        noise(stdout, &(uint64_t){number(argv[2])}, number(argv[3]));
        return 0;
    }
    if (argc >= 6 && strcmp(argv[1], "tree") == 0)
        return tree(argv[2], number(argv[3]), number(argv[4]), number(argv[5]),
                    argc > 6 ? number(argv[6]) : 6);
    if (argc == 6 && strcmp(argv[1], "even") == 0)
        return tree(argv[2], number(argv[3]), number(argv[4]), number(argv[5]), 0);
    if (argc == 3 && strcmp(argv[1], "footer") == 0) {
        uint8_t footer[512];

        make_footer(footer, number(argv[2]));
        return fwrite(footer, sizeof footer, 1, stdout) != 1;
    }
    if (argc > 3 && strcmp(argv[1], "claim") == 0)
        return open(argv[2], O_RDONLY | O_EXCL) < 0 || execvp(argv[3], argv + 3) ? 127 : 0;
    if (argc == 3 && strcmp(argv[1], "socket") == 0)
        return mknod(argv[2], S_IFSOCK | 0644, 0) != 0;
    return argc < 3 ? 2 : convert(argc, argv);
}
