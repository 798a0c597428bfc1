#include "engine/tx/latency.h"

#include "lib/base/maths.h"

#define SHORTEST_S 1e-6
#define BINS_PER_OCTAVE 48
/* The host's clock may run this much faster than the radio's. */
#define MOST_DRIFT 1e-4

void xy_latency_read(xy_latency *latency, double radio_s, double wall_s)
{
    const double drifted_s = latency->origin_s + MOST_DRIFT * (wall_s - latency->read_s);
    latency->origin_s = latency->read_s > 0 ? fmin(drifted_s, wall_s - radio_s) : wall_s - radio_s;
    latency->read_s = wall_s;
}

void xy_latency_add(xy_latency *latency, double radio_s, double wall_s)
{
    const double spent_s = fmax(wall_s - latency->origin_s - radio_s, SHORTEST_S);
    const double bin = BINS_PER_OCTAVE * log2(spent_s / SHORTEST_S);
    latency->counts[xy_min((size_t)lrint(bin), XY_LATENCY_BINS - 1)]++;
    latency->total++;
}

double xy_latency_quantile_s(const xy_latency *latency, double share)
{
    size_t bin = 0;
    for (uint64_t below = latency->counts[0]; (double)below < share * (double)latency->total;)
        below += latency->counts[++bin];
    return SHORTEST_S * exp2((double)bin / BINS_PER_OCTAVE);
}
