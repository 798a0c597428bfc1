/* How long after a sample reached the radio the host was done with it, by the wall clock. */
#ifndef XY_ENGINE_TX_LATENCY_H
#define XY_ENGINE_TX_LATENCY_H

#include <stdint.h>

enum { XY_LATENCY_BINS = 1024 };

/* Starts as zeros. */
typedef struct xy_clock_tie {
    double origin_s; /* the wall time at which the radio's clock read 0 */
    double read_s;
} xy_clock_tie;

/* A read that ends at `radio_s` has returned at `wall_s`. The promptest one ties the two clocks. */
void xy_clock_tie_update(xy_clock_tie *tie, double radio_s, double wall_s);

/* A histogram. It starts as zeros. */
typedef struct xy_latencies {
    uint64_t total, counts[XY_LATENCY_BINS];
} xy_latencies;

void xy_latencies_add(xy_latencies *latencies, double spent_s);

/* The time within which this share was done, to 1%. */
double xy_latencies_quantile_s(const xy_latencies *latencies, double share);

#endif
