#include "base/behind.h"

#include "base/bytes.h"
#include "base/host.h"

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>

#ifdef WRITES_BEHIND

enum {
    FEW = 32, /* so many writes are not worth a thread */
    RING = 4  /* parcels that may wait */
};

struct writer {
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct parcel ring[RING];
    /* The lock guards these. The parcels from `written` up to `given` are the thread's. */
    unsigned given, written;
    bool ending;
    int error;
};

static void *write_parcels(void *arg)
{
    struct writer *w = arg;

    pthread_mutex_lock(&w->lock);
    while (w->written < w->given || !w->ending) {
        const struct parcel *parcel = &w->ring[w->written % RING];
        int error = w->error;

        if (w->written == w->given) {
            pthread_cond_wait(&w->changed, &w->lock);
            continue;
        }
        pthread_mutex_unlock(&w->lock);
        if (!error)
            error = write_at(parcel->fd, parcel->offset, parcel->bytes, parcel->size);
        pthread_mutex_lock(&w->lock);
        w->error = error;
        w->written++;
        pthread_cond_signal(&w->changed);
    }
    pthread_mutex_unlock(&w->lock);
    return NULL;
}

static void free_writer(struct writer *w)
{
    for (size_t i = 0; i < RING; i++)
        free(w->ring[i].bytes);
    free(w);
}

/* NULL if there can be none, which costs only time. */
static struct writer *start_writer(size_t room)
{
    struct writer *w = malloc(sizeof *w);
    sigset_t all;
    sigset_t old;
    bool ready = true;

    if (!w)
        return NULL;
    *w = (struct writer){.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER};
    for (size_t i = 0; i < RING; i++) {
        w->ring[i].bytes = page_alloc(room);
        ready &= w->ring[i].bytes != NULL;
    }
    /* Signals are the program's, and must go on reaching its own threads. */
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &old);
    ready = ready && pthread_create(&w->thread, NULL, write_parcels, w) == 0;
    pthread_sigmask(SIG_SETMASK, &old, NULL);
    if (ready)
        return w;
    free_writer(w);
    return NULL;
}

/* Exchanges the parcel for the oldest in the ring, once that has been written. */
static int give(struct writer *w, struct parcel *parcel)
{
    struct parcel *place = &w->ring[w->given % RING];
    uint8_t *spare = place->bytes;
    int error;

    pthread_mutex_lock(&w->lock);
    while (w->given - w->written == RING)
        pthread_cond_wait(&w->changed, &w->lock);
    *place = *parcel;
    parcel->bytes = spare;
    w->given++;
    error = w->error;
    pthread_mutex_unlock(&w->lock);
    pthread_cond_signal(&w->changed);
    return error;
}

int behind_write(struct behind *behind, struct parcel *parcel)
{
    if (behind->error)
        return behind->error;
    if (behind->writes++ == FEW)
        behind->writer = start_writer(parcel->room);
    if (behind->writer)
        return give(behind->writer, parcel);
    return write_at(parcel->fd, parcel->offset, parcel->bytes, parcel->size);
}

void behind_overlay(const struct behind *behind, uint64_t offset, uint8_t *buffer, size_t size)
{
    const struct writer *w = behind->writer;

    for (unsigned i = 0; w && i < RING; i++) {
        const struct parcel *parcel = &w->ring[(w->given + i) % RING]; /* the oldest first */
        uint64_t from = MAX(offset, parcel->offset);
        uint64_t to = MIN(offset + size, parcel->offset + parcel->size);

        if (from < to)
            memcpy(buffer + (from - offset), parcel->bytes + (from - parcel->offset),
                   (size_t)(to - from));
    }
}

int behind_wait(struct behind *behind)
{
    struct writer *w = behind->writer;

    if (w) {
        pthread_mutex_lock(&w->lock);
        w->ending = true;
        pthread_cond_signal(&w->changed);
        pthread_mutex_unlock(&w->lock);
        pthread_join(w->thread, NULL);
        behind->error = w->error;
        free_writer(w);
    }
    behind->writer = NULL;
    behind->writes = 0;
    return behind->error;
}

#else

int behind_write(struct behind *behind, struct parcel *parcel)
{
    (void)behind;
    return write_at(parcel->fd, parcel->offset, parcel->bytes, parcel->size);
}

void behind_overlay(const struct behind *behind, uint64_t offset, uint8_t *buffer, size_t size)
{
    (void)behind, (void)offset, (void)buffer, (void)size;
}

int behind_wait(struct behind *behind)
{
    return behind->error;
}

#endif
