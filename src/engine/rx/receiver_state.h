/* Inside a receiver. receiver.c hears and answers the bursts, block_news.c tells the hooks what
 * that shows of the blocks, rx_gains.c has the gains follow them, and decoders.c decodes them. */
#ifndef XY_ENGINE_RX_RECEIVER_STATE_H
#define XY_ENGINE_RX_RECEIVER_STATE_H

#include "engine/health/chain_health.h"
#include "engine/rx/receiver.h"
#include "engine/threads/stage.h"
#include "modem/burst/burst_builder.h"
#include "modem/csi/reporter.h"
#include "modem/link/peer_info.h"

/* The precoder's leak, over the last few blocks that showed one. */
typedef struct xy_leak_mean {
    double leak;
    size_t holds_for; /* blocks */
} xy_leak_mean;

struct xy_receiver {
    xy_endpoint endpoint;
    const xy_link_params *params;
    xy_packets *packets;
    const xy_rx_hooks *hooks;
    xy_rx_link link;
    uint64_t resumed_blocks;
    xy_burst_builder *builder; /* of the replies */
    xy_stage *jobs;
    xy_decoder *decoders[XY_MOST_WORKERS];
    xy_chain_health health;
    xy_peer_info peer_info;
    xy_description own, both; /* the second once TX has described itself */
    xy_motion_estimator motion;
    xy_reporter reporter;
    xy_leak_mean leak;    /* the workers', one at a time */
    atomic_bool too_fast; /* their latest answer, which the sample thread only shows */
    struct {
        xy_fault_counts faults;
        bool heard, had_connection;
    } last_tx;
    int64_t answered_until;
    xy_gains asked_gains[2]; /* under which the connection was asked for */
    uint32_t gain_changes;
    double target_cost_db; /* the SNR that the targets have needed, beyond their own */
    struct {
        int64_t end;              /* of the samples that it was read from */
        uint32_t slot, overflows; /* so far, when it was read */
        bool unconfirmed;
    } last_burst;
    xy_svd *svd; /* of a sounding with no block */
    float *channel;
    double moved_s, sounded_s;
    bool unlocked;
    xy_forward message;
    xy_reverse reply;
};

/* Stopping finishes the jobs that were submitted. */
bool xy_start_decoders(xy_receiver *rx, xy_error *error);
void xy_stop_decoders(xy_receiver *rx);

/* Range the gains by the burst just heard, once its sounding is judged (rx_gains.c). */
void xy_follow_gains(xy_receiver *rx);

/* If the tracker's slot carried a block, this is why it is lost. */
void xy_tell_of_miss(const xy_receiver *rx, xy_drop_reason cause);

/* TX's count, less the blocks that are about to be received. */
void xy_tell_of_count(const xy_receiver *rx, uint32_t pending);

/* Before a message's count is heard: whether it comes from a new TX, and TX's counts of faults. */
void xy_follow_tx(xy_receiver *rx);

/* After its blocks are told of: TX's faults, and how far back a fault of either end may reach. */
void xy_tell_of_tx_faults(xy_receiver *rx);

/* After each read: an overflow that has spoilt the last burst, and a lost reference. */
void xy_tell_of_own_faults(xy_receiver *rx);

#endif
