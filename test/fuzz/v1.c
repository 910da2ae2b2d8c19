/* The reader of the file system of V1 to V3. */
#include "neighbour.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return fuzz_neighbour(data, size, "v1", "");
}
