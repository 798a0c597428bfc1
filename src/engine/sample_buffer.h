/* The latest received samples, by their time. What came before a gap is forgotten. */
#ifndef XY_ENGINE_SAMPLE_BUFFER_H
#define XY_ENGINE_SAMPLE_BUFFER_H

#include "base/arena.h"
#include "phy/layout.h"
#include "radio/port.h"

typedef struct xy_sample_buffer {
    xy_view view; /* from its origin up to `now` */
    int64_t now;
    size_t chains, keep, capacity;
    uint32_t overflows, restarts;
    int64_t gap_at; /* where the latest overflow began */
    bool ended;
} xy_sample_buffer;

/* At least `keep` samples stay in view. A read takes at most as many. */
void xy_sample_buffer_make(xy_sample_buffer *buffer, xy_arena *arena, size_t chains, size_t keep);

/* One read from the port, which may bring fewer samples, or none. */
bool xy_sample_buffer_read(xy_sample_buffer *buffer, const xy_port *port, size_t count,
                           xy_error *error);

#endif
