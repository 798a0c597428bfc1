/* Each end's work on one forward burst at the default settings, through the daemons' own parts.
 * Only the burst's samples count, and not the rest of its slot. */
#include <stdlib.h>

#include "base/rng.h"
#include "base/text.h"
#include "bench.h"
#include "engine/codecs.h"
#include "engine/listener.h"
#include "engine/scorer.h"
#include "link/knowledge.h"
#include "liquid.h"
#include "phy/modulator.h"

typedef struct link {
    xy_config config;
    xy_terms terms;
    xy_arena arena;
    size_t size;

    xy_knowledge *knowledge;
    xy_channel_report report;
    xy_codecs codecs;
    xy_modulator *modulator;
    float *precoder;
    xy_forward message;
    xy_view burst;

    xy_history history;
    xy_listener listener;
    xy_scorer *scorer;
    xy_job job;
    xy_ledger_entry entry;
    uint8_t room[16384];
} link;

static double samples_of(const link *both)
{
    return (double)(both->size * both->terms.layout.bursts[XY_FORWARD].end) / 1e6;
}

static double transmit(void *context)
{
    link *tx = context;
    const xy_layout *layout = &tx->terms.layout;
    const xy_scheme_tools *tools = tx->codecs.of_scheme;
    xy_knowledge_report(tx->knowledge, &tx->report);
    xy_svd_execute(tx->codecs.svd, xy_knowledge_for(tx->knowledge, 0)->channel);
    xy_codec_choose(tools->codec, tx->codecs.svd, 1);
    xy_codec_precoder(tools->codec, tx->codecs.svd, tx->precoder);
    xy_payload_write(tools->payload, tools->codec, tx->precoder, xy_block_seed(&tx->terms, 0, 0),
                     &tx->burst);
    memcpy(tx->message.block.plan, xy_codec_plan(tools->codec),
           tx->size / 2 * layout->grid.lanes * sizeof(uint16_t));
    uint8_t control[XY_MOST_CONTROL_BYTES];
    xy_forward_write(layout, &tx->message, control);
    xy_modulator_execute(tx->modulator, 0, control, &tx->burst);
    xy_clip(&tx->burst, tx->size, 0, layout->bursts[XY_FORWARD].end);
    return samples_of(tx);
}

static double receive(void *context)
{
    link *rx = context;
    const xy_layout *layout = &rx->terms.layout;
    const xy_burst_layout *forward = &layout->bursts[XY_FORWARD];
    xy_listener *listener = &rx->listener;
    xy_job *job = &rx->job;
    xy_error error;
    listener->next_start = (int64_t)layout->slot;
    bench_require(xy_listener_hear(listener, &rx->history, &error) == XY_BURST_HEARD &&
                      xy_forward_read(layout, listener->control, &rx->message),
                  "rx", "the burst was not heard");
    rx->entry = (xy_ledger_entry){.room = rx->room};
    job->arrival = listener->arrival;
    job->floor = listener->floor;
    job->note = rx->message.block;
    memcpy(job->channel, listener->sounding.channel,
           xy_floats(&layout->grid, rx->size * rx->size) * sizeof(float));
    xy_floor_whiten(&listener->floor, &layout->grid, job->channel, rx->size);
    job->samples.origin = listener->arrival.start + (int64_t)forward->head_end;
    for (size_t chain = 0; chain < rx->size; chain++) {
        rx->entry.block.flags |=
            xy_count_beyond(xy_view_at(&rx->history.view, chain, listener->arrival.start),
                            forward->end, 0.95F) > 0;
        memcpy(job->samples.chains[chain],
               xy_view_at(&rx->history.view, chain, job->samples.origin),
               (forward->end - forward->head_end) * sizeof(xy_cf));
    }
    xy_scorer_execute(rx->scorer, job);
    return samples_of(rx);
}

