/* The reader of both old formats of ar. */
#include "neighbour.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return fuzz_neighbour(data, size, "ar", "");
}
