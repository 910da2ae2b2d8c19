#include "common/accounts.h"

#include "base/lines.h"

static char *next_field(char **line)
{
    char *field = *line;

    *line += strcspn(field, ":");
    if (**line)
        *(*line)++ = '\0';
    return field;
}

/* Both files start name:password:id. */
static void add_line(struct accounts *accounts, char *line)
{
    const char *name = next_field(&line);
    uint64_t id;

    next_field(&line);
    if (*name && parse_number(next_field(&line), 10, UINT8_MAX, &id) &&
        accounts->count < COUNT(accounts->rows)) {
        accounts->rows[accounts->count].name = name;
        accounts->rows[accounts->count++].id = (uint32_t)id;
    }
}

void accounts_load(struct accounts *accounts, v6fs *fs, const char *path)
{
    char *rest = NULL;
    size_t size = 0;
    v6fs_ino ino;

    accounts->count = 0;
    if (v6fs_lookup(fs, path, &ino) ||
        v6fs_read(fs, ino, 0, accounts->text, sizeof accounts->text - 1, &size))
        return;
    accounts->text[size] = '\0';
    for (char *line = strtok_r(skip_byte_order_mark(accounts->text), "\r\n", &rest); line;
         line = strtok_r(NULL, "\r\n", &rest))
        add_line(accounts, line);
}

const char *account_name(const struct accounts *accounts, uint32_t id)
{
    for (size_t i = 0; i < accounts->count; i++)
        if (accounts->rows[i].id == id)
            return accounts->rows[i].name;
    return NULL;
}

bool account_id(const struct accounts *accounts, const char *name, uint32_t *id)
{
    uint64_t number;

    for (size_t i = 0; i < accounts->count; i++) {
        *id = accounts->rows[i].id;
        if (strcmp(accounts->rows[i].name, name) == 0)
            return true;
    }
    if (!parse_number(name, 10, UINT32_MAX, &number))
        return false;
    *id = (uint32_t)number;
    return true;
}
