/* A codebook file. */
#include "extend/own_schemes.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    xy_error error;
    told(xy_load_codebook_file(save("codebook.json", bytes, size), &error) != NULL, &error);
    return 0;
}
