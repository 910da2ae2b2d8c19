/* Whether a place that is about to be written holds a file system that would be lost. */
#ifndef IMAGE_OCCUPIED_H
#define IMAGE_OCCUPIED_H

#include "image/image.h"

/* Fails if `fsize` blocks at the stack's offset overlap a file system that starts elsewhere. */
int check_overlap(const struct stack *stack, uint32_t fsize);

#endif
