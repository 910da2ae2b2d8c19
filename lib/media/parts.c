/* Saying what a medium is, what the files of its tape are, and what lies at its offsets. */
#include "calls/handle.h"

static struct v6fs_part part_of(const struct kind *kind, uint64_t offset, uint64_t size)
{
    return (struct v6fs_part){
        .kind = kind ? kind->key : NULL,
        .name = kind ? kind->name : NULL,
        .is_file_system = kind && (kind->family == FAMILY_V6 || kind->family == FAMILY_FILE_SYSTEM),
        .offset = offset,
        .size = size};
}

static int describe_file(struct tape *tape, size_t index, v6fs_part_visitor *visit, void *arg)
{
    struct tape_file *file = &tape->files.at[index];
    const struct kind *kind = kind_by_key("labels");
    struct v6fs_part part;

    if (file->length)
        TRY(kind_of(&file->device, &kind));
    part = part_of(kind, file->at / BLOCK, file->length);
    part.file = (uint32_t)index + 1;
    part.records = file->records;
    part.bad_records = file->bad_records;
    part.shortest = file->shortest;
    part.longest = file->longest;
    return visit(arg, &part);
}

int v6fs_describe(v6fs *fs, v6fs_part_visitor *visit, void *arg)
{
    const struct medium *m = &fs->described;
    struct v6fs_part whole;
    struct tape *tape;

    if (!m->store)
        return FAIL(&fs->cx, V6FS_EINVAL, "nothing was opened with V6FS_TO_DESCRIBE");
    whole = part_of(m->kind, m->stack.offset, device_length(m->stack.top));
    if (fs->mounts.count && fs->mounts.at[0].neighbour)
        whole.size = fs->mounts.at[0].neighbour->length;
    whole.container = m->store->packs[0].container;
    TRY(visit(arg, &whole));
    tape = &m->store->tapes[0];
    for (size_t i = 0; i < tape->files.count; i++)
        if (!tape->chosen || tape->chosen == i + 1)
            TRY(describe_file(tape, i, visit, arg));
    return 0;
}

struct scanner {
    struct device *device;
    v6fs_part_visitor *visit;
    void *arg;
    uint64_t searched; /* the block up to which all has been reported */
};

/* The bytes that a medium takes, by its own account if it has a reader. Its faults are dropped. */
static int measure(struct device *device, const struct kind *kind, uint64_t *size)
{
    struct context *cx = device->cx;
    void (*notice)(void *, enum v6fs_severity, const char *) = cx->config.notice;
    struct neighbour *n = NULL;
    int error;

    cx->config.notice = NULL;
    error = kind->reader ? neighbour_open(&n, device, kind) : 0;
    cx->config.notice = notice;
    *size = n && !error ? n->length : device_length(device);
    neighbour_close(n);
    return error == V6FS_EDAMAGED ? 0 : error;
}

static int report_foreign(struct scanner *s, const struct kind *kind)
{
    struct offset there = offset_on(s->device, s->searched * BLOCK);
    struct v6fs_part part = part_of(kind, s->searched, 0);

    TRY(measure(&there.device, kind, &part.size));
    s->searched += kind->reader ? MAX(part.size / BLOCK, 1) : 1;
    return s->visit(s->arg, &part);
}

static int scan_foreign(struct scanner *s, uint64_t to)
{
    for (;;) {
        const struct kind *kind;

        TRY(next_foreign(s->device, &s->searched, to, &kind));
        if (!kind)
            return 0;
        TRY(report_foreign(s, kind));
    }
}

/* The other editions are looked for in the gaps between V6's file systems. */
static int found_v6(void *arg, uint64_t offset, uint32_t isize, uint32_t fsize)
{
    struct scanner *s = arg;
    struct v6fs_part part = part_of(kind_by_key("v6"), offset, (uint64_t)fsize * BLOCK);

    TRY(scan_foreign(s, offset));
    s->searched = MAX(s->searched, offset + fsize);
    part.isize = isize;
    return s->visit(s->arg, &part);
}

static int scan_medium(const struct medium *m, v6fs_part_visitor *visit, void *arg)
{
    struct scanner s = {m->stack.top, visit, arg, 0};
    const struct kind *kind = m->kind;

    if (is_foreign(kind) && device_length(s.device))
        TRY(report_foreign(&s, kind));
    TRY(scan(s.device, 0, UINT64_MAX, found_v6, &s));
    return scan_foreign(&s, UINT64_MAX);
}

/* Offsets count from the start of the file, whatever @BLOCK the name has. */
static int open_whole(v6fs *fs, const char *image, struct medium *m)
{
    struct address address;

    TRY(find_store(fs, image, false, &address, &m->store));
    address.offset = 0;
    return find_medium(m, m->store, &address);
}

static int end_scan(struct store *store, int error)
{
    for (unsigned i = 0; !error && i < store->count; i++)
        if (store->packs[i].bad.count)
            error = store_blame(store, FAIL(store->cx, V6FS_EPARTIAL, "not all could be searched"));
    store_release(store);
    return error;
}

int v6fs_scan(v6fs *fs, const char *image, v6fs_finder *found, void *arg)
{
    struct medium m;
    int error = open_whole(fs, image, &m);

    return end_scan(m.store, error ? error : scan(m.stack.top, 0, UINT64_MAX, found, arg));
}

int v6fs_scan_parts(v6fs *fs, const char *image, v6fs_part_visitor *visit, void *arg)
{
    struct medium m;
    int error = open_whole(fs, image, &m);

    return end_scan(m.store, error ? error : scan_medium(&m, visit, arg));
}
