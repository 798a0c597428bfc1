#include "report/export.h"

#include <stdlib.h>

#include "base/text.h"
#include "formats/csv.h"
#include "formats/file.h"
#include "report/export_llrs.h"
#include "report/export_tones.h"
#include "report/runs.h"
#include "report/snapshots.h"

typedef struct exporter {
    xy_analysis run; /* opened, but not analysed */
    FILE *out;
    xy_snapshots snapshots;
    xy_error *error;
} exporter;

static void put_heading(size_t chains, FILE *out)
{
    fputs("connection,slot,time_s,scheme,origin,mark,lost,bits,errors,snr_db,cond_native,cond_"
          "target,cond_measured,"
          "snr_target_db,snr_measured_db,power_db,shortfall_db,age_ms,clock_ppm,change,distortion,"
          "tx_clipped_samples",
          out);
    for (xy_flag flag = 0; flag < XY_FLAG_KINDS; flag++)
        fprintf(out, ",%s", xy_flag_name(flag));
    for (size_t chain = 1; chain <= chains; chain++)
        fprintf(out, ",level_%zu_dbfs,noise_%zu_dbfs", chain, chain);
    fputs(
        ",leak,doppler_hz,code,codewords,codeword_errors,message_bits,message_errors,information\n",
        out);
}

static void put_numbers(const xy_block_record *block, size_t chains, FILE *out)
{
    const xy_target *target = &block->target;
    const double if_scored = block->lost == XY_SCORED ? 0 : NAN;
    const double numbers[] = {(double)block->bits + if_scored,
                              (double)block->errors + if_scored,
                              block->snr_db,
                              block->cond_native,
                              target->cond > 0 ? target->cond : NAN,
                              block->cond_measured,
                              target->holds_snr ? target->snr_db : NAN,
                              block->snr_measured_db,
                              block->power_db,
                              block->shortfall_db,
                              block->age_ms,
                              block->clock_ppm,
                              block->change,
                              block->distortion,
                              block->tx_clipped_samples + if_scored};
    for (size_t i = 0; i < XY_COUNT(numbers); i++)
        xy_csv_put_number(out, i < 2 ? "%.0f" : "%.6g", numbers[i]);
    for (xy_flag flag = 0; flag < XY_FLAG_KINDS; flag++)
        xy_csv_put_number(out, "%.0f", (block->flags >> flag & 1) + if_scored);
    for (size_t chain = 0; chain < chains; chain++) {
        xy_csv_put_number(out, "%.2f",
                          chain < block->chain_count ? block->chains[chain].level_dbfs : NAN);
        xy_csv_put_number(out, "%.2f",
                          chain < block->chain_count ? block->chains[chain].noise_dbfs : NAN);
    }
    xy_csv_put_number(out, "%.6g", block->leak);
    xy_csv_put_number(out, "%.3f", block->doppler_hz);
    const xy_coded_record *coded = &block->coded;
    const double counts[] = {coded->words, coded->wrong_words, coded->message_bits,
                             coded->wrong_bits, coded->information};
    fprintf(out, ",%s", coded->code ? xy_code_name(coded->code) : "");
    for (size_t i = 0; i < XY_COUNT(counts); i++)
        xy_csv_put_number(out, "%.7g", coded->code ? counts[i] : NAN);
}

static bool take_block(void *context, const xy_block_record *block)
{
    exporter *job = context;
    fprintf(job->out, "%u,%u,%.6f,", block->connection, block->slot, block->time_s);
    xy_csv_put_text(job->out, block->scheme);
    fprintf(job->out, ",%s,", xy_origin_name(&job->run, block->target.cond > 0));
    xy_csv_put_text(job->out, block->mark);
    fprintf(job->out, ",%s", block->lost == XY_SCORED ? "" : xy_loss_name(block->lost));
    put_numbers(block, job->run.shape.nr, job->out);
    fputc('\n', job->out);
    /* Another signal or a clipped chain is no part of the channel. */
    const unsigned spoiling = 1U << XY_FLAG_INTERFERENCE | 1U << XY_FLAG_RX_CLIPPED;
    return !block->channel || block->flags & spoiling ||
           xy_snapshots_add(&job->snapshots, block, job->error);
}

static bool write_set(exporter *job, const char *folder, FILE *summary)
{
    xy_channel_set *set = &job->snapshots.set;
    if (!job->snapshots.taken) {
        fputs("The run has no record.channel, so there is no channel set.\n", summary);
        return true;
    }
    xy_snapshots_finish(&job->snapshots);
    char *credit = xy_store_meta(job->run.stores[0], "credit");
    xy_format(set->credit, sizeof set->credit, "%s", credit ? credit : "");
    free(credit);
    if (!xy_channel_set_write(set, job->run.frequency_hz,
                              xy_is_emulated(&job->run) ? "xylink, on the virtual USRP"
                                                        : "xylink, over the air",
                              folder, job->error))
        return false;
    fprintf(summary, "Channel set: %s, %zu snapshots %.3g ms apart\n",
            xy_path_in(folder, "channel.npy").text, set->snapshots, 1e3 * set->snapshot_s);
    return true;
}

static bool write_files(exporter *job, const char *folder, FILE *summary)
{
    xy_store *store = job->run.stores[0];
    xy_output output;
    if (!xy_folder_make(folder, job->error) ||
        !xy_output_open(&output, folder, "blocks.csv", job->error))
        return false;
    job->out = output.file;
    put_heading(job->run.shape.nr, job->out);
    if (!xy_store_each_block(store, take_block, job) || !xy_store_check(store, job->error)) {
        xy_output_discard(&output);
        return false;
    }
    if (!xy_output_close(&output, job->error))
        return false;
    fprintf(summary, "Blocks: %s\n", output.path.text);
    return write_set(job, folder, summary);
}

bool xy_export(const char *run, const char *folder, size_t average, bool with_tones, FILE *summary,
               xy_error *error)
{
    exporter *job = xy_new(sizeof *job, error);
    if (!job)
        return false;
    const xy_report_request request = xy_report_request_for(&run);
    job->run.request = &request;
    job->error = error;
    bool ok = xy_open_runs(&job->run, error);
    if (ok)
        job->snapshots =
            (xy_snapshots){xy_store_extent_of(job->run.stores[0]).blocks, average,
                           job->run.rate_hz / job->run.fft, .block_s = job->run.slot_s};
    ok = ok && write_files(job, folder, summary) &&
         xy_export_llrs(&job->run, folder, summary, error) &&
         (!with_tones ||
          (xy_add_schemes(&job->run, error) && xy_export_tones(&job->run, folder, summary, error)));
    xy_snapshots_free(&job->snapshots);
    xy_analysis_free(&job->run);
    free(job);
    return ok;
}
