/* What the fuzz targets share. Each is a program for libFuzzer; scripts/fuzz runs them. */
#ifndef XY_TESTS_FUZZ_H
#define XY_TESTS_FUZZ_H

#include <stdint.h>
#include <stdlib.h>

#include "files/formats/file.h"
#include "lib/base/maths.h"
#include "lib/base/text.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static inline void require(bool ok, const char *what)
{
    if (!ok) {
        fprintf(stderr, "%s\n", what);
        abort();
    }
}

/* A file in the current folder. */
static inline const char *save(const char *name, const void *bytes, size_t size)
{
    FILE *file = fopen(name, "w");
    require(file && fwrite(bytes, 1, size, file) == size && !fclose(file), name);
    return name;
}

/* Inputs of several parts have this between them. */
static inline size_t take_part(const uint8_t **bytes, size_t *size, const uint8_t **part)
{
    static const char mark[] = "\n==\n";
    const uint8_t *end = memmem(*bytes, *size, mark, strlen(mark));
    const size_t length = end ? (size_t)(end - *bytes) : *size;
    *part = *bytes;
    *bytes += length + (end ? strlen(mark) : 0);
    *size -= length + (end ? strlen(mark) : 0);
    return length;
}

/* A refusal must say something. */
static inline bool told(bool ok, const xy_error *error)
{
    require(ok || (*error->message && error->status != XY_OK), "a refusal has no message");
    return ok;
}

#endif
