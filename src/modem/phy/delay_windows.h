/* The windows of delay that a sounding may be fitted to, from 12 samples up to the prefix. A longer
 * one holds later echoes, and more of the noise. */
#ifndef XY_MODEM_PHY_DELAY_WINDOWS_H
#define XY_MODEM_PHY_DELAY_WINDOWS_H

#include <stddef.h>

enum {
    XY_MOST_WINDOWS = 7,
    XY_MOST_VECTORS = 88,
    /* Of a whole channel, which must fit a report. 4x4 can have the longest window. */
    XY_MOST_COEFFICIENTS = 1440,
};

/* Shortest first. Each takes this many Slepian vectors. */
typedef struct xy_delay_windows {
    size_t count, samples[XY_MOST_WINDOWS], vectors[XY_MOST_WINDOWS];
} xy_delay_windows;

/* For a channel matrix of `entries`. Air format 1 had only the shortest. */
xy_delay_windows xy_delay_windows_of(size_t version, size_t fft, size_t prefix, size_t entries);

static inline size_t xy_most_vectors(const xy_delay_windows *windows)
{
    return windows->vectors[windows->count - 1];
}

#endif
