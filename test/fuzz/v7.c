/* The reader of the file systems of V7, V7/x86 and 2.9BSD. */
#include "neighbour.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return fuzz_neighbour(data, size, "v7", "2.9bsd");
}
