/* The link's own bursts and receiver, on one radio. A cable gives too much SNR for errors, so noise
 * is added to the samples until theory has a BER of 1e-3. What the radio does to the signal stays.
 */
#include <stdlib.h>

#include "lib/base/rng.h"
#include "lib/precode/theory/theory.h"
#include "measure/doctor/loopback.h"
#include "modem/burst/burst_builder.h"
#include "modem/burst/burst_reader.h"

enum {
    PLAIN_BLOCKS = 16,
    ENOUGH_ERRORS = 3000,
    MOST_BURSTS = 600,
    IDLE_SAMPLES = 512,
    SEARCH = 64
};
#define WORKING_BER 1e-3
/* The least distortion that so many blocks tell from the noise. */
#define VISIBLE_OVER_NOISE 0.03
#define GOOD_DISTORTION_DBC (-30)
#define GOOD_EXCESS_DB 0.35

typedef struct totals {
    size_t blocks;
    double bits, errors, distortion, noise; /* the last two against the signal */
    double values[XY_MAX_LANES][XY_MAX_ANTENNAS];
} totals;

typedef struct own_link {
    xy_probe *probe;
    const xy_layout *layout;
    int64_t delay_samples;
    xy_arena arena;
    xy_burst_builder *builder;
    xy_burst_reader reader;
    xy_motion_estimator motion;
    xy_decoder *decoder;
    xy_job job;
    xy_theory *theory;

    float added_noise[XY_MAX_ANTENNAS]; /* rms */
    xy_rng rng;
    bool sounded; /* the builder has the last burst's channel */
    totals totals;
} own_link;

/* Nothing is read from the control part, since both ends are here. */
static size_t write_burst(own_link *link, const xy_view *burst)
{
    const xy_burst_layout *forward = &link->layout->bursts[XY_FORWARD];
    xy_block_info *info = &link->job.info;
    info->id.slot++;
    if (link->sounded) {
        xy_burst_builder_begin_block(
            link->builder,
            &(xy_block_spec){.id = info->id,
                             .images = link->reader.corrections.images.applied[XY_SENDERS]},
            &info->block_header);
        xy_burst_builder_write_payload(link->builder, &info->block_header, burst);
    }
    xy_burst_builder_write_head(link->builder, info->id.slot, (uint8_t[XY_MOST_CONTROL_BYTES]){0},
                                burst);
    return link->sounded ? forward->end : forward->head_end;
}

static void add_noise(own_link *link, int64_t first, int64_t end)
{
    for (size_t chain = 0; chain < link->probe->chains; chain++)
        for (int64_t time = first; link->added_noise[chain] > 0 && time < end; time++)
            *xy_view_at(&link->probe->stream.buffer.view, chain, time) +=
                link->added_noise[chain] * xy_rng_gaussian(&link->rng);
}

static void score_block(own_link *link)
{
    const xy_layout *layout = link->layout;
    const xy_decoded_block *block = xy_decoder_execute(link->decoder, &link->job);
    if (block->lost != XY_SCORED)
        return;
    const xy_shape *shape = &block->tools->shape;
    const float noise = link->job.floor.mean;
    totals *sum = &link->totals;
    sum->blocks++;
    sum->bits += (double)(shape->bits * layout->data_tones * layout->payload_symbols);
    sum->distortion += (block->quality.spread - noise) / block->quality.power;
    sum->noise += noise / block->quality.power;
    for (size_t tone = 0; tone < layout->data_tones; tone++)
        for (size_t k = 0; k < shape->streams; k++) {
            const size_t at = k * layout->grid.lanes + layout->data_lanes[tone];
            sum->errors += block->errors.bits[at];
            sum->values[tone][k] += block->native[at];
        }
}

static void read_burst(own_link *link, int64_t start, size_t count)
{
    const xy_view *samples = &link->probe->stream.buffer.view;
    xy_burst_reader *reader = &link->reader;
    add_noise(link, start - XY_PROBE_MARGIN, start + (int64_t)count + XY_PROBE_MARGIN / 2);
    for (int64_t at = start - XY_PROBE_MARGIN; at < start; at += IDLE_SAMPLES)
        xy_burst_reader_listen(reader, samples, at, IDLE_SAMPLES);
    if (!xy_burst_reader_find(reader, samples, start + link->delay_samples - SEARCH / 2, SEARCH))
        return;
    xy_burst_reader_read_head(reader, samples);
    xy_motion_add(&link->motion, link->job.info.id.slot, &reader->sounding, &reader->floor);
    xy_burst_reader_fill_job(reader, samples, &link->motion, &link->job);
    link->job.samples = *samples;
    if (link->sounded)
        score_block(link);
    link->sounded = xy_burst_builder_set_channel(link->builder, link->job.channel);
}

