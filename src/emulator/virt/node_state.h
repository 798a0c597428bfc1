/* Inside a node. */
#ifndef XY_EMULATOR_VIRT_NODE_STATE_H
#define XY_EMULATOR_VIRT_NODE_STATE_H

#include <pthread.h>

#include "emulator/channel/filter.h"
#include "emulator/channel/interference.h"
#include "emulator/virt/impairments.h"
#include "emulator/virt/medium.h"
#include "emulator/virt/node.h"
#include "lib/kernels/kernels.h"

/* Enough for those of the longest lead, which still lie ahead. */
enum { XY_NODE_EVENTS = 1 << 14 };

/* The level, over all antennas, at which the scene's SNR holds. */
#define XY_NOMINAL_DBFS (-15.0)

/* The names of the node's random streams. */
enum {
    XY_DRAW_GRID,
    XY_DRAW_NOISE,
    XY_DRAW_PHASES,
    XY_DRAW_DC,
    XY_DRAW_FAULTS,
    XY_DRAW_NONCE,
    XY_DRAW_SENDING,
    XY_DRAW_HEARING,
    XY_DRAW_FLOOR
};

typedef struct xy_sample_clock {
    double speed; /* against the medium's */
    double phase; /* of its sample grid, in samples */
} xy_sample_clock;

/* A three-tap stand-in for a CIC filter: 10 dB down at 0.4 of the rate. */
typedef struct xy_droop {
    xy_cf last, before;
} xy_droop;

/* All that moves on as samples are heard. */
typedef struct xy_hearing_place {
    uint64_t cursors[2];
    xy_droop droops[XY_MAX_ANTENNAS];
    xy_cf tracked_dc[XY_MAX_ANTENNAS];
    xy_chain_state chains[XY_MAX_ANTENNAS];
    int64_t sent_until; /* the end of its own last burst, as it hears it */
} xy_hearing_place;

struct xy_node {
    xy_scene scene;
    char scene_path[XY_TEXT_SIZE];
    const xy_radio_scene *faults;
    const xy_radio_model *model;
    const xy_kernels *kernels;
    xy_medium *medium;
    size_t index;
    uint64_t seed;
    xy_sample_clock clocks[2];
    double opened_s, joined_s; /* by the wall clock, and by the medium's */

    pthread_mutex_t lock; /* for the tuning, the stream and the events */
    xy_node_tuning tuning;
    struct {
        int64_t next, left, asked_until;
        int64_t packets_from; /* where the first packet since the last start began */
        int64_t full_at;      /* where the buffer filled, if it is `overflowing` */
        bool overflowing, late, stalled;
        bool hung; /* until the host stops it, or on a B210 makes a new streamer */
        uint64_t commands;
    } stream;
    xy_node_event events[XY_NODE_EVENTS];
    size_t first_event, event_count;

    struct {
        bool in_burst;
        int64_t start, next;     /* `next` is when the FPGA can look at another packet */
        unsigned dropped_chains; /* a bit for each that has given up the burst */
        unsigned short_chains;   /* and for each that has lost a packet, and so ends early */
        uint64_t taken, loss_noticed_at; /* counts of samples; the second is 0 if none was lost */
    } sending;

    struct {
        int64_t start, next;
        uint64_t first_packet; /* of the stretch without a gap that ends at `next` */
        xy_droop droops[XY_MAX_ANTENNAS];
        xy_chain_state chains[XY_MAX_ANTENNAS];
    } radiating;

    struct {
        xy_filter *filter;
        xy_interference *interference;
        double interference_rate;
        double carrier_step;
        xy_cf carrier[XY_FILTER_HOP];
        xy_hearing_place place;
    } hearing;
};

/* 0 at the model's reference gain. It seeds what a chain draws anew for each gain. */
uint64_t xy_gain_key(const xy_node *node, const xy_node_tuning *tuning, bool sending, size_t chain);

/* A packet's time, as a sample at another rate. */
static inline int64_t xy_sample_at_rate(const xy_packet *packet, int64_t sample, double rate)
{
    return packet->rate == rate || !(packet->rate > 0)
               ? sample
               : (int64_t)((double)sample * rate / packet->rate);
}

xy_node_tuning xy_node_tuning_of(xy_node *node);

/* A sample's time in the medium's seconds, and back. */
double xy_time_of_sample(const xy_sample_clock *clock, double rate, double sample);
double xy_sample_at_time(const xy_sample_clock *clock, double rate, double time_s);

/* Whether a moment that the scene names has come. */
static inline bool xy_has_come(double moment_s, double time_s)
{
    return moment_s >= 0 && time_s >= moment_s;
}

/* From the converter to the antenna, or back, but for the gain setting. */
xy_cf xy_chain_response(const xy_node *node, const xy_node_tuning *tuning, bool sending,
                        size_t chain);

void xy_apply_droop(xy_droop *droop, xy_cf *samples, size_t count);

/* Take out a running mean, as a radio's automatic DC correction does. */
void xy_apply_dc_tracking(xy_cf *tracked, double rate, xy_cf *samples, size_t count);

/* An odd decimation leaves a bare CIC filter. */
static inline bool xy_droops(const xy_node_tuning *tuning)
{
    return tuning->decimation > 1 && tuning->decimation % 2;
}

/* A converter gains a bit whenever the band is a quarter as wide. One of 0 bits sets no limit. */
static inline unsigned xy_fewest_bits(const xy_node_tuning *tuning, size_t bits,
                                      unsigned converter_bits)
{
    for (unsigned ratio = tuning->decimation; converter_bits && ratio >= 4; ratio /= 4)
        converter_bits++;
    return (unsigned)(converter_bits ? xy_min(bits, converter_bits) : bits);
}

/* Clip to full scale, and round to the wire format. */
void xy_apply_converter(unsigned bits, float gain, xy_cf *samples, size_t count);

/* Queue an event for each chain whose bit is set (events.c). */
void xy_node_post(xy_node *node, xy_node_event_kind kind, unsigned chains, int64_t time);

/* Whether the medium can take another packet (radiate.c). */
bool xy_node_has_room(const xy_node *node, double rate);

/* The samples from `first` on, as many as one packet holds. */
xy_node_samples xy_node_packet_at(const xy_node_samples *samples, size_t chains, size_t first);

/* Put one packet on the air at its time, from the chains whose bits are set. False if that time had
 * passed, as the host's clock can make it. */
bool xy_node_publish(xy_node *node, const xy_node_tuning *tuning, const xy_node_samples *packet,
                     unsigned chains);

/* The up-converter stops: take its last samples off the air. */
void xy_node_cut_tail(xy_node *node);

/* Fill in a read from sample `first` up to `end`, once the peer's time has passed them (hear.c). */
bool xy_node_hear(xy_node *node, const xy_node_tuning *tuning, const xy_node_samples *samples,
                  int64_t first, int64_t end, xy_error *error);

#endif
