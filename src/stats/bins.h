/* Bins of condition number, in dB from 1 up. The last has no upper edge. */
#ifndef XY_STATS_BINS_H
#define XY_STATS_BINS_H

#include <stddef.h>

enum { XY_MOST_BINS = 400 };
#define XY_WIDEST_BIN_DB 6.0

typedef struct xy_bins {
    size_t count;
    double edges_db[XY_MOST_BINS + 1];
} xy_bins;

/* A condition number c is known to c * `error_db`, rms. Each bin is `width_db` wide, or as many
 * times that as spans twice the error, up to 6 dB. The edge nearest to each of `jumps` then moves
 * onto it, so that no bin straddles one. */
void xy_bins_make(xy_bins *bins, double width_db, double error_db, const double *jumps,
                  size_t jump_count);

static inline size_t xy_bin_of(const xy_bins *bins, double cond_db)
{
    size_t first = 0;
    for (size_t count = bins->count; count > 1; count -= count / 2)
        first += cond_db >= bins->edges_db[first + count / 2] ? count / 2 : 0;
    return first;
}

/* Doppler is binned too: under 1 Hz, and then in half octaves. The last has no upper edge. */
enum { XY_DOPPLER_BINS = 16 };

size_t xy_doppler_bin_of(double doppler_hz);
double xy_doppler_edge_hz(size_t bin);

#endif
