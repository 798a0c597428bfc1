/* RX's side of the protocol: it asks for connections, and accounts for every block of each. */
#ifndef XY_LINK_RX_LINK_H
#define XY_LINK_RX_LINK_H

#include "link/messages.h"

/* A new run sets `blocks`, and zeroes the rest. A resumed one also restores its last connection. */
typedef struct xy_rx_link {
    uint64_t blocks;  /* to be sent in all; 0 has no end */
    uint64_t earlier; /* sent in the connections before this one */
    xy_tally tally;   /* the connection asked for, and what TX has said of it */
    uint32_t filed;   /* of its blocks, as scored or lost; the caller counts them */
    uint32_t closed;  /* the connection before it, if this same TX closed that */
    bool confirmed;   /* TX has named it */
    bool ended, stopping, done;

    /* The caller's wishes for the connection. */
    xy_target target;
    uint32_t most_blocks; /* 0 has no limit; a count that is past ends it at once */
    bool withheld;        /* do not ask for it yet, */
    bool paused;          /* because the user has paused the run */
} xy_rx_link;

/* Take in a tally. Blocks from `filed` up to `tally.sent` are then the caller's to file. One that
 * has grown by over `most_new` blocks is not believed. */
void xy_rx_link_hear(xy_rx_link *link, const xy_tally *tally, uint32_t most_new);

/* Once all is filed: move on from a connection that has ended, to the next or to the stop. */
void xy_rx_link_renew(xy_rx_link *link, uint32_t slot);

xy_request xy_rx_link_request(const xy_rx_link *link);

static inline uint32_t xy_rx_link_unfiled_slot(const xy_rx_link *link)
{
    return link->tally.first_slot + link->filed;
}

#endif
