#include "link/rx_link.h"

void xy_rx_link_hear(xy_rx_link *link, const xy_tally *tally, uint32_t most_new)
{
    const bool ours = tally->connection && tally->connection == link->tally.connection &&
                      tally->token == link->tally.token && tally->sent >= link->tally.sent &&
                      tally->sent - link->tally.sent <= most_new &&
                      (!link->confirmed || tally->first_slot == link->tally.first_slot);
    if (ours && !link->ended) {
        link->tally = *tally;
        link->confirmed = true;
    }
    /* A TX that no longer knows our connection has restarted, and its last count is lost. */
    link->ended = link->ended || (link->confirmed && !(ours && tally->open));
    link->closed = tally->connection ? link->closed : 0;
    link->done = tally->stopping && !tally->open;
}

void xy_rx_link_renew(xy_rx_link *link, uint32_t slot)
{
    if ((link->tally.connection && !link->ended) || link->filed < link->tally.sent)
        return;
    link->earlier += link->tally.sent;
    link->closed = link->tally.open ? 0 : link->tally.connection;
    link->stopping = link->stopping || (link->blocks && link->earlier >= link->blocks);
    link->tally = (xy_tally){.connection = link->tally.connection + 1, .token = slot};
    link->filed = 0;
    link->confirmed = link->ended = false;
}

xy_request xy_rx_link_request(const xy_rx_link *link)
{
    const uint64_t left = link->blocks > link->earlier ? link->blocks - link->earlier : 0;
    const uint64_t most =
        link->most_blocks && (!left || link->most_blocks < left) ? link->most_blocks : left;
    return (xy_request){link->withheld ? 0 : link->tally.connection,
                        link->tally.token,
                        (uint32_t)xy_min(most, UINT32_MAX),
                        link->stopping,
                        link->paused,
                        link->target};
}
