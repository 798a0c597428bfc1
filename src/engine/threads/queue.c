#include "engine/threads/queue.h"

#include <stdlib.h>
#include <string.h>

#include "engine/threads/thread.h"
#include "lib/base/arena.h"

struct xy_queue {
    pthread_mutex_t lock;
    size_t depth, item_size, pushed, popped;
    char items[];
};

xy_queue *xy_queue_create(size_t depth, size_t item_size, xy_error *error)
{
    xy_queue *queue = xy_new(sizeof *queue + depth * item_size, error);
    if (!queue)
        return NULL;
    *queue = (xy_queue){.depth = depth, .item_size = item_size};
    xy_mutex_init(&queue->lock);
    return queue;
}

void xy_queue_destroy(xy_queue *queue)
{
    free(queue);
}

bool xy_queue_push(xy_queue *queue, const void *item)
{
    pthread_mutex_lock(&queue->lock);
    const bool room = queue->pushed - queue->popped < queue->depth;
    if (room)
        memcpy(queue->items + queue->pushed++ % queue->depth * queue->item_size, item,
               queue->item_size);
    pthread_mutex_unlock(&queue->lock);
    return room;
}

bool xy_queue_pop(xy_queue *queue, void *item)
{
    pthread_mutex_lock(&queue->lock);
    const bool any = queue->pushed > queue->popped;
    if (any)
        memcpy(item, queue->items + queue->popped++ % queue->depth * queue->item_size,
               queue->item_size);
    pthread_mutex_unlock(&queue->lock);
    return any;
}
