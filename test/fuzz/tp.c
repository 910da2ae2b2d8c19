/* The reader of tp and tap tapes. */
#include "neighbour.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return fuzz_neighbour(data, size, "tp", "tap");
}
