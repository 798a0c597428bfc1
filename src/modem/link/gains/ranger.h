/* One end's part in ranging the gains. There is no I/O and no clock: time is in samples.
 *
 * A listener chooses its own receive gain, and tells the sender which transmit gain it wants. When
 * either end needs a change, TX ends the connection and changes its gains, and RX follows. Blocks
 * go on once both have measured anew. So the gains are the same throughout a connection. */
#ifndef XY_MODEM_LINK_GAINS_RANGER_H
#define XY_MODEM_LINK_GAINS_RANGER_H

#include "modem/link/gains/aim.h"
#include "modem/link/params.h"

/* A compressing amplifier distorts less at a lower gain, and other faults do not. */
typedef struct xy_compression_trial {
    double distortion;                  /* over the noise, as a running mean */
    double tolerated_dbc, tried_at_dbc; /* the second is NaN unless a lower gain is on trial */
    double ceiling_db;                  /* for the peer's transmit gain */
    bool is_in_doubt;                   /* so more readings are needed */
} xy_compression_trial;

/* Only ranger.c writes it. */
typedef struct xy_ranger {
    const xy_link_params *params;
    xy_end end;
    xy_gain_ranges ranges;
    bool only_listens; /* as in a replay */
    xy_gains gains, next;
    bool is_setting;               /* the radio has been asked for `next` */
    uint32_t generation, followed; /* the second is the peer's that this end has acted on */

    bool knows_peer;
    xy_gain_news peer;
    int64_t heard_at, answered_at, tx_stepped_at, rx_stepped_at;
    size_t rx_rung;

    size_t readings, close_tries;
    xy_gain_reading quick, slow; /* running means */
    xy_compression_trial compression;
    bool is_due;
    xy_gains wanted; /* the peer's transmit gain, and this end's receive gain */
} xy_ranger;

/* The radio has its first gains. `params` must outlive it. */
xy_ranger xy_ranger_start(const xy_link_params *params, xy_end end, const xy_gain_ranges *ranges,
                          bool only_listens, int64_t now);

/* The most slots that two ends take to try every pair of rungs. */
uint32_t xy_search_slots(const xy_link_params *params);

/* For each burst that was heard. True if a gain has changed, so that all which was measured is
 * stale, this burst included. */
bool xy_ranger_hear(xy_ranger *ranger, int64_t now, const xy_gain_news *news);

/* Then, unless it was stale. `distortion` is over the noise, and NaN if the burst was disturbed. */
void xy_ranger_measure(xy_ranger *ranger, const xy_gain_reading *reading, double distortion,
                       const xy_snr_window *window);

/* True if the radio is now to be given `next`. `is_free` is whether no block is under way at TX,
 * and whether RX answers what it hears. */
bool xy_ranger_step(xy_ranger *ranger, int64_t now, bool is_free);

/* The radio has those gains. */
void xy_ranger_has_set(xy_ranger *ranger, int64_t now);

xy_gain_news xy_ranger_news(const xy_ranger *ranger, int64_t now);

/* Whether the peer's latest burst was sent in the knowledge of this end's gains. */
bool xy_ranger_is_in_step(const xy_ranger *ranger);

/* Whether this end is content, and whether both are. With fixed gains they always are. */
bool xy_ranger_is_settled(const xy_ranger *ranger);
bool xy_ranger_is_steady(const xy_ranger *ranger);

/* How much more transmit gain the peer could use. */
double xy_ranger_peer_spare_db(const xy_ranger *ranger);

#endif
