/*
 * Large blocks of memory are used again, since AddressSanitizer takes longer to map one than the
 * library takes to read a small image. A block is poisoned while it waits, and keeps the red zones
 * of its first allocation, as it serves only requests of the same size.
 */
#include "fuzz.h"

#include <sanitizer/allocator_interface.h>
#include <sanitizer/asan_interface.h>

enum {
    LARGE = 100000,
    KEPT = 64
};

static struct kept {
    void *memory;
    size_t size;
} pool[KEPT]; /* the oldest first */
static size_t pooled;

void *__real_malloc(size_t size);
void *__wrap_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__real_page_alloc(size_t size);
void *__wrap_page_alloc(size_t size);
void __real_free(void *memory);
void __wrap_free(void *memory);

static void *remove_at(size_t index)
{
    void *memory = pool[index].memory;

    memmove(pool + index, pool + index + 1, (--pooled - index) * sizeof *pool);
    return memory;
}

/* The block of this size that was freed last, and is still in the pool; or NULL. */
static void *take(size_t size)
{
    for (size_t i = pooled; size >= LARGE && i--;) {
        if (pool[i].size == size) {
            __asan_unpoison_memory_region(pool[i].memory, size);
            return remove_at(i);
        }
    }
    return NULL;
}

void *__wrap_malloc(size_t size)
{
    void *memory = take(size);

    return memory ? memory : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
    size_t total;
    void *memory = __builtin_mul_overflow(count, size, &total) ? NULL : take(total);

    return memory ? memset(memory, 0, total) : __real_calloc(count, size);
}

void *__wrap_page_alloc(size_t size)
{
    void *memory = take(size);

    return memory ? memory : __real_page_alloc(size);
}

void __wrap_free(void *memory)
{
    size_t size = memory ? __sanitizer_get_allocated_size(memory) : 0;

    if (size < LARGE) {
        __real_free(memory);
        return;
    }
    REQUIRE(!__asan_address_is_poisoned(memory)); /* or it is freed twice */
    if (pooled == KEPT)
        __real_free(remove_at(0));
    __asan_poison_memory_region(memory, size);
    pool[pooled++] = (struct kept){memory, size};
}
