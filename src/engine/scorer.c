#include "engine/scorer.h"

#include <stdlib.h>

#include "base/arena.h"
#include "engine/codecs.h"
#include "precode/theory.h"

struct xy_scorer {
    const xy_terms *terms;
    xy_codecs codecs;

    xy_payload_score score;
};

xy_scorer *xy_scorer_create(const xy_terms *terms, xy_error *error)
{
    xy_scorer *scorer = xy_new(sizeof *scorer, error);
    if (!scorer)
        return NULL;
    scorer->terms = terms;
    if (xy_codecs_make(&scorer->codecs, terms, XY_RX, error))
        return scorer;
    xy_scorer_destroy(scorer);
    return NULL;
}

void xy_scorer_destroy(xy_scorer *scorer)
{
    if (!scorer)
        return;

    xy_codecs_free(&scorer->codecs);
    free(scorer);
}

static xy_tone_record tone_record(const xy_scorer *scorer, const xy_scheme_tools *tools,
                                  size_t lane)
{
    const xy_shape shape = tools->shape;
    const xy_codec *codec = tools->codec;
    const size_t lanes = scorer->terms->layout.grid.lanes;
    xy_tone_record tone = {0};
    for (size_t i = 0; i < shape.nr; i++) {
        const double value = xy_svd_values(scorer->codecs.svd)[i * lanes + lane];
        tone.snr[i] = value * value;
    }
    xy_triangular_gains(codec, scorer->codecs.svd, lane, tone.snr + shape.nr);
    for (size_t stream = 0; stream < shape.streams; stream++)
        tone.pairs[xy_pair_of_stream(&shape, stream)].bits_per_use +=
            xy_codec_label_bits(codec)[stream * lanes + lane];
    for (size_t pair = 0; pair < xy_pairs_of(&shape); pair++) {
        tone.pairs[pair].errors = scorer->score.errors[pair][lane];
        tone.pairs[pair].plan = xy_codec_plan(codec)[pair * lanes + lane];
    }
    return tone;
}

static void record_tones(const xy_scorer *scorer, const xy_scheme_tools *tools,
                         xy_ledger_entry *entry)
{
    const xy_layout *layout = &scorer->terms->layout;
    const xy_tones_header header = {tools->shape.nr + xy_triangular_count(tools->codec),
                                    xy_pairs_of(&tools->shape), layout->data_tones,
                                    layout->payload_symbols};
    xy_writer out = {.bytes = entry->room, .size = xy_tones_size(&header)};
    xy_tones_put_header(&out, &header);
    double cond_db = 0;
    for (size_t i = 0; i < header.tones; i++) {
        const xy_tone_record tone = tone_record(scorer, tools, layout->data_lanes[i]);
        xy_tones_put(&out, &header, &tone);
        for (size_t pair = 0; pair < header.pairs; pair++) {
            entry->block.errors += tone.pairs[pair].errors;
            entry->block.bits += tone.pairs[pair].bits_per_use * header.symbols;
        }
        cond_db +=
            xy_to_db(tone.snr[0] / tone.snr[layout->plan.streams - 1]) / (double)header.tones;
    }
    entry->cond = xy_amplitude_from_db(cond_db);
    entry->block.tones = out.bytes;
    entry->block.tones_size = out.size;
}

void xy_scorer_execute(xy_scorer *scorer, const xy_job *job)
{
    xy_block_record *block = &job->entry->block;
    const xy_scheme_tools *tools = &scorer->codecs.of_scheme[job->note.scheme];
    if (!xy_codec_set_plan(tools->codec, job->note.plan) ||
        !xy_svd_execute(scorer->codecs.svd, job->channel)) {
        block->lost = XY_LOST_CONTROL;
        return;
    }
    xy_payload_score *score = &scorer->score;
    xy_payload_read(tools->payload, tools->codec, &job->samples, &job->arrival, &job->floor,
                    1e-6 * block->clock_ppm,
                    xy_block_seed(scorer->terms, block->connection, block->slot), score);
    block->lost = score->broken_off ? XY_LOST_UNDERFLOW : XY_SCORED;
    block->distortion = (score->spread - job->floor.mean) / score->power;
    block->flags |= (unsigned)score->disturbed << XY_FLAG_INTERFERENCE;
    job->entry->roughest = score->roughest;
    record_tones(scorer, tools, job->entry);
}
