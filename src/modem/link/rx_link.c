#include "modem/link/rx_link.h"

#include "modem/link/slot_clock.h"

/* Of the blocks that a crash left out of the store. */
enum { MOST_MISSED = 1 << 20 };

xy_rx_link xy_rx_link_start(const xy_link_params *params)
{
    return (xy_rx_link){params, .linked_until = INT64_MIN, .stop_deadline = INT64_MIN};
}

void xy_rx_link_restore(xy_rx_link *link, uint64_t earlier, const xy_tally *last,
                        const xy_target *target)
{
    link->earlier = earlier;
    link->tally = *last;

    link->confirmed = last->connection != 0;
    link->wish.target = *target;
}

static uint32_t most_new_blocks(const xy_rx_link *link, double air_s)
{
    const double slots = (air_s - link->heard_s) / link->params->slot_s;
    return link->heard ? (uint32_t)xy_clamp(1.01 * slots + 2, 2, UINT32_MAX) : MOST_MISSED;
}

void xy_rx_link_hear(xy_rx_link *link, uint32_t slot, double air_s, const xy_tally *tally)
{
    const bool ours = tally->connection && tally->connection == link->tally.connection &&
                      tally->token == link->tally.token && tally->sent >= link->tally.sent &&
                      tally->sent - link->tally.sent <= most_new_blocks(link, air_s) &&
                      (!link->confirmed || tally->first_slot == link->tally.first_slot);
    if (ours && !link->ended) {
        link->awaits_faults |= tally->sent > link->tally.sent;
        link->blocks_end = tally->first_slot + tally->sent;
        link->tally = *tally;
        link->confirmed = true;
    }
    /* A TX that no longer knows our connection has restarted, and its last count is lost. */
    link->ended = link->ended || (link->confirmed && !(ours && tally->open));
    link->awaits_faults &= tally->connection != 0;
    link->tx_stopped = tally->stopping && !tally->open;
    link->stopping |= link->tx_stopped;
    link->heard = true;
    link->heard_slot = slot;
    link->heard_s = air_s;
}

void xy_rx_link_settle(xy_rx_link *link, uint32_t slot)
{
    link->awaits_faults &= xy_slots_after(slot, link->blocks_end) < 0;
}

void xy_rx_link_uncount(xy_rx_link *link)
{
    link->tally.sent--;
}

void xy_rx_link_renew(xy_rx_link *link)
{
    if (link->tally.connection && !link->ended)
        return;
    const uint64_t blocks = link->params->blocks;
    link->earlier += link->tally.sent;

    link->stopping = link->stopping || (blocks && link->earlier >= blocks);
    link->tally = (xy_tally){.connection = link->tally.connection + 1, .token = link->heard_slot};

    link->confirmed = link->ended = false;
    link->has_left = link->leaving;
}

void xy_rx_link_ask(xy_rx_link *link, const xy_rx_wish *wish)
{
    link->wish = *wish;
    link->stopping |= wish->stop;
    if (!wish->connection)
        return;
    link->tally.connection = wish->connection;
    link->tally.token = wish->token;
}

void xy_rx_link_stop(xy_rx_link *link)
{
    link->stopping = true;
}

void xy_rx_link_leave(xy_rx_link *link)
{
    link->leaving = true;
    link->has_left |= link->wish.hold != XY_NO_HOLD;
}

xy_link_state xy_rx_link_advance(xy_rx_link *link, int64_t now, bool tracking, bool answering)
{
    const xy_link_params *params = link->params;
    if (!link->stopping && !link->leaving)
        link->stop_deadline = now + (int64_t)(params->stop_wait_slots * params->layout.slot);
    else if (!answering)
        link->stop_deadline = INT64_MIN;
    /* The link holds through a pause, and through the few slots between two connections. */
    if (answering && (xy_rx_link_is_open(link) || link->wish.hold))
        link->linked_until = now + (int64_t)(params->silence_slots * params->layout.slot);
    return link->stopping             ? XY_STOPPING
           : !tracking                ? XY_SEARCHING
           : now < link->linked_until ? XY_LINKED
                                      : XY_HEARING;
}

bool xy_rx_link_is_over(const xy_rx_link *link, int64_t now)
{
    return ((link->tx_stopped || link->has_left) && !link->awaits_faults) ||
           ((link->stopping || link->leaving) && now > link->stop_deadline);
}

xy_request xy_rx_link_request(const xy_rx_link *link)
{
    const uint64_t blocks = link->params->blocks,
                   left = blocks > link->earlier ? blocks - link->earlier : 0;
    /* TX closes a connection that has reached its limit. */
    const uint32_t wished = link->leaving ? 1 : link->wish.most_blocks;
    const uint64_t most = wished && (!left || wished < left) ? wished : left;
    return (xy_request){link->wish.hold || link->has_left ? 0 : link->tally.connection,
                        link->tally.token,
                        (uint32_t)xy_min(most, UINT32_MAX),
                        link->stopping,
                        link->wish.hold == XY_HOLD_PAUSED,
                        link->wish.random_v,
                        link->wish.target};
}
