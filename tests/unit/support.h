/* What the unit tests share. */
#ifndef XY_TESTS_SUPPORT_H
#define XY_TESTS_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

#include "lib/base/arena.h"
#include "lib/base/rng.h"
#include "lib/base/text.h"

#define TEST(name) static void name(void **state __attribute__((unused)))

#define assert_between(value, low, high) check_between(#value, value, low, high, __FILE__, __LINE__)
#define assert_near(value, expected, tolerance)                                                    \
    assert_between(value, (expected) - (tolerance), (expected) + (tolerance))

static inline void check_between(const char *name, double value, double low, double high,
                                 const char *file, int line)
{
    if (!(value >= low && value <= high)) {
        print_error("%s is %.6g, not within %.6g to %.6g\n", name, value, low, high);
        _fail(file, line);
    }
}

static inline void assert_contains(const char *text, const char *part)
{
    if (!strstr(text, part))
        fail_msg("\"%s\" lacks \"%s\"", text, part);
}

static inline void assert_ok(bool ok, const xy_error *error)
{
    if (!ok) {
        fail_msg("%s", error->message);
        abort();
    }
}

/* `make accept` sets this for the long versions of the random tests. */
static inline bool thorough(void)
{
    return getenv("XYLINK_THOROUGH") != NULL;
}

typedef struct scratch_file {
    char path[64];
} scratch_file;

/* A new file that holds these bytes. The caller unlinks it. */
static inline scratch_file write_scratch(const void *bytes, size_t size)
{
    scratch_file file = {"/tmp/xylink-test-XXXXXX"};
    const int descriptor = mkstemp(file.path);
    assert_true(descriptor >= 0);
    assert_int_equal(write(descriptor, bytes, size), size);
    close(descriptor);
    return file;
}

#endif
