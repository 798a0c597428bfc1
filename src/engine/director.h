/* What each connection is for. A sweep's visit, a mark and a pause all begin with a connection of
 * their own, so even a block that RX never heard has its target and its mark. */
#ifndef XY_ENGINE_DIRECTOR_H
#define XY_ENGINE_DIRECTOR_H

#include "engine/books.h"
#include "engine/station.h"
#include "engine/workers.h"
#include "store/orders.h"

/* For a replay: the connections that the recording's RX asked for, in order. */
typedef struct xy_script {
    const xy_connection_record *connections;
    size_t count;
} xy_script;

/* Set the pointers, and zero the rest; then start it. */
typedef struct xy_director {
    xy_station *station;
    xy_books *books;
    xy_workers *workers;
    xy_queue *orders;
    const xy_script *script; /* or NULL */

    uint32_t planned, orders_taken;
    size_t scripted;
    bool paused, obeying;
    char mark[XY_MARK_SIZE];
    bool named_out_of_reach[XY_NO_TARGET];
} xy_director;

void xy_director_start(xy_director *director);

/* On the sample thread: take in orders, and plan a connection that has not yet been asked for. */
void xy_director_steer(xy_director *director);

#endif
