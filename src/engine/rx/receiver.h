/* RX, from its first sample to the end of the run. It decodes blocks, and tells its
 * user, through hooks, what became of each. */
#ifndef XY_ENGINE_RX_RECEIVER_H
#define XY_ENGINE_RX_RECEIVER_H

#include "engine/endpoint/recorder.h"
#include "engine/endpoint/status.h"
#include "engine/packets/packets.h"
#include "engine/rx/block_event.h"
#include "engine/threads/patience.h"
#include "modem/burst/decoder.h"
#include "modem/link/rx_link.h"
#include "run/config/description.h"

/* Where the link stands. */
typedef struct xy_rx_progress {
    uint32_t connection; /* that is being asked for; 0 before TX is heard */
    bool confirmed;      /* TX has opened it */
    bool tracking, stopping;
} xy_rx_progress;

typedef struct xy_peer_news {
    const char *lines;                 /* TX's description of itself */
    const xy_description *description; /* of both ends, with its `first_connection` */
    bool follows_blocks;               /* since RX started */
} xy_peer_news;

/* All but the last two are called on the sample thread, and must not block. */
typedef struct xy_rx_hooks {
    void *self;
    /* False refuses that TX. */
    bool (*peer_described)(void *self, const xy_peer_news *news, xy_error *error);
    void (*block_event)(void *self, const xy_block_event *event);
    /* A block's samples are in. Returns the job's `user_data`, or NULL to drop it. */
    void *(*block_received)(void *self, uint32_t slot);
    /* While no blocks come, ten times a second: a sounding's singular values over the noise, as
     * [value][lane], and its flags. */
    void (*sounded)(void *self, const float *values, unsigned flags);
    /* After each burst that was heard, and often while RX searches. */
    xy_rx_wish (*plan)(void *self, const xy_rx_progress *progress);
    /* On a worker. The first is for several blocks at once, and `moving` is not yet set. The second
     * follows for one block at a time, in the order of sending. */
    void (*block_decoded)(void *self, const xy_decoded_block *block);
    void (*block_delivered)(void *self, const xy_decoded_block *block);
} xy_rx_hooks;

typedef struct xy_receiver xy_receiver;

xy_receiver *xy_receiver_create(const xy_link_params *params, const xy_port *port,
                                xy_packets *packets, const xy_rx_hooks *hooks, xy_error *error);

/* This finishes the blocks that are being decoded. */
void xy_receiver_destroy(xy_receiver *rx);

/* Of this end and its radio. TX's keys are as RX's config has them. */
const xy_description *xy_receiver_description(const xy_receiver *rx);

/* The sample thread's, for the waits of its hooks. */
xy_patience *xy_receiver_patience(xy_receiver *rx);

/* For a hook on that thread: with patience, wait until the workers have delivered every block. */
void xy_receiver_await_blocks(xy_receiver *rx);

/* Before it runs: go on from a run's last connection, which came after `earlier` blocks; and keep
 * the samples, with a recorder that the receiver then owns. */
void xy_receiver_resume(xy_receiver *rx, uint64_t earlier, const xy_tally *last,
                        const xy_target *target);
void xy_receiver_record(xy_receiver *rx, xy_recorder *recorder);

bool xy_receiver_run(xy_receiver *rx, const xy_console *console, xy_error *error);

/* For the doctor: hear TX and answer it, but ask for no blocks, until the console stops it. */
bool xy_observe_as_rx(const xy_link_params *params, const xy_port *port, const xy_console *console,
                      xy_error *error);

/* For the hooks. It never blocks. */
void xy_receiver_notice(xy_receiver *rx, xy_level level, const char *kind, const char *format, ...)
    XY_PRINTF(4, 5);

#endif
