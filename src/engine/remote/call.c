#include "engine/remote/call.h"

#include <stdlib.h>

#include "engine/remote/hailer.h"
#include "lib/base/clock.h"
#include "lib/base/text.h"
#include "modem/link/gains/aim.h"

/* For each frequency and receive gain: enough beacons for all the turns of four antennas. */
enum { DWELL_BEACONS = 4 * XY_TX_RUNGS + 2 };

typedef struct caller {
    xy_call *call;
    xy_hailer hailer;
    xy_config config; /* with the frequency and the rate that are being tried */
    xy_numbers frequencies, rates;
    size_t commands;
    double began_s, air_s;
    bool has_heard_ours, has_heard_foreign, is_over;
} caller;

static void add_distinct(xy_numbers *list, double value)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->at[i] == value)
            return;
    if (list->count < XY_LIST_SIZE)
        list->at[list->count++] = value;
}

/* The likeliest come first. */
static void list_places(caller *own)
{
    const xy_config *config = own->call->config;
    const xy_numbers *listed = &config->ends[XY_TX].frequencies;
    bool is_listed = !listed->count;
    for (size_t i = 0; i < listed->count; i++)
        is_listed |= listed->at[i] == own->call->filed_frequency;
    if (is_listed)
        add_distinct(&own->frequencies, own->call->filed_frequency);
    for (size_t i = 0; i < listed->count; i++)
        add_distinct(&own->frequencies, listed->at[i]);
    add_distinct(&own->frequencies, config->link.frequency);
    add_distinct(&own->rates, config->link.rate);
    add_distinct(&own->rates, own->call->filed_rate);
}

static double waited_s(const caller *own)
{
    return own->call->waited_s + fmax(own->air_s, xy_wall_s() - own->began_s);
}

static bool refuse_key(const caller *own, xy_error *error)
{
    return xy_settings_refuse(
        &own->call->config->settings, "link.key_file", error,
        "the TX that serves here has another key. Copy its file to this host.");
}

static bool give_up(const caller *own, xy_error *error)
{
    const xy_call *call = own->call;
    char places[400] = "";
    for (size_t i = 0; i < own->frequencies.count; i++)
        xy_append(places, sizeof places, "%s%s", i ? ", " : "",
                  xy_numeral_of(own->frequencies.at[i]).text);
    if (own->has_heard_ours)
        return xy_fail(error,
                       "TX's beacon is heard, but no link came up within %g s (%s). Raise RX's "
                       "transmit gain or TX's receive gain, and check link.lead_ms.",
                       call->wait_s, call->wait_key);
    if (own->has_heard_foreign && !call->was_accepted)
        return refuse_key(own, error);
    if (own->hailer.has_heard_a_run)
        return xy_fail(error,
                       "a TX is heard, but it sent no beacon within %g s (%s). Start it with "
                       "--serve, or wait until its run is over.",
                       call->wait_s, call->wait_key);
    return xy_fail(error,
                   "no beacon from TX on %s Hz within %g s (%s). Start `xylink-tx --serve`, or go "
                   "closer. Name its link.frequency in tx.frequencies, and give the file here its "
                   "link.rate.",
                   places, call->wait_s, call->wait_key);
}

/* TX listens a quarter of a period after each beacon. */
static bool send_command(caller *own, size_t rx_rung, xy_error *error)
{
    xy_hailer *hailer = &own->hailer;
    const xy_link_config *link = &own->config.link;
    const size_t turn = own->commands++ % xy_hailer_turns(hailer);
    if (!xy_hailer_set_gains(hailer, turn, rx_rung, error))
        return false;
    const xy_port *port = hailer->stream.port;
    const int64_t period = xy_later((int64_t)hailer->arrival.header.slot_samples, 1),
                  first = hailer->arrival.start + period / 4,
                  ready = xy_later(port->now(port->radio), hailer->stream.buffer.now) +
                          (int64_t)(link->lead_ms * 1e-3 * link->rate);
    xy_hailer_send(hailer, first + (xy_later(ready - first, 0) + period - 1) / period * period,
                   turn, &own->call->handshake->command);
    return true;
}

static bool take_beacon(caller *own, const xy_beacon *beacon, size_t rx_rung, int64_t *until,
                        xy_error *error)
{
    xy_handshake *handshake = own->call->handshake;
    xy_verdict_of_tx verdict;
    if (!xy_take_beacon(handshake, beacon, &verdict)) {
        own->has_heard_foreign = true;
        return true;
    }
    own->has_heard_ours = true;
    *until = own->hailer.stream.buffer.now +
             DWELL_BEACONS * (int64_t)own->hailer.arrival.header.slot_samples;
    own->is_over = verdict == XY_ACCEPTED;
    if (verdict == XY_REFUSED)
        return xy_refuse(error, "TX refuses %s", handshake->beacon.refusal);
    return own->is_over || send_command(own, rx_rung, error);
}

/* It stays for as long as beacons of its own TX come. */
static bool listen_at(caller *own, size_t rx_rung, xy_error *error)
{
    const xy_call *call = own->call;
    const xy_sample_buffer *buffer = &own->hailer.stream.buffer;
    int64_t until = buffer->now + DWELL_BEACONS * (int64_t)own->hailer.layout.slot;
    if (!xy_hailer_set_gains(&own->hailer, 0, rx_rung, error))
        return false;
    while (!own->is_over && buffer->now < until) {
        const int64_t before = buffer->now;
        xy_beacon beacon;
        bool heard;
        if (!xy_hailer_listen(&own->hailer, &beacon, &heard, error) ||
            (heard && !take_beacon(own, &beacon, rx_rung, &until, error)))
            return false;
        own->air_s += (double)(buffer->now - before) / own->config.link.rate;
        own->is_over |= !call->goes_on(call->context);
        if (!own->is_over && call->wait_s > 0 && waited_s(own) > call->wait_s)
            return give_up(own, error);
    }
    return true;
}

/* Another group's TX may serve nearby, so its key is blamed only after a whole round. Nor is it
 * blamed at all once this RX has been accepted. */
static bool search(caller *own, const xy_port *port, xy_error *error)
{
    const size_t places = own->frequencies.count * own->rates.count;
    for (size_t turn = 0; !own->is_over; turn++) {
        if (turn && turn % places == 0 && own->has_heard_foreign && !own->has_heard_ours &&
            !own->call->was_accepted)
            return refuse_key(own, error);
        if (!turn || places > 1) {
            xy_hailer_stop(&own->hailer);
            own->config.link.frequency = own->frequencies.at[turn % own->frequencies.count];
            own->config.link.rate = own->rates.at[turn % places / own->frequencies.count];
            const bool started = xy_hailer_start(&own->hailer, port, &own->config, XY_RX, error);
            /* The run's own place is among them, and the radio has taken that before. */
            if (!started && error->status == XY_BAD_INPUT && places > 1)
                continue;
            if (!started)
                return false;
        }
        for (size_t rung = 0; rung < (port->gain_ranges.rx.is_auto ? XY_RX_RUNGS : 1); rung++)
            if (!listen_at(own, rung, error))
                return false;
    }
    return true;
}

bool xy_call_tx(xy_call *call, const xy_port *port, xy_error *error)
{
    caller *own = xy_new(sizeof *own, error);
    if (!own)
        return false;
    own->call = call;
    own->began_s = xy_wall_s();
    xy_config_copy(call->config, &own->config);
    list_places(own);
    const bool ok = search(own, port, error);
    call->waited_s = waited_s(own);
    call->was_accepted = true;
    xy_hailer_stop(&own->hailer);
    free(own);
    return ok;
}
