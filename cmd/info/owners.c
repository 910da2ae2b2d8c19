/* An inode with its blocks and names, and a block with its owners: ncheck and icheck -b. */
#include "info/info.h"

#include "base/words.h"

enum {
    USES_SHOWN = 100,
    FIRST_ILIST_BLOCK = 2,
    INODES_PER_BLOCK = 16
};

/* In the order of enum v6fs_use. */
static const char *const use_names[] = {"missing",  "boot",           "superblock", "ilist",
                                        "free",     "chain",          "data",       "directory",
                                        "indirect", "double-indirect"};

struct name_search {
    struct report report;
    v6fs_ino ino;
};

static int print_if_named(void *arg, const struct v6fs_entry *entry)
{
    struct name_search *search = arg;

    if (entry->st.ino != search->ino)
        return 0;
    if (search->report.json) {
        fputs(separator(&search->report), stdout);
        print_json(entry->path);
    } else {
        fputs("name    ", stdout);
        print_escaped(stdout, entry->path);
        putchar('\n');
    }
    return 0;
}

/* Damage elsewhere has been told of by now, and is no failure of this report. */
static int print_names(const struct report *report, v6fs_ino ino)
{
    struct name_search search = {{.json = report->json}, ino};
    int error;

    if (report->json)
        fputs(",\"names\":[", stdout);
    error = v6fs_walk(report->fs, &(struct v6fs_selection){.flags = V6FS_WALK_RECURSE},
                      print_if_named, &search);
    if (report->json)
        putchar(']');
    return error == V6FS_EPARTIAL ? 0 : error;
}

/* Data blocks that follow each other are shown as one run. */
struct block_tree {
    struct report *report;
    struct v6fs_block run;
    uint32_t length;
    uint32_t double_indirect;
    int depth; /* of the run: how many indirect blocks lie above it */
};

static void end_run(struct block_tree *t)
{
    const struct v6fs_block *b = &t->run;

    if (t->length && t->report->json)
        printf("%s{\"block\":%u,\"count\":%u,\"use\":\"%s\",\"index\":%u,\"holder\":%u}",
               separator(t->report), b->number, t->length, use_names[b->use], b->index, b->holder);
    else if (t->length == 1)
        printf("%*s%s %u, for block %u%s\n", 2 * t->depth + 2, "", use_names[b->use], b->number,
               b->index, b->use >= V6FS_USE_INDIRECT ? " on" : "");
    else if (t->length)
        printf("%*s%s %u-%u, for blocks %u-%u\n", 2 * t->depth + 2, "", use_names[b->use],
               b->number, b->number + t->length - 1, b->index, b->index + t->length - 1);
    t->length = 0;
}

static int add_block(void *arg, const struct v6fs_block *b)
{
    struct block_tree *t = arg;

    if (b->use != t->run.use || b->use >= V6FS_USE_INDIRECT ||
        b->number != t->run.number + t->length || b->index != t->run.index + t->length)
        end_run(t);
    if (t->length++)
        return 0;
    t->run = *b;
    t->double_indirect = b->use == V6FS_USE_DOUBLE_INDIRECT ? b->number : t->double_indirect;
    t->depth = !b->holder ? 0 : t->double_indirect && b->holder != t->double_indirect ? 2 : 1;
    return 0;
}

static void print_stat(const struct v6fs_stat *st)
{
    char mode[MODE_TEXT];
    char time[TIME_TEXT];

    printf("inode   %u\ntype    %s\n", st->ino, type_name(st->type));
    printf("mode    %04o %s\nlinks   %u\nowner   %u:%u\n", st->mode, mode_text(mode, st), st->nlink,
           st->uid, st->gid);
    if (st->type == V6FS_CHARACTER || st->type == V6FS_BLOCK)
        printf("device  %u, %u\n", st->major, st->minor);
    else
        printf("size    %llu\n", (unsigned long long)st->size);
    printf("atime   %s UTC\n", time_text(time, st->atime));
    printf("mtime   %s UTC\n", time_text(time, st->mtime));
}

