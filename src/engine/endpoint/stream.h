/* A radio's two streams with no link on them, for one thread that may wait. */
#ifndef XY_ENGINE_ENDPOINT_STREAM_H
#define XY_ENGINE_ENDPOINT_STREAM_H

#include "engine/endpoint/sample_buffer.h"
#include "engine/endpoint/sender.h"

typedef struct xy_stream {
    const xy_port *port;
    xy_arena arena;
    xy_radio_reader *reader;
    xy_sample_buffer buffer;
    xy_sender *sender;
} xy_stream;

/* At least `keep` samples stay in view. Free it afterwards, whether or not this succeeds. */
bool xy_stream_start(xy_stream *stream, const xy_port *port, const xy_sender_sizes *sizes,
                     size_t keep, xy_error *error);
void xy_stream_free(xy_stream *stream);

/* One read towards `time`, which may bring no samples. */
bool xy_stream_read(xy_stream *stream, int64_t time, xy_error *error);

#endif
