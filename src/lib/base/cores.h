/* Sharing work among the cores. */
#ifndef XY_LIB_BASE_CORES_H
#define XY_LIB_BASE_CORES_H

#include <stddef.h>

enum { XY_MOST_THREADS = 256 };

/* That this process may run on. */
size_t xy_core_count(void);

/* Call `work` with each number below `threads`, side by side, and wait for all. It is not for the
 * sample path, since it makes the threads. Without them it takes longer, and does the same. */
void xy_in_parallel(size_t threads, void (*work)(void *context, size_t number), void *context);

#endif
