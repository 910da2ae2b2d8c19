#include "image/clock.h"

static const char mark[8] = "v6tools";

enum {
    NOTE_MARK = 416,
    NOTE_TIME = 424,
    NOTE_SIZE = 12
};

static bool has_note(const uint8_t *super)
{
    return memcmp(super + NOTE_MARK, mark, sizeof mark) == 0;
}

int read_time_note(struct volume *vol, uint32_t *time)
{
    const uint8_t *super;

    TRY(txn_peek(vol->txn, SUPER_BLOCK, &super));
    *time = has_note(super) ? get_time(super + NOTE_TIME) : 0;
    return 0;
}

int write_time_note(struct volume *vol, uint32_t time)
{
    uint8_t *super;

    TRY(txn_edit(vol->txn, SUPER_BLOCK, &super));
    if (time) {
        memcpy(super + NOTE_MARK, mark, sizeof mark);
        put_time(super + NOTE_TIME, time);
    } else if (has_note(super)) {
        memset(super + NOTE_MARK, 0, NOTE_SIZE);
    }
    return 0;
}

int stamp_time(struct image *image)
{
    struct volume *vol = &image->vol;
    uint32_t time = now(vol->cx);

    if (!image->unborn && is_printable_time(vol->super.time) && !is_printable_time(time))
        return write_time_note(vol, time);
    vol->super.time = time;
    return write_time_note(vol, 0);
}

void set_clock(struct image *image, uint32_t time)
{
    image->vol.super.time = time;
    image->keep_time = true;
}
