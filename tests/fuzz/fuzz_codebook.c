/* A codebook file. */
#include "fuzz.h"
#include "run/own_schemes/own_schemes.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    xy_error error;
    told(xy_load_codebook_file(save("codebook.json", bytes, size), &error) != NULL, &error);
    return 0;
}