static bool open_link(link *both, size_t size, xy_error *error)
{
    xy_config_start(&both->config);
    both->size = both->config.link.nt = both->config.link.nr = size;
    both->config.link.bits = 4 * size;
    if (!xy_settings_assign(&both->config.settings, "link.schemes=y-precoder", error) ||
        !xy_config_finish(&both->config, error) ||
        !xy_terms_make(&both->config, &both->terms, error))
        return false;
    const xy_layout *layout = &both->terms.layout;
    both->knowledge = xy_knowledge_create(&both->terms, error);
    both->modulator = xy_modulator_create(layout, XY_FORWARD, error);
    both->scorer = xy_scorer_create(&both->terms, NULL, error);
    both->precoder =
        xy_arena_take(&both->arena, xy_floats(&layout->grid, size * size), sizeof(float));
    both->job = (xy_job){
        &both->entry, .channel = xy_arena_take(&both->arena, xy_floats(&layout->grid, size * size),
                                               sizeof(float))};
    both->message.has_block = true;
    xy_history_make(&both->history, &both->arena, size, layout->slot);
    for (size_t chain = 0; chain < size; chain++) {
        both->burst.chains[chain] = xy_arena_take(&both->arena, layout->slot, sizeof(xy_cf));
        both->job.samples.chains[chain] = xy_arena_take(&both->arena, layout->slot, sizeof(xy_cf));
    }
    return both->knowledge && both->modulator && both->scorer &&
           xy_arena_check(&both->arena, error) &&
           xy_codecs_make(&both->codecs, &both->terms, XY_TX, error) &&
           xy_listener_make(&both->listener, &both->terms, XY_FORWARD, error);
}

static void close_link(link *both)
{
    xy_knowledge_destroy(both->knowledge);
    xy_modulator_destroy(both->modulator);
    xy_scorer_destroy(both->scorer);
    xy_codecs_free(&both->codecs);
    xy_listener_free(&both->listener);
    xy_arena_free(&both->arena);
    free(both);
}

/* Send a burst through a random flat channel, with a carrier offset and noise 50 dB down. */
static void cross_the_air(link *both)
{
    const xy_layout *layout = &both->terms.layout;
    xy_rng rng = {both->size}, noise = {0};
    xy_history *history = &both->history;
    history->now = (int64_t)(3 * layout->slot);
    for (size_t r = 0; r < both->size; r++) {
        xy_cf *heard = history->view.chains[r];
        for (size_t i = 0; i < 3 * layout->slot; i++)
            heard[i] = 3e-4F * xy_rng_gaussian(&noise);
        for (size_t t = 0; t < both->size; t++) {
            const xy_cf gain = 0.5F * xy_rng_gaussian(&rng);
            for (size_t i = 0; i < layout->bursts[XY_FORWARD].end; i++)
                heard[layout->slot + i] +=
                    gain * xy_turn(1e-4 * (double)i) * both->burst.chains[t][i];
        }
    }
    both->listener.locked = true;
    receive(both);
}

void bench_links(void)
{
    for (size_t size = 2; size <= 4; size *= 2) {
        char row[16];
        xy_error error;
        link *both = xy_new(sizeof *both, &error);
        bench_require(both && open_link(both, size, &error), "rx", error.message);
        /* The first burst gives TX its report, and the second is precoded from that. */
        for (size_t burst = 0; burst < 2; burst++) {
            transmit(both);
            cross_the_air(both);
            memcpy(both->report.coefficients, both->listener.sounding.coefficients,
                   size * size * XY_SLEPIAN_VECTORS * sizeof(xy_cf));
        }
        liquid_link_open(both->terms.layout.payload_symbols);
        liquid_link_send(NULL);
        liquid_link_receive(NULL);
        xy_format(row, sizeof row, "rx%zu", size);
        bench_require(both->entry.block.bits && !both->entry.block.errors && !liquid_link_errors(),
                      row, "a clean burst has errors");
        bench_row(row, "antennas x MS/s", (bench_side){"", receive, both},
                  (bench_side){"liquid-dsp ofdmframesync", liquid_link_receive, NULL},
                  (bench_side){0});
        if (size == 2)
            bench_row("tx2", "antennas x MS/s", (bench_side){"", transmit, both},
                      (bench_side){"liquid-dsp ofdmframegen", liquid_link_send, NULL},
                      (bench_side){0});
        liquid_link_close();
        close_link(both);
    }
}
