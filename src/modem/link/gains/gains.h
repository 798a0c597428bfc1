/* The gains that range by themselves, and what the ends tell each other of them. */
#ifndef XY_MODEM_LINK_GAINS_GAINS_H
#define XY_MODEM_LINK_GAINS_GAINS_H

#include "lib/base/maths.h"

/* On all chains alike. A gain that is fixed, or unknown, is NaN. */
typedef struct xy_gains {
    double tx_db, rx_db;
} xy_gains;

/* In whole dB. Zeroed, it is that of a fixed gain. */
typedef struct xy_gain_range {
    bool is_auto;
    double least_db, most_db;
} xy_gain_range;

typedef struct xy_gain_ranges {
    xy_gain_range tx, rx;
} xy_gain_ranges;

enum { XY_GAIN_GENERATIONS = 16 };

/* In every burst. An end's generation counts the changes of its gains. */
typedef struct xy_gain_news {
    xy_gains gains;
    xy_gain_range tx_range;
    double wanted_db; /* of the peer's transmit gain; NaN leaves that as it is */
    uint32_t generation, peer_generation;
    bool hears, asks_change;
    bool is_settled; /* it has measured under both generations, and is content */
} xy_gain_news;

#endif