static bool measure(own_link *link, size_t least_blocks, double least_errors, xy_error *error)
{
    link->totals = (totals){0};
    link->reader.floor = (xy_noise_floor){.chains = link->probe->chains};
    for (size_t i = 0; i < MOST_BURSTS &&
                       (link->totals.blocks < least_blocks || link->totals.errors < least_errors);
         i++) {
        const xy_view *burst = xy_loopback_claim(link->probe, error);
        if (!burst)
            return false;
        const int64_t start = burst->origin;
        const size_t count = write_burst(link, burst);
        bool heard;
        if (!xy_loopback_send(link->probe, burst, count, link->probe->tail_samples, &heard, error))
            return false;
        if (heard)
            read_burst(link, start, count);
    }
    return link->totals.blocks >= least_blocks ||
           xy_fail(error, "the link's bursts did not come back whole. Check the gains, and run the "
                          "doctor without --loopback.");
}

/* How much more noise the measured channel takes before its exact BER is this one. */
static double margin_db(const own_link *link, double ber)
{
    const size_t tones = link->layout->data_tones;
    const double blocks = (double)link->totals.blocks;
    double low_db = -30, high_db = 90;
    while (high_db - low_db > 1e-3) {
        const double middle_db = (low_db + high_db) / 2;
        double mean = 0;
        /* The values are sums over the blocks, so the noise is scaled with them. */
        for (size_t tone = 0; tone < tones; tone++)
            mean += xy_theory_rates(link->theory, link->totals.values[tone],
                                    blocks * blocks * xy_from_db(middle_db))
                        .ber /
                    (double)tones;
        *(mean < ber ? &low_db : &high_db) = middle_db;
    }
    return low_db;
}

static void tell_distortion(const own_link *link)
{
    xy_checks *checks = link->probe->checks;
    const totals *sum = &link->totals;
    const double visible = VISIBLE_OVER_NOISE * sum->noise;
    const double dbc = xy_to_db(fmax(sum->distortion, visible) / (double)sum->blocks);
    if (sum->distortion < visible)
        xy_tell(checks, XY_FINE, "distortion", "under %.0f dBc, the least that this SNR can show",
                dbc);
    else if (dbc < GOOD_DISTORTION_DBC)
        xy_tell(checks, XY_FINE, "distortion", "the floor is at %.1f dBc", dbc);
    else
        xy_tell(checks, XY_DOUBTFUL, "distortion",
                "the floor is at %.1f dBc. If a lower %s.tx_gain lowers it, that is compression. "
                "Otherwise it may be phase noise or an image, and the loss below shows what is "
                "left of those.",
                dbc, checks->name);
}

static void tell_loss(const own_link *link)
{
    const totals *sum = &link->totals;
    const double ber = sum->errors / sum->bits, loss_db = margin_db(link, ber);
    /* The channel is fitted to pilots and decisions. The phase tracking adds half as much again. */
    const xy_air_params *air = &link->layout->air;
    const double expected_db =
        xy_to_db(1 + 1.5 / ((double)air->pilot_blocks +
                            (double)link->layout->payload_symbols / (double)air->streams));
    const bool good = loss_db < expected_db + GOOD_EXCESS_DB;
    xy_tell(link->probe->checks, good ? XY_FINE : XY_DOUBTFUL, "loss",
            "%.2f dB against theory, for 16-QAM at a BER of %.1e from %.0f errors. A perfect radio "
            "gives about %.2f dB%s",
            loss_db, ber, sum->errors, expected_db, good ? "" : ". Mend what is named above.");
}

static bool examine(own_link *link, xy_error *error)
{
    if (!measure(link, PLAIN_BLOCKS, 0, error))
        return false;
    tell_distortion(link);
    const double more = xy_from_db(fmax(margin_db(link, WORKING_BER), 0)) - 1;
    for (size_t chain = 0; chain < link->probe->chains; chain++)
        link->added_noise[chain] = (float)sqrt(more * link->reader.floor.noise[chain]);
    if (!measure(link, PLAIN_BLOCKS, ENOUGH_ERRORS, error))
        return false;
    tell_loss(link);
    return true;
}

bool xy_check_own_link(xy_probe *probe, int64_t delay_samples, xy_error *error)
{
    const xy_link_params *params = probe->checks->params;
    const xy_shape shape = xy_shape_of(&params->config->link);
    own_link *link = xy_new(sizeof *link, error);
    if (!link)
        return false;
    link->probe = probe;
    link->layout = &params->layout;
    link->delay_samples = delay_samples;
    link->builder = xy_burst_builder_create(params, XY_FORWARD, error);
    link->decoder = xy_decoder_create(params, error);
    xy_job_make(&link->job, &link->arena, link->layout, 0);
    xy_motion_estimator_make(&link->motion, &link->arena, params);
    link->theory =
        xy_theory_create(params->config->link.schemes.at[0], &shape, XY_THEORY_EXACT, error);
    const bool ok =
        link->builder && link->decoder && link->theory && xy_arena_check(&link->arena, error) &&
        xy_burst_reader_make(&link->reader, params, XY_FORWARD, error) && examine(link, error);
    xy_burst_reader_free(&link->reader);
    xy_burst_builder_destroy(link->builder);
    xy_decoder_destroy(link->decoder);
    xy_arena_free(&link->arena);
    xy_theory_destroy(link->theory);
    free(link);
    return ok;
}
