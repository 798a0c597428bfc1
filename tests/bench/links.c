/* Each end's work on one forward burst at the default settings, through the daemons' own parts.
 * Only the burst's samples count, and not the rest of its slot. */
#include <stdlib.h>

#include "bench.h"
#include "engine/endpoint/burst_tracker.h"
#include "lib/base/rng.h"
#include "lib/base/text.h"
#include "liquid.h"
#include "measure/blocks/block_record.h"
#include "modem/burst/burst_builder.h"
#include "modem/csi/csi.h"
#include "modem/phy/head/head_tx.h"

/* RX hears them in turn, each with noise of its own. */
enum { BURSTS = 5 };

typedef struct link {
    xy_config config;
    xy_link_params params;
    xy_arena arena;
    size_t size, turn;

    xy_csi_source *csi;
    xy_channel_report report;
    xy_burst_builder *builder;
    xy_forward message;
    xy_view burst;

    xy_sample_buffer buffer;
    xy_burst_tracker tracker;
    xy_motion_estimator motion;
    xy_decoder *decoder;
    xy_job job;
    xy_block_record record;
    xy_usual_errors usual_errors;
    uint8_t blobs[16384];
} link;

static double samples_of(const link *both)
{
    return (double)both->params.layout.bursts[XY_FORWARD].end / 1e6;
}

static double transmit(void *context)
{
    link *tx = context;
    const xy_layout *layout = &tx->params.layout;
    xy_csi_on_report(tx->csi, &tx->report);
    xy_burst_builder_set_channel(tx->builder, xy_csi_at(tx->csi, 0)->channel);
    xy_burst_builder_begin_block(tx->builder, &(xy_block_spec){0}, &tx->message.block);
    xy_burst_builder_write_payload(tx->builder, &tx->message.block, &tx->burst);
    uint8_t control[XY_MOST_CONTROL_BYTES];
    xy_forward_write(layout, &tx->message, control);
    xy_burst_builder_write_head(tx->builder, 0, control, &tx->burst);
    return samples_of(tx);
}

static double receive(void *context)
{
    link *rx = context;
    const xy_layout *layout = &rx->params.layout;
    const xy_burst_layout *forward = &layout->bursts[XY_FORWARD];
    xy_burst_tracker *tracker = &rx->tracker;
    xy_burst_reader *reader = &tracker->reader;
    xy_job *job = &rx->job;
    xy_error error;
    tracker->next_start = (int64_t)((1 + rx->turn++ % BURSTS) * layout->slot);
    bench_require(xy_burst_tracker_read(tracker, &rx->buffer, &error) == XY_BURST_HEARD &&
                      xy_forward_read(layout, reader->control, &rx->message),
                  "rx", "the burst was not heard");
    xy_motion_add(&rx->motion, (uint32_t)rx->turn, &reader->sounding, &reader->floor);
    xy_burst_reader_fill_job(reader, &rx->buffer.view, &rx->motion, job);
    job->info.block_header = rx->message.block;
    job->samples = rx->buffer.view;
    for (size_t chain = 0; chain < rx->size; chain++)
        job->info.flags |= xy_count_beyond(xy_view_at(&job->samples, chain, reader->arrival.start),
                                           forward->end, 0.95F) > 0;
    xy_decoded_block *decoded = xy_decoder_execute(rx->decoder, job);
    rx->record = xy_block_record_of(&rx->params, decoded, 0, rx->blobs);
    rx->record.flags = xy_block_flags_of(&rx->config, decoded, &rx->usual_errors);
    return samples_of(rx);
}

static bool open_link(link *both, size_t size, xy_error *error)
{
    xy_config_start(&both->config);
    both->size = size;
    both->config.link.predict = false; /* it would have one sounding, again and again */
    if (!memory_configure(size, &both->config, &both->params, error))
        return false;
    const xy_layout *layout = &both->params.layout;
    both->csi = xy_csi_create(&both->params, error);
    if (both->csi)
        xy_csi_on_noise(both->csi, &(xy_noise_report){.white = true});
    both->builder = xy_burst_builder_create(&both->params, XY_FORWARD, error);
    both->decoder = xy_decoder_create(&both->params, error);
    xy_motion_estimator_make(&both->motion, &both->arena, &both->params);
    xy_job_make(&both->job, &both->arena, layout, 0);
    both->message.has_block = true;
    xy_sample_buffer_make(&both->buffer, &both->arena, size, (BURSTS + 2) * layout->slot, 0);
    for (size_t chain = 0; chain < size; chain++)
        both->burst.chains[chain] = xy_arena_take(&both->arena, layout->slot, sizeof(xy_cf));
    return both->csi && both->builder && both->decoder && xy_arena_check(&both->arena, error) &&
           xy_burst_tracker_make(&both->tracker, &both->params, XY_FORWARD, error);
}

static void close_link(link *both)
{
    xy_csi_destroy(both->csi);
    xy_burst_builder_destroy(both->builder);
    xy_decoder_destroy(both->decoder);
    xy_burst_tracker_free(&both->tracker);
    xy_arena_free(&both->arena);
    free(both);
}

/* Returns the BER. */
static double cross_the_air(link *both)
{
    const xy_layout *layout = &both->params.layout;
    const memory_channel channel = memory_channel_for(layout);
    xy_rng rng = {0};
    xy_sample_buffer *buffer = &both->buffer;
    buffer->now = (int64_t)((BURSTS + 2) * layout->slot);
    for (size_t r = 0; r < both->size; r++)
        for (size_t i = 0; i < (size_t)buffer->now; i++) {
            xy_cf heard = 0;
            for (size_t t = 0; i % layout->slot < layout->bursts[XY_FORWARD].end && t < both->size;
                 t++)
                heard += (xy_cf)channel.h.at[r][t] * both->burst.chains[t][i % layout->slot];
            buffer->view.chains[r][i] = heard * xy_phasor(MEMORY_CFO_CYCLES * (double)i) +
                                        channel.noise * xy_rng_gaussian(&rng);
        }
    both->tracker.locked = true;
    double ber = 0;
    for (size_t i = 0; i < BURSTS; i++) {
        receive(both);
        ber += (double)both->record.errors / (double)both->record.bits / BURSTS;
    }
    return ber;
}

void bench_links(void)
{
    for (size_t size = 2; size <= 4; size *= 2) {
        char row[16];
        xy_error error;
        link *both = xy_new(sizeof *both, &error);
        bench_require(both && open_link(both, size, &error), "rx", error.message);
        /* The first burst gives TX its report, and the second is precoded from that. */
        double ber = 0;
        for (size_t burst = 0; burst < 2; burst++) {
            transmit(both);
            ber = cross_the_air(both);
            memcpy(both->report.coefficients, both->tracker.reader.sounding.coefficients,
                   size * size * both->params.layout.windows.vectors[0] * sizeof(xy_cf));
        }
        liquid_link_open(&both->params);
        xy_format(row, sizeof row, "rx%zu", size);
        bench_require(bench_is_working_ber(ber), row, "the BER is not near 1e-3");
        const size_t burst = both->params.layout.bursts[XY_FORWARD].end;
        liquid_rows(row, XY_RX, (bench_side){"", receive, both}, burst);
        if (size == 2)
            liquid_rows("tx2", XY_TX, (bench_side){"", transmit, both}, burst);
        liquid_link_close();
        close_link(both);
    }
}
