/* How strong a block was at the radios' ports, whatever their gains. */
#ifndef XY_RESULTS_READ_LEVELS_H
#define XY_RESULTS_READ_LEVELS_H

#include "results/pool.h"

/* Of the sounding, which no power control changes. All are NaN for a lost block. */
typedef struct xy_levels {
    double path_gain_db; /* the mean over the pairs of antennas; with an unknown offset of 0 */
    /* Each is NaN unless the whole pool has its end's calibration_dbm, so that all share a scale.
     */
    double tx_power_dbm;            /* over all antennas */
    double rx_power_dbm, noise_dbm; /* at one */
} xy_levels;

xy_levels xy_levels_of(const xy_pool *pool, size_t run, const xy_block_record *block);

static inline bool xy_is_calibrated(const xy_levels *levels)
{
    return isfinite(levels->tx_power_dbm + levels->rx_power_dbm);
}

#endif
