/* The radio's reports on bursts. They are queued when a burst is taken, and come out only once
 * their time has come. */
#include "emulator/virt/node_state.h"

enum { UHD_QUEUE = 1000 };

void xy_node_post(xy_node *node, xy_node_event_kind kind, unsigned chains, int64_t time)
{
    pthread_mutex_lock(&node->lock);
    for (size_t chain = 0; chain < XY_MAX_ANTENNAS; chain++) {
        if (!(chains >> chain & 1))
            continue;
        node->events[(node->first_event + node->event_count) % XY_NODE_EVENTS] =
            (xy_node_event){kind, chain, time};
        if (node->event_count < XY_NODE_EVENTS)
            node->event_count++;
        else
            node->first_event++;
    }
    pthread_mutex_unlock(&node->lock);
}

static bool is_due(const xy_node *node, size_t index, int64_t now)
{
    return index < node->event_count &&
           node->events[(node->first_event + index) % XY_NODE_EVENTS].time <= now;
}

bool xy_node_next_event(xy_node *node, xy_node_event *event)
{
    if (node->faults->endless_events) {
        *event = (xy_node_event){.kind = XY_NODE_USER_EVENT};
        return true;
    }
    pthread_mutex_lock(&node->lock);
    const int64_t now = xy_node_now(node, node->tuning.rate);
    for (; is_due(node, UHD_QUEUE, now); node->event_count--)
        node->first_event++;
    const bool any =
        is_due(node, 0, now) && !xy_node_is_struck(node, node->faults->lost_report_at_s);
    if (any) {
        *event = node->events[node->first_event++ % XY_NODE_EVENTS];
        node->event_count--;
    }
    pthread_mutex_unlock(&node->lock);
    return any;
}
