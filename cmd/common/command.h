/* How a command describes itself: its name, its help and its options. */
#ifndef COMMON_COMMAND_H
#define COMMON_COMMAND_H

/* The key of an option that has no letter is LONG_ONLY or above. Each group has its own range. */
enum {
    LONG_ONLY = 256,
    IMPORT_KEYS = 512,
    GEOMETRY_KEYS = 768,
    COMMON_KEYS = 1024
};

struct option_row {
    int key;
    const char *name;
    const char *argument; /* NULL if it takes none */
    const char *help;     /* NULL to leave it out of --help */
};

enum {
    CLI_MOUNTS = 1,
    CLI_FSCK = 2,     /* it has fsck's exit codes */
    CLI_IN_ORDER = 4, /* options end at the first operand */
    CLI_DIFF = 8      /* it has diff's exit codes */
};

struct command {
    const char *name;
    const char *usage; /* a line for each form */
    const char *purpose;
    const char *example;
    const struct option_row *options[2]; /* each ends with a row of zeros */
    unsigned flags;
};

#endif
