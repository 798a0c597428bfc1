/* RX, from its first sample to the end of the run. It decodes blocks for its traffic, and tells its
 * user, through hooks, what became of each. */
#ifndef XY_ENGINE_RECEIVER_H
#define XY_ENGINE_RECEIVER_H

#include "csi/ageing.h"
#include "csi/block_channel.h"
#include "csi/reporter.h"
#include "engine/chain_health.h"
#include "engine/movement.h"
#include "engine/workers.h"
#include "link/peer_info.h"
#include "link/rx_link.h"

/* All but the last are called on the sample thread, and must not block. They may pass events to the
 * receiver's link. */
typedef struct xy_rx_hooks {
    void *self;
    /* TX's description of itself has come, as lines of key=value. False refuses that TX. */
    bool (*peer_described)(void *self, const char *lines, xy_error *error);
    /* If this slot's block is not received, this is why. A later call replaces the cause. */
    void (*slot_missed)(void *self, uint32_t slot, xy_loss cause);
    /* An overflow has spoilt this slot, which may have been received already. False to be told
     * again. */
    bool (*slot_spoilt)(void *self, uint32_t slot);
    void (*reference_lost)(void *self, const xy_fault_span *span);

    /* A head says that a block follows. True to receive it. */
    bool (*block_announced)(void *self, uint32_t slot);
    /* Its samples are in. Returns the job's `user_data`, or NULL to drop it. */
    void *(*block_received)(void *self);
    /* While no blocks come, ten times a second: a sounding's singular values over the noise, as
     * [value][lane], and its flags. */
    void (*sounded)(void *self, const float *values, unsigned flags);
    /* After each burst that was heard; and often, with no message, while RX searches. */
    void (*between_bursts)(void *self, const xy_forward *message);

    /* On a worker, after the traffic has taken it: one block at a time, in the order of sending. */
    void (*block_decoded)(void *self, const xy_decoded_block *block);
} xy_rx_hooks;

typedef struct xy_receiver {
    xy_station station;
    const xy_link_params *params;
    const xy_traffic *traffic;
    const xy_rx_hooks *hooks;
    xy_rx_link link;
    xy_workers *workers;

    xy_chain_health health;
    xy_peer_info peer_info;
    xy_ageing ageing;
    xy_block_channel block_channel;
    xy_reporter reporter;
    xy_movement movement;
    struct {
        xy_fault_counts faults;
        bool heard, had_connection;
    } last_tx;
    int64_t answered_until;
    struct {
        int64_t end;              /* of the samples that it was read from */
        uint32_t slot, overflows; /* so far, when it was read */
        bool unconfirmed;
    } last_burst;
    xy_svd *svd; /* of a sounding with no block */
    float *channel;
    double moved_s, sounded_s;
    bool unlocked, leaving;
    xy_forward message;
    xy_reverse reply;
} xy_receiver;

/* `rx` starts zeroed. With no traffic and no hooks, it only observes: it answers TX until the
 * console stops it. Free it afterwards, whether or not this succeeds. */
bool xy_receiver_make(xy_receiver *rx, const xy_link_params *params, const xy_port *port,
                      const xy_traffic *traffic, const xy_rx_hooks *hooks, xy_error *error);

bool xy_receiver_run(xy_receiver *rx, const xy_console *console, xy_error *error);

/* This finishes the blocks that are being decoded. The link can still be read and told. */
void xy_receiver_free(xy_receiver *rx);

#endif
