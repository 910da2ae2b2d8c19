/*
 * The tapes of tp(I), V4 to V7, and of tap(I) before it. Block 0 is a boot program. A directory of
 * 64-byte entries follows, and then each file's data, in one piece and from the start of a block.
 * Only plain files have entries.
 */
#ifndef NEIGHBOUR_TP_H
#define NEIGHBOUR_TP_H

enum {
    TP_ENTRY_SIZE = 64,
    TP_PATH_SIZE = 32, /* with its closing zero */

    TP_MODE = 32,
    TP_UID = 34,
    TP_GID = 35,
    TP_SIZE_HIGH = 37,
    TP_SIZE_LOW = 38,
    TP_MTIME = 40,
    TP_BLOCK = 44, /* the first of its data; 0 for an empty file */
    TP_SPARE = 46,
    TP_SUM = 62, /* makes the entry's words sum to 0 */

    /* Nothing on a tape says which of the two it is. */
    DECTAPE_FIRST_DATA = 25,
    MAGTAPE_FIRST_DATA = 63,
    MAGTAPE_ENTRIES = 496
};

#endif
