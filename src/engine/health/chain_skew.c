#include "engine/health/chain_skew.h"

#include "lib/base/text.h"

enum { VOTES = 4 };
/* The sounding's window opens this long before the mean delay. */
#define LEAST_LAG_SAMPLES 4

/* The paths as the chains of one end see them. */
typedef struct side {
    const xy_probed_paths *paths;
    bool own;
    size_t chains, others;
} side;

static const xy_probed_path *path_of(const side *from, size_t chain, size_t other)
{
    return from->own ? &from->paths->at[chain][other] : &from->paths->at[other][chain];
}

static bool is_mirrored(const side *from, size_t chain)
{
    size_t heard = 0, mirrored = 0;
    for (size_t other = 0; other < from->others; other++) {
        heard += path_of(from, chain, other)->heard;
        mirrored += path_of(from, chain, other)->mirrored;
    }
    return heard && mirrored == heard && 2 * heard > from->others;
}

/* 0 unless every path shows it, and by more than a room with such echoes could. */
static double lag_behind(const side *from, size_t chain, size_t early)
{
    double sum = 0, count = 0;
    for (size_t other = 0; other < from->others; other++) {
        const xy_probed_path *late = path_of(from, chain, other),
                             *first = path_of(from, early, other);
        if (!late->heard || !first->heard)
            continue;
        if (late->delay - first->delay < LEAST_LAG_SAMPLES + 3 * fmin(late->spread, first->spread))
            return 0;
        sum += late->delay - first->delay;
        count++;
    }
    return 2 * count > (double)from->others ? sum / count : 0;
}

/* True once, when the votes become enough. */
static bool vote(xy_chain_skew *skew, size_t *votes, bool seen)
{
    *votes = seen || *votes >= VOTES ? *votes + 1 : 0;
    skew->suspect |= *votes > 0;
    return *votes == VOTES;
}

static bool name_mirrored(xy_endpoint *endpoint, const char *chain, bool either_end,
                          xy_error *error)
{
    xy_error why;
    xy_error_set(&why, XY_FAILED,
                 "%s: its spectrum is mirrored%s, as when I and Q are swapped. Check the radio's "
                 "FPGA image and subdev, and any mixer in front of it.",
                 chain, either_end ? ", or else the peer's is" : "");
    if (endpoint->end == XY_RX && !endpoint->observing) {
        *error = why;
        return false;
    }
    xy_endpoint_warn(endpoint, XY_FAULT_MIRRORED_CHAIN, "%s", why.message);
    return true;
}

static bool check_side(xy_chain_skew *skew, xy_endpoint *endpoint, const side *from,
                       xy_error *error)
{
    const xy_end end = from->own ? endpoint->end : xy_peer_of(endpoint->end);
    size_t mirrored = 0;
    for (size_t chain = 0; chain < from->chains; chain++)
        mirrored += is_mirrored(from, chain);
    /* If every path is mirrored, no burst can tell which end did it. */
    const bool all = mirrored == from->chains;
    for (size_t chain = 0; chain < from->chains; chain++) {
        char name[64];
        xy_format(name, sizeof name, "%s radio, %s chain %zu", xy_end_title(end),
                  from->own ? "receive" : "transmit", chain);
        if (vote(skew, &skew->mirrored[end][chain],
                 is_mirrored(from, chain) && (from->own || !all)) &&
            !name_mirrored(endpoint, name, all, error))
            return false;
        size_t early = 0;
        for (size_t other = 1; other < from->chains; other++)
            early = lag_behind(from, chain, other) > lag_behind(from, chain, early) ? other : early;
        const double lag = lag_behind(from, chain, early);
        if (vote(skew, &skew->lagging[end][chain], lag > 0))
            xy_endpoint_warn(endpoint, XY_FAULT_LAGGING_CHAIN,
                             "%s: it lags chain %zu by %.0f samples, which adds loss and falsifies "
                             "the singular values. Give that end's motherboards one PPS "
                             "(%s.time_source), and use cables of equal length.",
                             name, early, lag, xy_end_name(end));
    }
    return true;
}

bool xy_chain_skew_check(xy_chain_skew *skew, xy_endpoint *endpoint, xy_error *error)
{
    const xy_burst_tracker *tracker = &endpoint->tracker;
    const xy_burst_layout *burst = &endpoint->params->layout.bursts[tracker->reader.direction];
    /* Clipping makes false paths. */
    if (!tracker->probed || endpoint->ranger.is_due || endpoint->tracker.is_stale)
        return true;
    skew->suspect = false;
    return check_side(skew, endpoint,
                      &(side){&tracker->paths, true, burst->listeners, burst->senders}, error) &&
           check_side(skew, endpoint,
                      &(side){&tracker->paths, false, burst->senders, burst->listeners}, error);
}
