/* Preloaded into a daemon, this counts each thread's allocations, but for those made inside libuhd.
 * It prints the counts at exit. */
#include <dlfcn.h>
#include <errno.h>
#include <execinfo.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>

enum { THREADS = 7, DEEPEST = 64 };
static const char *const names[THREADS] = {"xy-read",   "xy-sample", "xy-build", "xy-send",
                                           "xy-decode", "xy-budget", "xy-store"};
static atomic_size_t counts[THREADS];
static _Thread_local bool counting __attribute__((tls_model("initial-exec")));

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): glibc's own names. */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *old, size_t size);
void *__libc_memalign(size_t alignment, size_t size);
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static bool inside_uhd(void)
{
    void *frames[DEEPEST];
    Dl_info place;
    for (int i = backtrace(frames, DEEPEST); i-- > 0;)
        if (dladdr(frames[i], &place) && strstr(place.dli_fname, "libuhd"))
            return true;
    return false;
}

static void count_one(void)
{
    char name[16] = "";
    if (counting)
        return;
    counting = true;
    prctl(PR_GET_NAME, name);
    for (size_t i = 0; i < THREADS; i++)
        counts[i] += !strcmp(name, names[i]) && !inside_uhd();
    counting = false;
}

#pragma GCC visibility push(default)
/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */
void *malloc(size_t size)
{
    count_one();
    return __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
    count_one();
    return __libc_calloc(count, size);
}

void *realloc(void *old, size_t size)
{
    count_one();
    return __libc_realloc(old, size);
}

void *memalign(size_t alignment, size_t size)
{
    count_one();
    return __libc_memalign(alignment, size);
}

void *aligned_alloc(size_t alignment, size_t size)
{
    return memalign(alignment, size);
}

int posix_memalign(void **made, size_t alignment, size_t size)
{
    *made = memalign(alignment, size);
    return *made ? 0 : ENOMEM;
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
#pragma GCC visibility pop

__attribute__((destructor)) static void report(void)
{
    for (size_t i = 0; i < THREADS; i++)
        fprintf(stderr, "allocations: %s %s %zu\n", program_invocation_short_name, names[i],
                counts[i]);
}
