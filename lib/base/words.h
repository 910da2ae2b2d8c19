/* Words and numbers in a line of text. */
#ifndef BASE_WORDS_H
#define BASE_WORDS_H

#include <stdbool.h>
#include <stdint.h>

/* Cuts the next word off *line; NULL if there is none. */
char *next_word(char **line);
/* False unless the word is all digits of `base`, and no more than `most`. */
bool parse_number(const char *word, unsigned base, uint64_t most, uint64_t *value);

#endif
