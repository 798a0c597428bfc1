/* Between a rig's converters and the virtual air. */
#include "rig.h"

enum { LEAST_READ = 256, MOST_READ = 8192, MOST_RUN = 2000 };
#define CUT_OFF_DB (-200)
/* Samples must be on the air before the peer can hear them, so a packet has to come this early. */
#define LATENCY_S 1e-3

static double carrier_hz(const chain_setting *chain)
{
    return chain->lo_hz + chain->shift_hz;
}

/* A node has one carrier and one rate. A chain that has others would be of no use to a link. */
static xy_node_side side_of(const chain_setting *chains, int64_t ratio, unsigned wire_bits)
{
    xy_node_side side = {CHAINS, carrier_hz(chains), chains->shift_hz,
                         .wire_bits = wire_bits ? wire_bits : 16,
                         .host_buffer_samples = RING_SAMPLES / 2};
    for (size_t i = 0; i < CHAINS; i++) {
        const bool is_coherent = !chains[i].is_adrift && chains[i].ratio == ratio &&
                                 fabs(carrier_hz(&chains[i]) - side.frequency) < 1;
        side.gain_db[i] = is_coherent ? chains[i].gain_db : CUT_OFF_DB;
        side.on_shared_port[i] = chains[i].on_shared_port;
    }
    return side;
}

void air_tune(rig *all, const radio_setting *setting)
{
    /* A radio passes through its full rate as it is opened, which no host could play. */
    const double fastest = 31e6, before = all->rate;
    int64_t ratio = xy_later(setting->chains[RX][0].ratio, 1);
    if (setting->tick_rate / (double)ratio > fastest)
        ratio = llrint(setting->tick_rate / 1e6);
    all->rate = setting->tick_rate / (double)ratio;
    xy_node_tune(all->node, &(xy_node_tuning){
                                .rate = all->rate,
                                .decimation = (unsigned)ratio,
                                .tracks_dc = setting->tracks_dc,
                                .iq_uncalibrated = setting->iq_uncalibrated,
                                .retunes = setting->retunes,
                                .tx = side_of(setting->chains[TX], ratio, 0),
                                .rx = side_of(setting->chains[RX], ratio, setting->narrow_bits)});
    if (all->rate == before)
        return;
    all->heard_until = all->radiated_until = xy_node_now(all->node, all->rate);
    all->gap_from = all->gap_until = 0;
    xy_node_stream(all->node, false, 0, -1);
    for (size_t chain = 0; chain < CHAINS; chain++)
        sender_clear(&all->senders[chain]);
}

static bool any_runs(const rig *all, int64_t sample)
{
    const size_t at = (size_t)sample % RING_SAMPLES;
    return all->senders[0].running[at] || all->senders[1].running[at];
}

static void radiate_run(rig *all, int64_t end)
{
    static xy_cf samples[CHAINS][MOST_RUN];
    xy_node_samples run = {{(float *)samples[0], (float *)samples[1]}, .time = all->radiated_until};
    for (; all->radiated_until < end && run.count < MOST_RUN && any_runs(all, all->radiated_until);
         all->radiated_until++, run.count++)
        for (size_t chain = 0; chain < CHAINS; chain++) {
            sender *own = &all->senders[chain];
            const size_t at = (size_t)all->radiated_until % RING_SAMPLES;
            samples[chain][run.count] = own->running[at] ? own->output[at] : 0;
            own->running[at] = false;
        }
    /* The rig itself was held up. The peer has missed those samples, so the host must hear of it.
     */
    if (!xy_node_radiate(all->node, &run))
        sender_report(all->senders, run.time, UNDERFLOW);
}

void air_radiate(rig *all)
{
    const int64_t earliest = xy_node_now(all->node, all->rate) + (int64_t)(LATENCY_S * all->rate);
    int64_t decided = INT64_MAX;
    for (sender *own = all->senders; own < all->senders + CHAINS; own++) {
        sender_decide(all, own, earliest);
        decided = xy_earlier(decided, own->next);
    }
    while (all->radiated_until < decided)
        if (any_runs(all, all->radiated_until))
            radiate_run(all, decided);
        else
            all->radiated_until++;
}

bool air_listen(rig *all, xy_error *error)
{
    static xy_cf samples[CHAINS][MOST_READ];
    const int64_t due = xy_node_now(all->node, all->rate) - 1 - xy_node_next_sample(all->node);
    if (due < LEAST_READ)
        return true;
    xy_node_samples read = {{(float *)samples[0], (float *)samples[1]},
                            .count = xy_min((size_t)due, MOST_READ)};
    if (xy_node_receive(all->node, &read, 0.01, error) == XY_NODE_BROKEN)
        return false;
    if (!read.count)
        return true;
    if (read.time > all->heard_until) {
        all->gap_from = all->heard_until;
        all->gap_until = read.time;
    }
    all->heard_until = read.time + (int64_t)read.count;
    for (size_t chain = 0; chain < CHAINS; chain++)
        for (size_t i = 0; i < read.count; i++)
            all->heard[chain][((size_t)read.time + i) % RING_SAMPLES] = samples[chain][i];
    return true;
}
