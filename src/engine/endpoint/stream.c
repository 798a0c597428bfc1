#include "engine/endpoint/stream.h"

enum { LONGEST_READ = 2000 };

bool xy_stream_start(xy_stream *stream, const xy_port *port, const xy_sender_sizes *sizes,
                     size_t keep, xy_error *error)
{
    *stream = (xy_stream){.port = port};
    xy_sample_buffer_make(&stream->buffer, &stream->arena, sizes->chains, keep, LONGEST_READ);
    stream->sender = xy_sender_create(port, sizes, error);
    if (!stream->sender || !xy_arena_check(&stream->arena, error))
        return false;
    stream->reader = xy_radio_reader_start(port, sizes->chains, &stream->buffer.now, error);
    stream->buffer.view.origin = stream->buffer.now;
    return stream->reader != NULL;
}

void xy_stream_free(xy_stream *stream)
{
    xy_sender_destroy(stream->sender);
    xy_radio_reader_stop(stream->reader);
    xy_arena_free(&stream->arena);
    *stream = (xy_stream){0};
}

bool xy_stream_read(xy_stream *stream, int64_t time, xy_error *error)
{
    const int64_t now = stream->buffer.now, end = xy_earlier(time, now + LONGEST_READ);
    return xy_sender_keep_up(stream->sender, end,
                             &(xy_patience){.can_wait = stream->port->can_wait}, error) &&
           xy_sample_buffer_read(&stream->buffer, stream->reader, (size_t)(end - now), error);
}
