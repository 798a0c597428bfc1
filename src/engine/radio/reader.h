/* The thread that does nothing but drain the radio, so that work on a burst cannot make it
 * overflow. A port whose time stands still cannot overflow, and must not run ahead. It is read
 * directly. */
#ifndef XY_ENGINE_RADIO_READER_H
#define XY_ENGINE_RADIO_READER_H

#include <pthread.h>

#include "engine/radio/port.h"

typedef struct xy_radio_reader xy_radio_reader;

/* This starts the port's stream, and says when. */
xy_radio_reader *xy_radio_reader_start(const xy_port *port, size_t chains, int64_t *time,
                                       xy_error *error);
void xy_radio_reader_stop(xy_radio_reader *reader);

/* False if it has no thread. */
bool xy_radio_reader_thread(const xy_radio_reader *reader, pthread_t *thread);

/* As the port's `receive`. */
bool xy_radio_reader_read(xy_radio_reader *reader, xy_cf *const *chains, size_t count,
                          xy_port_read *read, xy_error *error);

/* Whether passing over samples is cheaper than reading them. */
bool xy_radio_reader_can_skip(const xy_radio_reader *reader);

/* Pass over up to `count` samples that follow the last, which ended at `now`. Returns how many. It
 * stops before a gap, or anything else that a read would tell of. */
size_t xy_radio_reader_skip(xy_radio_reader *reader, int64_t now, size_t count);

#endif
