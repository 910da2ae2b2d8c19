#include "diff/report.h"

#include "base/bytes.h"
#include "common/print.h"

#include <stdbool.h>

static const struct aspect {
    unsigned flag;
    const char *name;
} aspects[] = {
    {V6FS_DIFF_MISSING, "missing"},       {V6FS_DIFF_TYPE, "type"},
    {V6FS_DIFF_CONTENTS, "contents"},     {V6FS_DIFF_MODE, "mode"},
    {V6FS_DIFF_OWNER, "owner"},           {V6FS_DIFF_DEVICE, "device"},
    {V6FS_DIFF_LINKS, "links"},           {V6FS_DIFF_MTIME, "mtime"},
    {V6FS_DIFF_UNREADABLE, "unreadable"},
};

static void print_time(int64_t time)
{
    char text[TIME_TEXT];

    if (time < 0 || time > UINT32_MAX)
        printf("@%lld", (long long)time);
    else
        fputs(time_text(text, time), stdout);
}

static void print_value(unsigned flag, const struct v6fs_entry *side)
{
    const struct v6fs_stat *st = &side->st;

    if (flag == V6FS_DIFF_TYPE)
        fputs(type_name(st->type), stdout);
    else if (flag == V6FS_DIFF_MODE)
        printf("%04o", st->mode);
    else if (flag == V6FS_DIFF_OWNER)
        printf("%u:%u", st->uid, st->gid);
    else if (flag == V6FS_DIFF_DEVICE)
        printf("%u,%u", st->major, st->minor);
    else if (flag == V6FS_DIFF_MTIME)
        print_time(st->mtime);
    else if (st->type == V6FS_SYMLINK)
        print_escaped(stdout, side->link ? side->link : "");
    else
        printf("%llu byte%s", (unsigned long long)st->size, PLURAL(st->size));
}

/* Whether the contents were compared byte by byte, which happens only if the sizes agree. */
static bool has_offset(const struct v6fs_difference *d)
{
    return d->what & V6FS_DIFF_CONTENTS && d->sides[0]->st.type == V6FS_FILE &&
           d->sides[0]->st.size == d->sides[1]->st.size;
}

static void print_links(const struct v6fs_difference *d, const char *const names[2])
{
    const char *lead = "linked to ";

    if (d->sides[0]->st.type == V6FS_SYMLINK) { /* whose `link` is its text */
        fputs("linked to other names", stdout);
        return;
    }
    for (int side = 0; side < 2; side++) {
        if (!d->sides[side]->link)
            continue;
        fputs(lead, stdout);
        print_escaped(stdout, d->sides[side]->link);
        fputs(" only in ", stdout);
        print_escaped(stdout, names[side]);
        lead = ", and to ";
    }
}

static void print_aspect(const struct aspect *aspect, const struct v6fs_difference *d,
                         const char *const names[2])
{
    if (aspect->flag == V6FS_DIFF_MISSING) {
        fputs("only in ", stdout);
        print_escaped(stdout, names[d->sides[0] ? 0 : 1]);
    } else if (aspect->flag == V6FS_DIFF_LINKS) {
        print_links(d, names);
    } else if (aspect->flag == V6FS_DIFF_UNREADABLE) {
        fputs(aspect->name, stdout);
    } else if (aspect->flag == V6FS_DIFF_CONTENTS && has_offset(d)) {
        printf("contents from offset %llu", (unsigned long long)d->offset);
    } else {
        printf("%s ", aspect->name);
        print_value(aspect->flag, d->sides[0]);
        fputs(" -> ", stdout);
        print_value(aspect->flag, d->sides[1]);
    }
}

void print_difference(const struct v6fs_difference *difference, const char *const names[2])
{
    const char *lead = ": ";

    print_escaped(stdout, difference->path);
    for (size_t i = 0; i < COUNT(aspects); i++) {
        if (difference->what & aspects[i].flag) {
            fputs(lead, stdout);
            print_aspect(&aspects[i], difference, names);
            lead = "; ";
        }
    }
    putchar('\n');
}

static void print_member(const char *name, bool known, long long value)
{
    printf(known ? ",\"%s\":%lld" : ",\"%s\":null", name, value);
}

static void print_side(const char *name, const struct v6fs_entry *side, const char *trouble)
{
    printf(",\"%s\":", name);
    if (side) {
        const struct v6fs_stat *st = &side->st;
        bool implied = side->flags & V6FS_ENTRY_IMPLIED;
        bool owned = !implied && !(side->flags & V6FS_ENTRY_NO_OWNER);
        bool device = st->type == V6FS_CHARACTER || st->type == V6FS_BLOCK;

        printf("{\"type\":\"%s\"", type_name(st->type));
        printf(implied ? ",\"mode\":null" : ",\"mode\":\"%04o\"", st->mode);
        print_member("uid", owned, st->uid);
        print_member("gid", owned, st->gid);
        print_member("size", st->type == V6FS_FILE, (long long)st->size);
        print_member("mtime", !implied, st->mtime);
        print_member("major", device, st->major);
        print_member("minor", device, st->minor);
        fputs(",\"link\":", stdout);
        print_json(side->link);
        putchar('}');
    } else {
        fputs("null", stdout);
    }
    printf(",\"%s_error\":", name);
    print_json(trouble);
}

void print_difference_json(const struct v6fs_difference *difference)
{
    const char *comma = "";

    fputs("{\"path\":", stdout);
    print_json(difference->path);
    fputs(",\"differences\":[", stdout);
    for (size_t i = 0; i < COUNT(aspects); i++) {
        if (difference->what & aspects[i].flag) {
            printf("%s\"%s\"", comma, aspects[i].name);
            comma = ",";
        }
    }
    putchar(']');
    print_member("offset", has_offset(difference), (long long)difference->offset);
    print_side("a", difference->sides[0], difference->trouble[0]);
    print_side("b", difference->sides[1], difference->trouble[1]);
    putchar('}');
}
