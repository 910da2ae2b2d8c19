#include "base/words.h"

#include <string.h>

char *next_word(char **line)
{
    static const char space[] = " \t\f\v";
    char *word = *line + strspn(*line, space);
    char *end = word + strcspn(word, space);

    *line = *end ? end + 1 : end;
    *end = '\0';
    return *word ? word : NULL;
}

bool parse_number(const char *word, unsigned base, uint64_t most, uint64_t *value)
{
    *value = 0;
    for (const char *p = word; *p; p++) {
        unsigned digit = (unsigned)(*p - '0');

        if (digit >= base || digit > most || *value > (most - digit) / base)
            return false;
        *value = *value * base + digit;
    }
    return *word != '\0';
}
