/* Which gains suit one direction. The sender's gain sets the SNR, and the listener's the level. */
#ifndef XY_MODEM_LINK_GAINS_AIM_H
#define XY_MODEM_LINK_GAINS_AIM_H

#include "modem/link/gains/gains.h"

/* With no SNR to hold. */
enum { XY_USUAL_SNR_DB = 25 };

/* Of a sounding. The level and the noise are those of the loudest chain. */
typedef struct xy_gain_reading {
    double snr_db, level_dbfs, noise_dbfs;
} xy_gain_reading;

/* A gain changes once the SNR has left these limits, and then goes to the aim. */
typedef struct xy_snr_window {
    double low_db, aim_db, high_db;
} xy_snr_window;

/* What the forward direction needs. */
typedef struct xy_snr_need {
    double snr_db;        /* at which a target is met at the usual level; NaN with none */
    double most_power_db; /* that power control may add to that level */
    double rounding_dbc;  /* of the coarser end's wire format */
} xy_snr_need;

xy_snr_window xy_forward_window(const xy_snr_need *need);

/* `held_snr_db` is the forward direction's, or NaN. */
xy_snr_window xy_reverse_window(double held_snr_db);

/* How far the level is from where it should be: 0 within its limits, or within a few dB of its aim
 * if `closely`. */
double xy_level_miss_db(double level_dbfs, bool closely);

/* The ranges and the gains are the sender's transmit gain and the listener's receive gain. This
 * gives those that come nearest to changing the SNR by so much. */
xy_gains xy_aim_gains(const xy_gain_reading *reading, const xy_gain_ranges *ranges, xy_gains gains,
                      double snr_step_db);

/* The receive gain that goes with this step of the sender's. */
double xy_aim_rx_gain(const xy_gain_reading *reading, const xy_gain_range *range, double rx_db,
                      double tx_step_db);

/* Ends that do not hear each other try these gains in turn: the sender from its quietest rung, and
 * the listener from its keenest. A fixed gain gives NaN. */
enum { XY_TX_RUNGS = 4, XY_RX_RUNGS = 3 };
double xy_tx_rung_db(const xy_gain_range *range, size_t rung);
double xy_rx_rung_db(const xy_gain_range *range, size_t rung);

static inline xy_gains xy_first_gains(const xy_gain_ranges *ranges)
{
    return (xy_gains){xy_tx_rung_db(&ranges->tx, 0), xy_rx_rung_db(&ranges->rx, 0)};
}

#endif
