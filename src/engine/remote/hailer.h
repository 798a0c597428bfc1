/* The bursts of beacons and commands. They have one layout, whatever a run's may be: a head from
 * one antenna to one. The sender takes its antennas and its gains in turn, and the listener tries
 * each of its chains. No block waits on them, so one thread does it all. */
#ifndef XY_ENGINE_REMOTE_HAILER_H
#define XY_ENGINE_REMOTE_HAILER_H

#include "engine/endpoint/stream.h"
#include "modem/phy/head/head_rx.h"
#include "modem/phy/head/head_tx.h"
#include "run/remote/handshake.h"

/* Starts zeroed. */
typedef struct xy_hailer {
    const xy_config *config;
    xy_end end;
    size_t chains;
    xy_layout layout; /* its slot is the time from one beacon to the next */
    xy_stream stream;
    xy_head_tx *writer;
    xy_head_rx *reader;
    xy_noise_floor floor;
    int64_t searched_until, checked_at;

    xy_arrival arrival; /* of the latest burst that was heard */
    bool has_heard_a_run;
} xy_hailer;

/* Give the radio this config, and start it. Stop it afterwards, whether or not this succeeds. */
bool xy_hailer_start(xy_hailer *hailer, const xy_port *port, const xy_config *config, xy_end end,
                     xy_error *error);
void xy_hailer_stop(xy_hailer *hailer);

/* How many ways of sending there are. */
size_t xy_hailer_turns(const xy_hailer *hailer);

/* Set the auto gains for this turn, and the receive gain to this rung. */
bool xy_hailer_set_gains(xy_hailer *hailer, size_t turn, size_t rx_rung, xy_error *error);

/* TX sends an xy_beacon, and RX an xy_signed_command. One that comes too late is lost. */
void xy_hailer_send(xy_hailer *hailer, int64_t time, size_t turn, const void *message);

/* Go on by one read, or one search. If that has found the peer's message, it sets `heard`. */
bool xy_hailer_listen(xy_hailer *hailer, void *message, bool *heard, xy_error *error);

#endif
