#include "report/export_tones.h"

#include "base/maths.h"
#include "formats/csv.h"
#include "formats/file.h"
#include "report/averaging.h"

typedef struct tone_writer {
    const xy_analysis *run;
    FILE *out;
} tone_writer;

static void put_pair(const tone_writer *job, const xy_parsed_block *block, size_t index, int number,
                     size_t pair)
{
    const xy_analysis *run = job->run;
    const xy_scheme_sums *scheme = &run->schemes[block->scheme];
    const xy_block_record *record = &block->record;
    const xy_tone_record *tone = &block->tones[index];
    const double strong = tone->used_snr[pair],
                 weak =
                     tone->used_snr[xy_min(scheme->shape.streams - pair, block->header.rank) - 1];
    fprintf(job->out, "%u,%u,%.6f,", record->connection, record->slot, record->time_s);
    xy_csv_put_text(job->out, scheme->name);
    fprintf(job->out, ",%d,%.10g,%zu,%zu,%zu,%zu", number, number * run->rate_hz / run->fft,
            pair + 1, tone->pairs[pair].bits_per_use * block->header.symbols,
            tone->pairs[pair].errors, tone->pairs[pair].plan);
    const double numbers[] = {xy_to_db(xy_snr_of_tone(run, block, index)),
                              sqrtf(tone->used_snr[0] / tone->used_snr[run->shape.streams - 1]),
                              sqrt(strong / weak),
                              xy_to_db(strong),
                              xy_to_db(weak),
                              record->target.cond > 0 ? record->target.cond : NAN,
                              record->target.holds_snr ? record->target.snr_db : NAN};
    for (size_t i = 0; i < XY_COUNT(numbers); i++)
        xy_csv_put_number(job->out, "%.5g", numbers[i]);
    fprintf(job->out, ",%d\n", record->flags || xy_is_tone_flagged(record, index));
}

static bool put_block(void *context, const xy_parsed_block *block)
{
    const tone_writer *job = context;
    for (size_t i = 0; block->record.lost == XY_SCORED && i < block->header.tones; i++) {
        const int number = xy_number_of_data_tone(job->run, i);
        for (size_t pair = 0; pair < block->header.pairs; pair++)
            put_pair(job, block, i, number, pair);
    }
    return !ferror(job->out);
}

bool xy_export_tones(const xy_analysis *run, const char *folder, FILE *summary, xy_error *error)
{
    xy_output output;
    if (!xy_output_open(&output, folder, "tones.csv", error))
        return false;
    fputs("connection,slot,time_s,scheme,tone,offset_hz,pair,bits,errors,plan,snr_db,cond,beta,"
          "strong_snr_db,weak_snr_db,cond_target,snr_target_db,flagged\n",
          output.file);
    if (!xy_each_averaged_block(run, put_block, &(tone_writer){run, output.file}, error)) {
        xy_output_discard(&output);
        return false;
    }
    if (!xy_output_close(&output, error))
        return false;
    fprintf(summary, "Tones: %s\n", output.path.text);
    return true;
}
