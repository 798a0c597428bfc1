/* RX's side of the protocol: it asks for connections, and keeps count of every block of each. Each
 * function that changes the state is one event. There is no I/O and no clock. */
#ifndef XY_MODEM_LINK_RX_LINK_H
#define XY_MODEM_LINK_RX_LINK_H

#include "modem/link/messages.h"
#include "modem/link/params.h"

/* Why the next connection is not asked for yet. TX hears of a pause. */
typedef enum xy_rx_hold { XY_NO_HOLD, XY_HOLD_BRIEFLY, XY_HOLD_PAUSED } xy_rx_hold;

/* What RX's user wants of the connection that is being asked for. */
typedef struct xy_rx_wish {
    xy_target target;
    uint32_t most_blocks; /* 0 has no limit; TX closes a connection that has reached it */
    xy_rx_hold hold;
    bool random_v;
    bool stop;                  /* the whole run */
    uint32_t connection, token; /* for a replay: ask for this one instead; or 0 */
} xy_rx_wish;

/* Only rx_link.c writes it. */
typedef struct xy_rx_link {
    const xy_link_params *params;
    uint64_t earlier; /* blocks sent in the connections before this one */
    xy_tally tally;   /* the connection asked for, and what TX has said of it */
    bool confirmed;   /* TX has named it */
    bool ended;       /* TX has closed it, or forgotten it */
    bool stopping, tx_stopped;
    bool leaving, has_left; /* the second once it asks for no more connections */
    xy_rx_wish wish;

    bool heard; /* a tally; and of the latest: */
    uint32_t heard_slot;
    double heard_s;
    bool awaits_faults; /* which may yet reach the blocks before `blocks_end` */
    uint32_t blocks_end;
    int64_t linked_until, stop_deadline; /* in samples */
} xy_rx_link;

/* `params` must outlive it. */
xy_rx_link xy_rx_link_start(const xy_link_params *params);

/* For a resumed run: its last connection, and the blocks of those before it. */
void xy_rx_link_restore(xy_rx_link *link, uint64_t earlier, const xy_tally *last,
                        const xy_target *target);

/* A burst's tally has come, `air_s` after RX started. A count that grew faster than time allows is
 * not believed. */
void xy_rx_link_hear(xy_rx_link *link, uint32_t slot, double air_s, const xy_tally *tally);

/* No fault can reach the slots before this one any more. */
void xy_rx_link_settle(xy_rx_link *link, uint32_t slot);

/* The block just heard of is not to be counted, since the recording ends inside it. */
void xy_rx_link_uncount(xy_rx_link *link);

/* If the connection has ended, move on to the next, or to the stop. */
void xy_rx_link_renew(xy_rx_link *link);

void xy_rx_link_ask(xy_rx_link *link, const xy_rx_wish *wish);

/* End the whole run. */
void xy_rx_link_stop(xy_rx_link *link);

/* End this connection, and ask for no other. TX stays. */
void xy_rx_link_leave(xy_rx_link *link);

/* The samples have come up to `now`. `tracking` is whether TX's bursts are being found, and
 * `answering` whether TX has described itself, so that RX asks it for blocks. */
xy_link_state xy_rx_link_advance(xy_rx_link *link, int64_t now, bool tracking, bool answering);

/* TX has given its final count and its last faults, or has had its chance to. */
bool xy_rx_link_is_over(const xy_rx_link *link, int64_t now);

xy_request xy_rx_link_request(const xy_rx_link *link);

static inline bool xy_rx_link_is_open(const xy_rx_link *link)
{
    return link->confirmed && !link->ended;
}

#endif
