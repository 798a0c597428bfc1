#ifndef XY_LIB_BASE_CORES_H
#define XY_LIB_BASE_CORES_H

#include <sched.h>
#include <stddef.h>

/* That this process may run on. */
static inline size_t xy_core_count(void)
{
    cpu_set_t cpus;
    return sched_getaffinity(0, sizeof cpus, &cpus) ? 1 : (size_t)CPU_COUNT(&cpus);
}

#endif
