/* One virtual radio, without UHD. Times are sample numbers on the node's own clock.
 * One thread may receive, one may send, and any may tune or command. */
#ifndef XY_EMULATOR_VIRT_NODE_H
#define XY_EMULATOR_VIRT_NODE_H

#include <stdint.h>

#include "emulator/channel/scene.h"
#include "emulator/virt/model.h"
#include "xylink/precode.h"

typedef struct xy_node xy_node;

typedef struct xy_node_side {
    size_t chains;
    double frequency, lo_offset;
    double gain_db[XY_MAX_ANTENNAS];
    bool on_shared_port[XY_MAX_ANTENNAS];
    unsigned wire_bits;
    size_t host_buffer_samples; /* for each chain, where the driver's frames set it; or else 0 */
    size_t packet_samples; /* a read waits for whole ones; 0 for a caller that cuts them itself */
} xy_node_side;

typedef struct xy_node_tuning {
    double rate;
    unsigned decimation; /* of the master clock */
    bool tracks_dc, iq_uncalibrated;
    uint64_t retunes;
    int64_t rx_gain_set_at; /* the node fills this in */
    xy_node_side tx, rx;
} xy_node_tuning;

/* `role` is "tx" or "rx". An empty `scene` takes the defaults, and an empty `medium` none. */
xy_node *xy_node_open(const char *role, const char *scene, const char *medium, xy_error *error);
void xy_node_close(xy_node *node);

const xy_radio_model *xy_node_model(const xy_node *node);
const xy_radio_scene *xy_node_faults(const xy_node *node);
size_t xy_node_tail_samples(const xy_node *node);
bool xy_node_in_wall_time(const xy_node *node);

/* A number that differs between the nodes, and between one start and the next. */
uint64_t xy_node_nonce(const xy_node *node);

void xy_node_tune(xy_node *node, const xy_node_tuning *tuning);

/* By the node's own clock. */
double xy_node_seconds(const xy_node *node);

/* The first sample that is not yet past. */
int64_t xy_node_now(const xy_node *node, double rate);

bool xy_node_reference_locked(const xy_node *node);

/* Whether a fault of the scene has come that opening the radio again ends. */
bool xy_node_is_struck(const xy_node *node, double moment_s);

typedef enum xy_node_outcome {
    XY_NODE_FINE,
    XY_NODE_TIMEOUT,
    XY_NODE_OVERFLOW,
    XY_NODE_LATE_COMMAND,
    XY_NODE_BROKEN, /* see the error */
} xy_node_outcome;

typedef struct xy_node_samples {
    float *chains[XY_MAX_ANTENNAS]; /* I and Q in turn */
    size_t count;
    int64_t time;
    bool timed, ends_burst;
    bool between_ticks; /* the FPGA's clock never reads exactly `time` */
} xy_node_samples;

/* Stream `count` samples, or for ever if it is negative. A count of 0 stops. */
void xy_node_stream(xy_node *node, bool timed, int64_t time, int64_t count);
/* The host has made a new receive streamer. */
void xy_node_renew_stream(xy_node *node);
bool xy_node_streaming(xy_node *node);
int64_t xy_node_next_sample(xy_node *node);

/* Fills in the time, and lowers the count to what came. */
xy_node_outcome xy_node_receive(xy_node *node, xy_node_samples *samples, double timeout_s,
                                xy_error *error);

/* Returns how many samples were taken: fewer if the radio's buffer stayed full. */
size_t xy_node_send(xy_node *node, const xy_node_samples *samples, double timeout_s);

/* For a caller that plays the FPGA itself: put samples on the air at their time, which must not lie
 * before the end of the last. False if that time had passed. */
bool xy_node_radiate(xy_node *node, const xy_node_samples *samples);

typedef enum xy_node_event_kind {
    XY_NODE_BURST_ACK,
    XY_NODE_UNDERFLOW,
    XY_NODE_TIME_ERROR,
    XY_NODE_SEQUENCE_ERROR,
    XY_NODE_UNTIMED_SEQUENCE_ERROR,
    XY_NODE_USER_EVENT,
} xy_node_event_kind;

typedef struct xy_node_event {
    xy_node_event_kind kind;
    size_t chain;
    int64_t time;
} xy_node_event;

/* An event comes out once its time has come. */
bool xy_node_next_event(xy_node *node, xy_node_event *event);

#endif
