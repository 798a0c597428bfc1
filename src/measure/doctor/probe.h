/* One radio with no peer: its stream, and bursts that are sent one at a time. */
#ifndef XY_MEASURE_DOCTOR_PROBE_H
#define XY_MEASURE_DOCTOR_PROBE_H

#include "engine/endpoint/stream.h"
#include "measure/doctor/checks.h"

/* So much before a burst, and after it, stays in the sample buffer with the burst. */
enum { XY_PROBE_MARGIN = 4096 };

typedef struct xy_probe {
    xy_checks *checks;
    double rate;
    size_t chains, tail_samples;
    xy_stream stream;
} xy_probe;

/* Start streaming, with room for bursts of `longest` samples. Free its stream afterwards, whether
 * or not this succeeds. */
bool xy_probe_start(xy_probe *probe, xy_checks *checks, const xy_port *port, size_t longest,
                    xy_error *error);

/* Receive up to `time`. */
bool xy_probe_advance(xy_probe *probe, int64_t time, xy_error *error);

/* Room for a burst that starts this long after the latest sample. NULL on an error. */
const xy_view *xy_probe_claim(xy_probe *probe, double lead_ms, xy_error *error);

/* Send it, and receive until the radio has said how it went. It is `sound` if every chain has
 * acknowledged it and none has complained. */
bool xy_probe_send(xy_probe *probe, const xy_view *burst, size_t count, size_t tail, bool *sound,
                   xy_error *error);

/* True, with a failure told, if the radio has said nothing at all of the bursts so far. */
bool xy_probe_tell_silence(xy_probe *probe);

#endif