int show_inode(struct report *report, const char *which)
{
    struct block_tree tree = {.report = report};
    struct v6fs_stat st;
    uint64_t number;
    v6fs_ino ino;
    int error;

    if (parse_number(which, 10, UINT32_MAX, &number))
        ino = (v6fs_ino)number;
    else
        TRY(v6fs_lookup(report->fs, which, &ino));
    TRY(v6fs_getattr(report->fs, ino, &st));
    if (report->json) {
        fputs(",\"inode\":{", stdout);
        print_json_stat(&st);
    } else {
        print_stat(&st);
    }
    error = print_names(report, ino);
    report->items = 0;
    fputs(report->json ? ",\"runs\":[" : st.size ? "blocks\n" : "", stdout);
    if (!error)
        error = v6fs_file_blocks(report->fs, ino, add_block, &tree);
    end_run(&tree);
    fputs(report->json ? "]}" : "", stdout);
    return error;
}

struct use_search {
    uint32_t block;
    ARRAY(struct v6fs_block) uses;
};

static int note_use(void *arg, const struct v6fs_block *block)
{
    struct use_search *search = arg;

    if (block->number == search->block && search->uses.count < USES_SHOWN &&
        !PUSH(search->uses, *block))
        out_of_memory();
    return 0;
}

static int print_use(struct report *report, const struct v6fs_block *b)
{
    if (report->json) {
        printf("%s{\"use\":\"%s\",\"index\":%u,\"holder\":%u", separator(report), use_names[b->use],
               b->index, b->holder);
        print_json_number("inumber", b->ino);
    } else {
        printf("block   %u\nuse     %s", b->number, use_names[b->use]);
        if (b->use == V6FS_USE_ILIST) {
            uint32_t before = (b->number - FIRST_ILIST_BLOCK) * INODES_PER_BLOCK;

            printf(": inodes %u-%u", before + 1, before + INODES_PER_BLOCK);
        }
        if (b->use == V6FS_USE_FREE || b->use == V6FS_USE_CHAIN)
            printf(": free[%u] of the table in block %u", b->index, b->holder);
        if (b->ino)
            printf(", for block %u%s of the file\ninode   %u", b->index,
                   b->use >= V6FS_USE_INDIRECT ? " on" : "", b->ino);
        putchar('\n');
    }
    if (b->ino)
        TRY(print_names(report, b->ino));
    fputs(report->json ? "}" : "", stdout);
    return 0;
}

static int print_uses(struct report *report, const struct use_search *search)
{
    int error = 0;

    report->items = 0;
    if (report->json)
        printf(",\"block\":%u,\"uses\":[", search->block);
    for (size_t i = 0; !error && i < search->uses.count; i++)
        error = print_use(report, &search->uses.at[i]);
    fputs(report->json ? "]" : "", stdout);
    return error;
}

/* The use of a block that cannot be read is just what the owner of a worn medium wants to know. */
int show_block(struct report *report, uint32_t block)
{
    struct use_search search = {.block = block};
    uint8_t bytes[V6FS_BLOCK_SIZE];
    char why[BUFSIZ];
    int searched;
    int error = v6fs_read_blocks(report->fs, block, 1, bytes); /* fails if it is out of range */

    TRY(error == V6FS_EDAMAGED ? 0 : error);
    searched = v6fs_all_blocks(report->fs, note_use, &search);
    snprintf(why, sizeof why, "%s", v6fs_message(report->fs));
    if (!searched && !search.uses.count)
        note_use(&search, &(struct v6fs_block){.number = block, .use = V6FS_USE_MISSING});
    if (searched && searched != V6FS_EPARTIAL)
        search.uses.count = 0;
    error = print_uses(report, &search);
    free(search.uses.at);
    return searched ? v6fs_fail(report->fs, searched, NULL, why) : error;
}
