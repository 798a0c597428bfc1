#ifndef XY_BASE_THREAD_H
#define XY_BASE_THREAD_H

#include <pthread.h>

#include "base/error.h"

/* The name, of up to 15 characters, shows in `top -H` and in profiles. */
static inline bool xy_thread_start(pthread_t *thread, const char *name, void *(*run)(void *),
                                   void *argument, xy_error *error)
{
    if (pthread_create(thread, NULL, run, argument))
        return xy_fail(error, "cannot start a thread.");
    pthread_setname_np(*thread, name);
    return true;
}

#endif
