/* Predicting the channel from its soundings. One real filter serves all tones and antennas. It is
 * learnt by least squares as the soundings come, and needs no figure for the Doppler. */
#ifndef XY_MODEM_CSI_PREDICTOR_H
#define XY_MODEM_CSI_PREDICTOR_H

#include "modem/csi/history.h"

enum { XY_PREDICTOR_TAPS = 30, XY_LONGEST_FILLED_GAP = 16 };

/* The history must keep so many slots before the predictor's newest. */
enum { XY_PREDICTOR_REACH = XY_HISTORY + 2 * XY_LONGEST_FILLED_GAP };

/* The latest, with what it was made for. */
typedef struct xy_prediction_filter {
    size_t updates, count;
    double ahead_slots, taps[XY_PREDICTOR_TAPS];
} xy_prediction_filter;

typedef struct xy_predictor {
    xy_history *history;
    uint32_t slot;            /* of the newest sounding */
    size_t in_a_row, updates; /* soundings since the last long gap; and those learnt from */
    xy_symmetric covariance, precision;
    xy_symmetric recent; /* the same over the last few soundings alone */
    bool has_precision;
    double change;    /* lately, from slot to slot: against the power, and beyond the noise */
    size_t still_for; /* soundings since that was last over 0 */
    xy_prediction_filter filter;

} xy_predictor;

/* It works on the history's window, which must be a whole one. */
void xy_predictor_make(xy_predictor *predictor, xy_history *history);

/* The soundings so far no longer fit. What they taught of the room's motion stays. */
void xy_predictor_renew(xy_predictor *predictor);

/* One of the history's soundings, in order of slots. Lost ones before it are filled in there. */
void xy_predictor_add(xy_predictor *predictor, const xy_kept_sounding *sounding);

/* The channel this many slots after the newest sounding. That sounding itself is given while it has
 * lately done better than the filter. Before there is one, those that show no movement are
 * averaged. */
void xy_predictor_execute(xy_predictor *predictor, double ahead_slots, float *channel);

/* Whether the channel moves enough to need a filter that is not learnt yet. */
bool xy_predictor_is_unready(const xy_predictor *predictor, double ahead_slots);

#endif
