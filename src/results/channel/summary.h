/* What the channel was like, over the whole run and under each mark. */
#ifndef XY_RESULTS_CHANNEL_SUMMARY_H
#define XY_RESULTS_CHANNEL_SUMMARY_H

#include "results/marks.h"

/* A value, unless the bandwidth, the noise or the run's length hides it. */
typedef struct xy_property {
    double value;       /* NaN if it is not resolved */
    double under, over; /* then what is known of it, or else 0 */
    const char *why;    /* and why; NULL if there is nothing to measure */
} xy_property;

static inline xy_property xy_unresolved(const char *why)
{
    return (xy_property){NAN, .why = why};
}

typedef enum xy_property_kind {
    XY_DELAY_SPREAD_NS,
    XY_COHERENCE_BANDWIDTH_MHZ,
    XY_K_FACTOR,
    XY_TX_CORRELATION,
    XY_RX_CORRELATION,
    XY_DOPPLER_HZ,
    XY_CHANNEL_PROPERTIES
} xy_property_kind;

typedef struct xy_channel_summary {
    const xy_named_mark *mark; /* NULL for the whole run */
    double blocks, seconds, snr_db, cond, capacity_bit_s_hz;
    double path_gain_db, tx_power_dbm, rx_power_dbm;
    xy_property properties[XY_CHANNEL_PROPERTIES];
} xy_channel_summary;

/* A delay profile has this many points in each sample. */
enum { XY_DELAY_STEPS = 4, XY_MOST_DELAYS = XY_DELAY_STEPS * 256 };

/* In dB against each one's peak, from a quarter of the FFT before the mean delay. */
typedef struct xy_drawn_profile {
    size_t count; /* 0 if no sounding was kept */
    double first_ns, step_ns, counted_db;
    double channel_db[XY_MOST_DELAYS], one_path_db[XY_MOST_DELAYS];
} xy_drawn_profile;

typedef struct xy_channel_description {
    size_t count;
    xy_channel_summary *rows; /* the whole run, and then each mark that has a scored block */
    xy_drawn_profile profile; /* of the whole run */
    bool is_calibrated;
} xy_channel_description;

#endif
