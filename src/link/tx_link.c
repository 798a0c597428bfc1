#include "link/tx_link.h"

#include <string.h>

static bool hears_peer(const xy_tx_link *link, uint32_t slot)
{
    return link->heard && slot - link->heard_slot <= link->silence;
}

void xy_tx_link_hear(xy_tx_link *link, uint32_t slot, const xy_request *request)
{
    link->heard = true;
    link->heard_slot = slot;
    link->request = *request;
    if (request->stop)
        xy_tx_link_stop(link, slot);
}

bool xy_tx_link_turn(xy_tx_link *link, uint32_t slot, bool knows_channel)
{
    xy_tally *tally = &link->tally;
    const xy_request *request = &link->request;
    const bool able = knows_channel && hears_peer(link, slot) && !tally->stopping;
    const bool asks_anew =
        request->connection != tally->connection || request->token != tally->token;
    if (tally->open) {
        tally->open = able && !asks_anew && (!request->blocks || tally->sent < request->blocks);
    } else if (able && asks_anew && request->connection) {
        *tally = (xy_tally){request->connection, request->token, slot, .open = true};
        link->target = request->target;
    }
    tally->sent += tally->open;
    link->sent += tally->open;
    return tally->open;
}

void xy_tx_link_blame(xy_tx_link *link, xy_blame_kind kind, uint32_t first_slot, uint32_t last_slot)
{
    xy_blame *newest = link->blames;
    const uint32_t end = last_slot + 1;
    if (newest->kind == kind && first_slot - newest->first_slot <= newest->slots &&
        end - newest->first_slot <= UINT16_MAX) {
        newest->slots = (uint32_t)xy_max(newest->slots, end - newest->first_slot);
        return;
    }
    memmove(newest + 1, newest, (XY_BLAMES - 1) * sizeof *newest);
    *newest = (xy_blame){kind, first_slot, end - first_slot};
}

void xy_tx_link_stop(xy_tx_link *link, uint32_t slot)
{
    if (!link->tally.stopping)
        link->stop_slot = slot;
    link->tally.stopping = true;
}

bool xy_tx_link_done(const xy_tx_link *link, uint32_t slot)
{
    return link->tally.stopping &&
           (!hears_peer(link, slot) || slot - link->stop_slot > link->patience);
}
