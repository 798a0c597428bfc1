#include "results/export/tones.h"

#include "lib/base/maths.h"
#include "results/export/part.h"
#include "results/read/averaging.h"

typedef struct tone_row {
    uint32_t connection, slot;
    double time_s;
    const char *scheme;
    double tone, offset_hz;
    uint64_t pair, bits, errors, plan;
    double snr_db, cond, beta, strong_snr_db, weak_snr_db, cond_target, snr_target_db;
    uint32_t flagged;
} tone_row;

#define OWN(field, kind) #field, XY_FIELD(tone_row, field, kind)

static const xy_column own_columns[] = {
    {OWN(connection, U32), "As in `blocks.csv`"},
    {OWN(slot, U32), "Likewise"},
    {OWN(time_s, REAL), "Likewise", "%.6f"},
    {OWN(scheme, TEXT), "Likewise"},
    {OWN(tone, WHOLE), "The subcarrier, counted from the carrier"},
    {OWN(offset_hz, REAL), "Its offset from the carrier", "%.10g"},
    {OWN(pair, U64), "The pair of subchannels, from 1 for the outermost"},
    {OWN(bits, U64), "The bits that the pair carried"},
    {OWN(errors, U64), "How many of them were wrong"},
    {OWN(plan, U64), "Its codebook"},
    {OWN(snr_db, REAL), "The SNR of the tone's whole matrix, as the report bins it", "%.5g"},
    {OWN(cond, REAL), "Its condition number, likewise", "%.5g"},
    {OWN(beta, REAL), "The ratio of the pair's singular values", "%.5g"},
    {OWN(strong_snr_db, REAL), "The square of the larger one, over the noise", "%.5g"},
    {OWN(weak_snr_db, REAL), "That of the smaller one", "%.5g"},
    {OWN(cond_target, REAL), "As in `blocks.csv`", "%.5g"},
    {OWN(snr_target_db, REAL), "Likewise", "%.5g"},
    {OWN(flagged, U32),
     "1 if the block or the tone is [flagged](results.md#lost-and-flagged-blocks)"},
};

static const xy_columns columns = {own_columns, XY_COUNT(own_columns), NULL};

typedef struct tone_writer {
    const xy_pool *run;
    xy_sheet *sheet;
    size_t done;
} tone_writer;

static bool put_pair(const tone_writer *job, const xy_parsed_block *block, size_t index, int number,
                     size_t pair)
{
    const xy_pool *run = job->run;
    const xy_pooled_scheme *scheme = &run->schemes[block->scheme];
    const xy_block_record *record = &block->record;
    const xy_tone_record *tone = &block->tones[index];
    const double strong = tone->used_snr[pair],
                 weak =
                     tone->used_snr[xy_min(scheme->shape.streams - pair, block->header.rank) - 1];
    const tone_row row = {record->connection,
                          record->slot,
                          record->time_s,
                          scheme->name,
                          number,
                          number * run->link->rate / (double)run->link->fft,
                          pair + 1,
                          tone->pairs[pair].bits_per_use * block->header.symbols,
                          tone->pairs[pair].errors,
                          tone->pairs[pair].plan,
                          xy_to_db(xy_snr_of_tone(run, block, index)),
                          sqrtf(tone->used_snr[0] / tone->used_snr[run->shape.streams - 1]),
                          sqrt(strong / weak),
                          xy_to_db(strong),
                          xy_to_db(weak),
                          xy_target_cond(&record->target),
                          xy_target_snr_db(&record->target),
                          record->flags || xy_is_tone_flagged(record, index)};
    return xy_sheet_put(job->sheet, &row);
}

static bool put_block(void *context, const xy_parsed_block *block)
{
    tone_writer *job = context;
    xy_show_export_progress(job->run, "tones", &job->done);
    for (size_t i = 0; block->record.lost == XY_SCORED && i < block->header.tones; i++) {
        const int number = xy_number_of_data_tone(job->run, i);
        for (size_t pair = 0; pair < block->header.pairs; pair++)
            if (!put_pair(job, block, i, number, pair))
                return false;
    }
    return true;
}

xy_csv_layout xy_tone_layout(void)
{
    return xy_csv_layout_of(&columns);
}

bool xy_export_tones(const xy_pool *run, xy_sheet *sheet, xy_error *error)
{
    return xy_each_averaged_block(run, &(xy_block_choice){0}, put_block,
                                  &(tone_writer){run, sheet, 0}, error);
}

void xy_describe_tone_columns(FILE *out)
{
    const xy_csv_layout layout = xy_csv_layout_of(&columns);
    fputs("\n### `tones.csv`\n\n", out);
    xy_csv_describe(&layout, out);
}
