/* The check of one radio that hears its own bursts, through a cable on each chain. */
#ifndef XY_MEASURE_DOCTOR_LOOPBACK_H
#define XY_MEASURE_DOCTOR_LOOPBACK_H

#include "measure/doctor/probe.h"

/* The longest that a sample may take from the host's stream back into it. */
enum { XY_MOST_LOOP_SAMPLES = XY_PROBE_MARGIN / 4 };

/* Room for the next burst. The lead is generous, since the plain check is the one that tests it. */
const xy_view *xy_loopback_claim(xy_probe *probe, xy_error *error);

/* Send it. It is `heard` if it was sound, and the sample buffer holds it with a margin on both
 * sides. */
bool xy_loopback_send(xy_probe *probe, const xy_view *burst, size_t count, size_t tail, bool *heard,
                      xy_error *error);

/* The settling time and the lost tail of each chain (loopback_edges.c). The loop's delay is left
 * negative if a chain cannot be measured. */
size_t xy_edge_probe_samples(double rate);
void xy_write_edge_probe(const xy_probe *probe, const xy_view *burst);
bool xy_check_edges(xy_probe *probe, int64_t *delay_samples, xy_error *error);

/* The distortion floor and the loss, with the link's own bursts (loopback_link.c). */
bool xy_check_own_link(xy_probe *probe, int64_t delay_samples, xy_error *error);

#endif
