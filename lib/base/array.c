#include "base/array.h"

#include <string.h>

/* `at` is the address of the array's pointer, whose type only the caller knows. */
bool array_grow(void *at, size_t *room, size_t count, size_t size)
{
    void *items;
    size_t grown = *room > 8 ? *room : 8;

    if (count > SIZE_MAX / 2 / size)
        return false;
    while (grown < count)
        grown *= 2;
    memcpy(&items, at, sizeof items);
    items = realloc(items, grown * size);
    if (!items)
        return false;
    memcpy(at, &items, sizeof items);
    *room = grown;
    return true;
}

size_t array_search(const void *items, size_t count, size_t size, uint64_t key)
{
    size_t low = 0;

    for (size_t high = count; low < high;) {
        size_t middle = (low + high) / 2;

        if (*(const uint64_t *)((const char *)items + middle * size) < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool text_add(struct text *text, const char *bytes, size_t size)
{
    if (!RESERVE(*text, text->count + size + 1))
        return false;
    memcpy(text->at + text->count, bytes, size);
    text_cut(text, text->count + size);
    return true;
}

bool text_join(struct text *text, const char *name)
{
    bool divided = text->count && text->at[text->count - 1] == '/';

    return (divided || PUSH(*text, '/')) && text_add(text, name, strlen(name));
}

void text_cut(struct text *text, size_t size)
{
    text->count = size;
    if (text->at)
        text->at[size] = '\0';
}

char *concat(const char *head, const char *tail)
{
    struct text text = {0};

    if (text_add(&text, head, strlen(head)) && text_add(&text, tail, strlen(tail)))
        return text.at;
    free(text.at);
    return NULL;
}

bool ends_with(const char *text, const char *suffix)
{
    size_t length = strlen(text);
    size_t tail = strlen(suffix);

    return length >= tail && strcmp(text + length - tail, suffix) == 0;
}

const char *last_component(const char *path)
{
    const char *slash = strrchr(path, '/');

    return slash ? slash + 1 : path;
}
