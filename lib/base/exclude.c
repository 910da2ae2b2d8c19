#include "base/exclude.h"

#include <fnmatch.h>
#include <string.h>

/* Adds each component but "." with a slash after it, so that all spellings of a path agree. */
static bool add_components(struct text *text, const char *path)
{
    for (size_t length; *(path += strspn(path, "/")); path += length) {
        length = strcspn(path, "/");
        if (length == 1 && *path == '.')
            continue;
        if (!text_add(text, path, length) || !text_add(text, "/", 1))
            return false;
    }
    return true;
}

bool excludes_add(struct excludes *excludes, const char *pattern)
{
    bool anchored = pattern[0] == '/' || strncmp(pattern, "./", 2) == 0;
    const char *lead = anchored ? "/" : "*/";
    struct text whole = {0};
    bool ok;

    /* To tar the top is ".", which a leading star matches. */
    if (strncmp(pattern, "*/", 2) == 0 && pattern[2])
        pattern += 2;
    ok = text_add(&whole, lead, strlen(lead)) && add_components(&whole, pattern);
    if (ok && whole.count == strlen(lead)) { /* it names nothing */
        free(whole.at);
        return true;
    }
    if (ok && text_add(&whole, "*", 1) && PUSH(excludes->patterns, whole.at))
        return true;
    free(whole.at);
    return false;
}

bool excludes_match(struct excludes *excludes, const char *path, bool *excluded)
{
    *excluded = false;
    if (!excludes->patterns.count)
        return true;
    text_cut(&excludes->subject, 0);
    if (!text_add(&excludes->subject, "/", 1) || !add_components(&excludes->subject, path))
        return false;
    for (size_t i = 0; !*excluded && i < excludes->patterns.count; i++)
        *excluded = fnmatch(excludes->patterns.at[i], excludes->subject.at, 0) == 0;
    return true;
}

void excludes_free(struct excludes *excludes)
{
    for (size_t i = 0; i < excludes->patterns.count; i++)
        free(excludes->patterns.at[i]);
    free(excludes->patterns.at);
    free(excludes->subject.at);
    *excludes = (struct excludes){0};
}
