/* Following the peer's bursts through the history. TX knows where they are due. RX searches for
 * the first, and takes each one's time as the anchor for the next. */
#ifndef XY_ENGINE_LISTENER_H
#define XY_ENGINE_LISTENER_H

#include "engine/history.h"
#include "link/messages.h"
#include "link/terms.h"
#include "phy/demodulator.h"

typedef enum xy_hearing {
    XY_STILL_SEARCHING,
    XY_SAMPLES_LOST,
    XY_NOTHING_HEARD,
    XY_CONTROL_LOST, /* the arrival and the sounding hold */
    XY_BURST_HEARD,
    XY_OTHER_TERMS, /* see the error */
} xy_hearing;

typedef struct xy_listener {
    const xy_terms *terms;
    xy_direction direction;
    xy_demodulator *demodulator;
    xy_floor floor;
    size_t margin;

    bool locked;
    int64_t next_start; /* of a burst, or of the search */
    uint32_t next_slot;
    size_t period, misses;

    /* Of the latest hearing. */
    uint32_t slot;
    xy_arrival arrival;
    xy_sounding sounding;
    uint8_t control[XY_MOST_CONTROL_BYTES];
} xy_listener;

/* Free it afterwards, whether or not this succeeds. */
bool xy_listener_make(xy_listener *listener, const xy_terms *terms, xy_direction direction,
                      xy_error *error);
void xy_listener_free(xy_listener *listener);

/* How far the history must have come for the next hearing. */
int64_t xy_listener_due(const xy_listener *listener);

xy_hearing xy_listener_hear(xy_listener *listener, const xy_history *history, xy_error *error);

#endif
