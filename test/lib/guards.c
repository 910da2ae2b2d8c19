#include "guards.h"

void check_refusal(const char *file, int line, const v6fs *fs, int got, int error,
                   const char *cause)
{
    if (got != error || !strstr(v6fs_message(fs), cause))
        test_failed(file, line, "error %d (%s), not %d (%s)", got, got ? v6fs_message(fs) : "none",
                    error, cause);
}

uint64_t sum_of(const char *path)
{
    size_t size = 0;
    uint8_t *bytes = slurp(path, &size);
    uint64_t sum = bytes ? checksum(bytes, size) : 0;

    free(bytes);
    return sum;
}

void save_text(const char *path, const char *text)
{
    save(path, text, strlen(text));
}

void poke(const char *path, unsigned block, unsigned word, unsigned value)
{
    struct disk disk = disk_load(path);

    set_word(&disk, block, word, value);
    save(path, disk.bytes, disk.size);
    free(disk.bytes);
}
