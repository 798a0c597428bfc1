/* An ordered queue between threads, and the threads that work on it. Every stage of the engine is
 * one of these.
 *
 * The producer reserves an item, fills it in and submits it. A thread takes it through the stage's
 * steps, and then frees it. Items are numbered from 0 as they are reserved, and are submitted,
 * taken and freed in that order. Nothing allocates once the stage is made. */
#ifndef XY_ENGINE_THREADS_STAGE_H
#define XY_ENGINE_THREADS_STAGE_H

#include <pthread.h>
#include <stddef.h>
#include <stdint.h>

#include "engine/threads/patience.h"
#include "lib/base/error.h"

enum { XY_MOST_STEPS = 4 };

typedef struct xy_step {
    /* One thread takes an item through all the steps, so it may keep state between them. After a
     * step has failed, the stage runs no more. */
    bool (*run)(void *context, size_t thread, void *item, xy_error *error);
    bool in_order; /* one item at a time; or else on all threads side by side */
} xy_step;

typedef struct xy_stage_plan {
    const char *name;  /* of its threads */
    const char *title; /* for a notice that the producer waited too long for it */
    size_t depth, item_size;
    size_t threads; /* with none, the consumer takes and frees the items itself */
    int niceness;
    void *context;
    xy_step steps[XY_MOST_STEPS];

    /* For one thread that writes to a disk: it wakes only this often, or when items pile up. */
    double batch_s;
    bool (*end_batch)(void *context, bool is_last, xy_error *error);
} xy_stage_plan;

typedef struct xy_stage xy_stage;

xy_stage *xy_stage_create(const xy_stage_plan *plan, xy_error *error);

/* Finish the items that were submitted, and end the threads and every wait. */
void xy_stage_close(xy_stage *stage);

/* This closes it first. */
void xy_stage_destroy(xy_stage *stage);

/* For setting up, before the first item is reserved. The items start zeroed. */
void *xy_stage_item_at(const xy_stage *stage, size_t index);
size_t xy_stage_thread_count(const xy_stage *stage);
pthread_t xy_stage_thread(const xy_stage *stage, size_t index);

/* For any thread. Only the first failure is kept. */
void xy_stage_fail(xy_stage *stage, const xy_error *failure);
bool xy_stage_check(const xy_stage *stage, xy_error *error);

/* For the producer. It waits only with patience, and `patience` may be NULL. */

bool xy_stage_has_room(xy_stage *stage, xy_patience *patience);

/* There must be room. It gives the item that was freed last, which is likely to be in the cache. */
void *xy_stage_reserve(xy_stage *stage);

/* An item that is reserved, by its number. */
void *xy_stage_numbered(const xy_stage *stage, size_t number);

/* The oldest reserved item. Another thread may do this for the producer. */
void xy_stage_submit(xy_stage *stage);

/* Whether the first `count` items are freed. */
bool xy_stage_await(xy_stage *stage, size_t count, xy_patience *patience);

/* Wait until every reserved item is freed, or a step is held until `time` or later. */
void xy_stage_drain(xy_stage *stage, int64_t time, xy_patience *patience);

/* For a step that cannot go on before the radio's clock has reached `time`. False once the stage is
 * closing. */
bool xy_stage_hold(xy_stage *stage, int64_t time);

/* For the consumer of a stage with no threads. NULL if no item has come by the deadline. */
void *xy_stage_take(xy_stage *stage, double deadline_s);
void xy_stage_free_oldest(xy_stage *stage);

#endif
