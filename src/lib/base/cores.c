#include "lib/base/cores.h"

#include <pthread.h>
#include <sched.h>

#include "lib/base/maths.h"

typedef struct share {
    void (*work)(void *context, size_t number);
    void *context;
    size_t number;
    pthread_t thread;
} share;

size_t xy_core_count(void)
{
    cpu_set_t cpus;
    return sched_getaffinity(0, sizeof cpus, &cpus) ? 1 : (size_t)CPU_COUNT(&cpus);
}

static void *run(void *argument)
{
    const share *own = argument;
    own->work(own->context, own->number);
    return NULL;
}

void xy_in_parallel(size_t threads, void (*work)(void *context, size_t number), void *context)
{
    share shares[XY_MOST_THREADS];
    size_t started = 0;
    for (; started + 1 < xy_min(threads, XY_MOST_THREADS); started++) {
        shares[started] = (share){work, context, .number = started};
        if (pthread_create(&shares[started].thread, NULL, run, &shares[started]))
            break;
    }
    for (size_t number = started; number < threads; number++)
        work(context, number);
    for (size_t i = 0; i < started; i++)
        pthread_join(shares[i].thread, NULL);
}
