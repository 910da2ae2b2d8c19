/* Whether a place that is about to be written holds a file system that would be lost. */
#ifndef IMAGE_OCCUPIED_H
#define IMAGE_OCCUPIED_H

#include "image/image.h"

/* Whether the host file has a disk image in it, sound or not, at any offset, in any container. */
int holds_image(struct context *cx, const char *path, bool *holds);
/* Fails if `fsize` blocks at the stack's offset overlap a file system that starts elsewhere. */
int check_overlap(const struct stack *stack, uint32_t fsize);

#endif
