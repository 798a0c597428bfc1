/* A bounded queue of fixed-size items between threads. Neither side ever waits for the other. */
#ifndef XY_ENGINE_THREADS_QUEUE_H
#define XY_ENGINE_THREADS_QUEUE_H

#include <stddef.h>

#include "lib/base/error.h"

typedef struct xy_queue xy_queue;

xy_queue *xy_queue_create(size_t depth, size_t item_size, xy_error *error);
void xy_queue_destroy(xy_queue *queue);

/* False if the queue is full, or empty. */
bool xy_queue_push(xy_queue *queue, const void *item);
bool xy_queue_pop(xy_queue *queue, void *item);

#endif
