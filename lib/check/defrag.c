/* v6fs_defrag(). It is here because only a file system that checks clean may be reordered. */
#include "check/check.h"

#include "calls/handle.h"

struct output {
    v6fs *fs;
    const char *name;
};

static int open_output_image(void *arg, struct image **copy)
{
    const struct output *output = arg;

    return about(&output->fs->cx, open_new(output->fs, output->name, TARGET_REPLACED, copy),
                 output->name);
}

static int require_clean(struct volume *vol, struct census **census)
{
    struct v6fs_verdict verdict;

    TRY(check_volume(vol, 0, NULL, NULL, &verdict, census));
    if (!verdict.found)
        return 0;
    return FAIL(vol->cx, V6FS_EDAMAGED, "damaged: %u problem%s; run %s first", verdict.found,
                PLURAL(verdict.found), term(vol->cx, "v6fs_check(V6FS_REPAIR_ALL)"));
}

int v6fs_defrag(v6fs *fs, const char *output, const struct v6fs_geometry *geometry,
                struct v6fs_defrag_report *report)
{
    const struct v6fs_geometry as_it_is = {0};
    struct v6fs_defrag_report unwanted;
    struct image *result = NULL;
    struct census *census = NULL;
    int error;

    TRY(begin_reading(fs));
    if (fs->files || fs->mounts.count > 1 || root_image(fs)->stack.store->fresh)
        return FAIL(&fs->cx, V6FS_EBUSY,
                    "files are open, images mounted, or the image is not committed");
    report = report ? report : &unwanted;
    *report = (struct v6fs_defrag_report){0};
    error = require_clean(root_volume(fs), &census);
    if (!error)
        error = defrag(root_image(fs), census, geometry ? geometry : &as_it_is,
                       output ? open_output_image : NULL, &(struct output){fs, output}, report,
                       &result);
    free(census);
    if (error || !is_writable(result)) {
        image_close(result);
        return store_blame(root_image(fs)->stack.store, error);
    }
    image_close(root_image(fs));
    fs->mounts.at[0].image = result;
    return 0;
}
