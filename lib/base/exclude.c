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

static bool set_subject(struct excludes *excludes, const char *path)
{
    text_cut(&excludes->subject, 0);
    return text_add(&excludes->subject, "/", 1) && add_components(&excludes->subject, path);
}

/* Tries the patterns that start with the subject's first `length` bytes, and go further. */
static bool any_matches(const struct excludes *excludes, size_t length)
{
    for (size_t i = 0; i < excludes->patterns.count; i++) {
        const char *pattern = excludes->patterns.at[i];
        const char *start = strchr(pattern, '/');

        if (strncmp(start, excludes->subject.at, length) == 0 && strchr(start + length, '/') &&
            fnmatch(pattern, excludes->subject.at, 0) == 0)
            return true;
    }
    return false;
}

bool excludes_match(struct excludes *excludes, const char *path, bool *excluded)
{
    *excluded = false;
    if (!excludes->patterns.count)
        return true;
    if (!set_subject(excludes, path))
        return false;
    *excluded = any_matches(excludes, 0);
    return true;
}

bool excludes_match_below(struct excludes *excludes, const char *dir, const char *path,
                          bool *excluded)
{
    size_t length;

    if (!set_subject(excludes, dir))
        return false;
    length = excludes->subject.count;
    if (!set_subject(excludes, path))
        return false;
    *excluded = length > 1 && any_matches(excludes, length);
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
