/* The latest received samples, by their time. What came before a gap is forgotten. */
#ifndef XY_ENGINE_ENDPOINT_SAMPLE_BUFFER_H
#define XY_ENGINE_ENDPOINT_SAMPLE_BUFFER_H

#include "engine/radio/reader.h"
#include "lib/base/arena.h"
#include "modem/phy/layout.h"

typedef struct xy_sample_buffer {
    xy_view view; /* from its origin up to `now` */
    int64_t now;
    size_t chains, keep, capacity;
    uint32_t overflows, restarts;
    int64_t gap_at; /* where the latest overflow began */
    bool ended;
    xy_port_read last_read;
} xy_sample_buffer;

/* At least `keep` samples stay in view, unless they are dropped. */
void xy_sample_buffer_make(xy_sample_buffer *buffer, xy_arena *arena, size_t chains, size_t keep,
                           size_t longest_read);

/* Forget the samples before `time`. Starting at the front again keeps the buffer in the cache. */
void xy_sample_buffer_drop(xy_sample_buffer *buffer, int64_t time);

/* The same, but go on in a spare's memory, of the same capacity. That view gets all the samples,
 * with no copy. */
void xy_sample_buffer_exchange(xy_sample_buffer *buffer, int64_t time, xy_view *spare);

/* One read, which may bring fewer samples, or none. */
bool xy_sample_buffer_read(xy_sample_buffer *buffer, xy_radio_reader *reader, size_t count,
                           xy_error *error);

/* With a reader that can, go on by up to `count` samples without reading them. The view then has
 * stale ones in their place. Returns how many. */
size_t xy_sample_buffer_skip(xy_sample_buffer *buffer, xy_radio_reader *reader, size_t count);

#endif
