#include "common/keys.h"

#include "common/cli.h"

int take_keys(char **operands, int count, const struct option_row *rows, option_taker *take,
              void *arg)
{
    int used = 1;

    for (const char *key = operands[0]; *key; key++) {
        const struct option_row *row = rows;

        while (row->key && row->key != *key)
            row++;
        if (!row->key && *key != '-')
            usage_error("%s: there is no key %c", operands[0], *key);
        if (row->argument && used == count)
            usage_error("the key %c needs an argument", *key);
        if (row->key)
            take(arg, row->key, row->argument ? operands[used++] : NULL);
    }
    return used;
}
