/* The verbs of v6edit, and scripts of them. */
#ifndef EDIT_EDIT_H
#define EDIT_EDIT_H

#include "base/lines.h"
#include "common/cli.h"

enum {
    WRONG_CALL = -1 /* in place of an enum v6fs_error */
};

struct call {
    v6fs *fs;
    const struct verb *verb;
    const char *option[128]; /* by letter: its argument, "" if it has none, or NULL if not given */
    char **operands;
    int count;
    struct v6fs_stat wanted; /* for verbs that set attributes: their values, and which they are */
    unsigned which;
    size_t program_size; /* what boot has read from the host */
};

typedef int verb_action(const struct call *call);
typedef int path_action(const struct call *call, const char *path);

/* call.c */

/* Moves the operands to the front of `words`, after the verb. */
int parse_call(struct call *call, v6fs *fs, char **words, int count);
int run_call(const struct call *call);
/* For each operand from `first` on. */
int each_path(const struct call *call, int first, path_action *act);

/* script.c */
int run_script(v6fs *fs, struct lines *lines, const char *name);

/* names.c */
verb_action do_mkdir, do_rm, do_rmdir, do_mv, do_ln, do_mknod;

/* inodes.c */
verb_action do_chmod, do_chown, do_touch, do_truncate;
/* parse_date(), with a message if it fails. */
int read_date(const struct call *call, const char *date, uint32_t *time);

/* disk.c */
verb_action do_boot, do_clock, do_clri;
/* Reads boot's host file, before the image is locked: what feeds a pipe may be reading that image.
 */
int read_boot(struct call *call);

/* modes.c */
/* Applies an octal or symbolic mode, as chmod does, to st->mode. */
int change_mode(v6fs *fs, const char *mode, struct v6fs_stat *st);

#endif
