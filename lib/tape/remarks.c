#include "tape/tape.h"

int remark(struct context *cx, struct remarks *remarks, uint32_t inumber, bool is_fault)
{
    struct remark r = {(uint16_t)inumber, is_fault, arena_string(&remarks->memory, cx->message)};

    return r.text && PUSH(remarks->list, r) ? 0 : FAIL_MEMORY(cx);
}

bool has_faults(const struct remarks *remarks)
{
    for (size_t i = 0; i < remarks->list.count; i++)
        if (remarks->list.at[i].is_fault)
            return true;
    return false;
}

void remarks_free(struct remarks *remarks)
{
    free(remarks->list.at);
    arena_free(&remarks->memory);
}

int tell_remarks(struct volume *vol, struct remarks *remarks)
{
    struct naming *namings = NULL;
    int error = remarks->list.count ? find_namings(vol, &namings) : 0;

    for (size_t i = 0; !error && i < remarks->list.count; i++) {
        const struct remark *r = &remarks->list.at[i];
        char text[PATH_TEXT];
        const char *path = path_text(namings, r->inumber, text);

        set_message(vol->cx, "%s%sinode %u: %s", path ? path : "", path ? ", " : "", r->inumber,
                    r->text);
        if (r->is_fault)
            fault(vol->cx, "%s", vol->cx->message);
        else
            warn(vol->cx, "%s", vol->cx->message);
    }
    remarks->list.count = 0;
    free(namings);
    return error;
}
