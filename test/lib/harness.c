#include "harness.h"

#include <ftw.h>
#include <stdarg.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    HANG_SECONDS = 900
};

static struct test {
    const char *name;
    void (*run)(void);
} tests[400];
static size_t test_count;
char trying[256];

void add_test(const char *name, void (*run)(void))
{
    CHECK(test_count < COUNT(tests));
    tests[test_count++] = (struct test){name, run};
}

void test_failed(const char *file, int line, const char *format, ...)
{
    va_list arguments;

    printf("# %s:%d: %s%s", file, line, trying, *trying ? ": " : "");
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
    fflush(stdout);
    _exit(1);
}

static int remove_entry(const char *path, const struct stat *st, int type, struct FTW *where)
{
    (void)st, (void)type, (void)where;
    return remove(path);
}

static bool passes(const struct test *test)
{
    char dir[4096];
    int status = 1;
    pid_t child;

    snprintf(dir, sizeof dir, "%s/v6test-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
    CHECK(mkdtemp(dir));
    fflush(stdout);
    child = fork();
    if (child == 0) {
        CHECK(chdir(dir) == 0);
        alarm(HANG_SECONDS);
        test->run();
        exit(0);
    }
    waitpid(child, &status, 0);
    nftw(dir, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    return status == 0;
}

/* With an argument, only the tests that have it in their names. */
int main(int argc, char **argv)
{
    unsigned ran = 0;
    int status = 0;

    for (size_t i = 0; i < test_count; i++) {
        bool passed;

        if (argc > 1 && !strstr(tests[i].name, argv[1]))
            continue;
        passed = passes(&tests[i]);
        printf("%s %u %s\n", passed ? "ok" : "not ok", ++ran, tests[i].name);
        status |= !passed;
    }
    printf("1..%u\n", ran);
    return status;
}
