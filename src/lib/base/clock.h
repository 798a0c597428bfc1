/* The host's monotonic clock, for waits. Nothing that is measured depends on it. */
#ifndef XY_LIB_BASE_CLOCK_H
#define XY_LIB_BASE_CLOCK_H

#include <math.h>
#include <pthread.h>
#include <stdbool.h>
#include <time.h>

static inline double xy_wall_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* The one exception: Unix time, which says when a block was measured. */
static inline double xy_utc_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static inline struct timespec xy_timespec_of(double seconds)
{
    seconds = fmax(seconds, 0);
    return (struct timespec){(time_t)seconds, (long)((seconds - floor(seconds)) * 1e9)};
}

/* A signal cuts it short. */
static inline void xy_sleep(double seconds)
{
    const struct timespec length = xy_timespec_of(seconds);
    if (seconds > 0)
        nanosleep(&length, NULL);
}

/* False once the deadline has passed. */
static inline bool xy_wait_until(pthread_cond_t *change, pthread_mutex_t *lock, double deadline_s)
{
    const struct timespec deadline = xy_timespec_of(deadline_s);
    return pthread_cond_clockwait(change, lock, CLOCK_MONOTONIC, &deadline) == 0;
}

#endif
