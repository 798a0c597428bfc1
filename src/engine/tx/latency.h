/* How long after a sample reached the radio the host was done with it, by the wall clock. */
#ifndef XY_ENGINE_TX_LATENCY_H
#define XY_ENGINE_TX_LATENCY_H

#include <stdint.h>

enum { XY_LATENCY_BINS = 1024 };

/* Starts as zeros. */
typedef struct xy_latency {
    double origin_s; /* the wall time at which the radio's clock read 0 */
    double read_s;
    uint64_t total, counts[XY_LATENCY_BINS];
} xy_latency;

/* A read that ends at `radio_s` has returned at `wall_s`. The promptest one ties the two clocks. */
void xy_latency_read(xy_latency *latency, double radio_s, double wall_s);

/* The work on the sample of `radio_s` was done at `wall_s`. */
void xy_latency_add(xy_latency *latency, double radio_s, double wall_s);

/* The time within which this share was done, to 1%. */
double xy_latency_quantile_s(const xy_latency *latency, double share);

#endif
