#include "lag.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>

static pthread_t first_thread;
static bool slow;
static unsigned writes, failing;

__attribute__((constructor)) static void note_first_thread(void)
{
    first_thread = pthread_self();
}

void lag_behind(unsigned number)
{
    slow = true;
    writes = 0;
    failing = number;
}

unsigned writes_behind(void)
{
    return writes;
}

bool is_behind(void)
{
    return !pthread_equal(pthread_self(), first_thread);
}

bool refuses_behind(void)
{
    if (slow)
        poll(NULL, 0, 3);
    errno = ENOSPC;
    return ++writes == failing;
}
