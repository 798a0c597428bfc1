#ifndef XY_ENGINE_THREADS_THREAD_H
#define XY_ENGINE_THREADS_THREAD_H

#include <pthread.h>

#include "lib/base/error.h"

/* The name, of up to 15 characters, shows in `top -H` and in profiles. */
static inline bool xy_thread_start(pthread_t *thread, const char *name,
                                   void *(*thread_main)(void *), void *argument, xy_error *error)
{
    if (pthread_create(thread, NULL, thread_main, argument))
        return xy_fail(error, "cannot start a thread.");
    pthread_setname_np(*thread, name);
    return true;
}

/* For every mutex that a real-time thread takes. Its holder runs at the priority of whoever waits,
 * so an ordinary thread that is descheduled with the lock cannot hold the radio up. */
static inline void xy_mutex_init(pthread_mutex_t *mutex)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
    pthread_mutex_init(mutex, &attributes);
    pthread_mutexattr_destroy(&attributes);
}

#endif
