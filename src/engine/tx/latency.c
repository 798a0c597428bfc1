#include "engine/tx/latency.h"

#include "lib/base/maths.h"

#define SHORTEST_S 1e-6
#define BINS_PER_OCTAVE 48
/* The host's clock may run this much faster than the radio's. */
#define MOST_DRIFT 1e-4

void xy_clock_tie_update(xy_clock_tie *tie, double radio_s, double wall_s)
{
    const double drifted_s = tie->origin_s + MOST_DRIFT * (wall_s - tie->read_s);
    tie->origin_s = tie->read_s > 0 ? fmin(drifted_s, wall_s - radio_s) : wall_s - radio_s;
    tie->read_s = wall_s;
}

void xy_latencies_add(xy_latencies *latencies, double spent_s)
{
    const double bin = BINS_PER_OCTAVE * log2(fmax(spent_s, SHORTEST_S) / SHORTEST_S);
    latencies->counts[xy_min((size_t)lrint(bin), XY_LATENCY_BINS - 1)]++;
    latencies->total++;
}

double xy_latencies_quantile_s(const xy_latencies *latencies, double share)
{
    size_t bin = 0;
    for (uint64_t below = latencies->counts[0]; (double)below < share * (double)latencies->total;)
        below += latencies->counts[++bin];
    return SHORTEST_S * exp2((double)bin / BINS_PER_OCTAVE);
}
