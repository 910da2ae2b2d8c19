/* The reader of a tar archive on a tape. */
#include "neighbour.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return fuzz_neighbour(data, size, "tar", "");
}
