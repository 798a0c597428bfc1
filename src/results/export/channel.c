#include "results/export/channel.h"

#include <stdlib.h>
#include <string.h>

#include "files/channel_sets/channel_set.h"
#include "files/channel_sets/set_description.h"
#include "files/channel_sets/snapshot_aligner.h"
#include "files/formats/npy.h"
#include "results/read/blocks.h"

#define INDEX_COLUMNS "connection,slot,time_s,utc,mark,x,y,snr_db,path_gain_db"

/* The store is read twice, first for the power, so that a run of any length fits in memory. */
typedef struct pass {
    const xy_pool *run;
    size_t average;
    xy_error *error;
    /* NULL and 0 in the first pass. */
    FILE *out;
    xy_sheet *index;
    float scale;

    xy_channel_set set; /* its `h` is the one snapshot that is being summed */
    xy_snapshot_aligner aligner;
    xy_response *latest;
    xy_exported_block first; /* of that snapshot; it has only the index's columns */
    size_t summed;
    double energy;
    bool is_calibrated;
} pass;

static size_t size_of(const xy_channel_set *set)
{
    return set->subcarriers * set->nr * set->nt;
}

static bool start(pass *own)
{
    xy_channel_set *set = &own->set;
    const xy_link_config *link = own->run->link;
    const size_t half = xy_tones_in_use(link) / 2;
    *set = (xy_channel_set){0, 2 * half, link->nr, .nt = link->nt};
    set->h = xy_new(size_of(set) * sizeof(xy_cf), own->error);
    set->subcarrier_hz = xy_new(set->subcarriers * sizeof(double), own->error);
    own->latest = xy_new(sizeof *own->latest, own->error);
    own->is_calibrated = true;
    /* The tones lie either side of DC. */
    for (size_t i = 0; set->subcarrier_hz && i < set->subcarriers; i++)
        set->subcarrier_hz[i] =
            ((double)i - (double)half + (i >= half)) * link->rate / (double)link->fft;
    return set->h && set->subcarrier_hz && own->latest &&
           xy_snapshot_aligner_make(&own->aligner, set, own->error);
}

static void end_snapshot(pass *own)
{
    xy_channel_set *set = &own->set;
    for (size_t i = 0; i < size_of(set); i++)
        own->energy += xy_wide_power(set->h[i]) / pow((double)own->summed, 2);
    if (own->out) {
        xy_scale_samples(set->h, own->scale / (float)own->summed, size_of(set));
        xy_sheet_put(own->index, &own->first);
        xy_npy_write_values(set->h, size_of(set), own->out);
    }
    memset(set->h, 0, size_of(set) * sizeof *set->h);
    set->snapshots++;
    set->snapshot_s = own->run->slot_s * (double)own->summed;
    own->summed = 0;
}

static bool take_block(void *context, const xy_block_record *block)
{
    pass *own = context;
    const xy_channel_set *set = &own->set;
    xy_exported_block row;
    if (!block->channel || !xy_shows_the_channel(block) ||
        !xy_exported_block_make(own->run, block, &row))
        return true;
    if (!xy_read_response(own->run, block, block->channel, block->channel_size, own->latest,
                          own->error))
        return false;
    /* A snapshot is of one mark. */
    if (own->summed && row.mark != own->first.mark) {
        memset(set->h, 0, size_of(set) * sizeof *set->h);
        own->summed = 0;
    }
    if (!own->summed)
        own->first = row;
    own->is_calibrated &= xy_is_calibrated(&row.levels);
    /* It is stored over the noise, which changes with the gains. */
    const double scale = xy_amplitude_from_db(row.levels.path_gain_db - block->snr_db);
    xy_scale_samples(own->latest->h, isfinite(scale) ? (float)scale : 1, size_of(set));
    xy_snapshot_align(&own->aligner, own->latest->h);
    for (size_t i = 0; i < size_of(set); i++)
        set->h[i] += own->latest->h[i];
    if (++own->summed == own->average)
        end_snapshot(own);
    return true;
}

/* A last snapshot of fewer blocks is kept only if it is the only one. */
static bool go_through(pass *own)
{
    xy_store *store = own->run->runs[0]->store;
    const bool ok = start(own) && xy_store_each_block(store, take_block, own) &&
                    xy_store_check(store, own->error);
    if (ok && own->summed && !own->set.snapshots)
        end_snapshot(own);
    return ok;
}

static void free_pass(pass *own)
{
    xy_snapshot_aligner_free(&own->aligner);
    xy_channel_set_free(&own->set);
    free(own->latest);
}

static xy_csv_layout index_layout(void)
{
    xy_csv_layout layout = {0};
    xy_csv_add(&layout, &xy_block_columns, INDEX_COLUMNS);
    return layout;
}

static bool write_snapshots(const pass *first, double power, const xy_export_part *part)
{
    const xy_channel_set *set = &first->set;
    xy_output output;
    if (!xy_output_open(&output, part->draft, "channel.npy", first->error))
        return false;
    xy_npy_write_header("<c8", (size_t[]){set->snapshots, set->subcarriers, set->nr, set->nt}, 4,
                        output.file);
    xy_sheet index = xy_sheet_in(part, "snapshots", index_layout());
    pass second = {first->run,  first->average, first->error,
                   output.file, &index,         .scale = (float)(1 / sqrt(power))};
    const bool read = xy_sheet_close(
        &index, xy_sheet_open(&index, first->error) && go_through(&second), first->error);
    free_pass(&second);
    if (!read)
        xy_output_discard(&output);
    return read && xy_output_close(&output, first->error);
}

static bool write_set(pass *first, const xy_export_part *part)
{
    xy_channel_set *set = &first->set;
    const double power = first->energy / (double)(set->snapshots * size_of(set)) + 1e-60;
    if (!write_snapshots(first, power, part))
        return false;
    char *credit = xy_store_meta(first->run->runs[0]->store, "credit");
    xy_format(set->credit, sizeof set->credit, "%s", credit ? credit : "");
    free(credit);
    fprintf(part->summary, "Channel set: %s, %zu snapshots %.3g ms apart\n",
            xy_path_in(part->folder, "channel.npy").text, set->snapshots, 1e3 * set->snapshot_s);
    return xy_set_description_write(
        set,
        json_pack("{sf ss sf sb}", "carrier_hz", first->run->link->frequency, "source",
                  xy_is_emulated(first->run) ? "xylink, on the virtual USRP"
                                             : "xylink, over the air",
                  "path_gain_db", xy_to_db(power), "calibrated", first->is_calibrated),
        part->draft, first->error);
}

bool xy_export_channel(const xy_pool *run, size_t average, const xy_export_part *part,
                       xy_error *error)
{
    pass first = {run, average, .error = error};
    const bool ok = go_through(&first) && (!first.set.snapshots || write_set(&first, part));
    if (ok && !first.set.snapshots)
        fprintf(part->summary,
                run->first->config.record.channel
                    ? "%s has no undisturbed block here, so there is no channel set.\n"
                    : "%s has no record.channel, so there is no channel set.\n",
                run->runs[0]->folder);
    free_pass(&first);
    return ok;
}

void xy_describe_snapshot_columns(FILE *out)
{
    fputs("\n### `snapshots.csv`\n\nEach snapshot of `channel.npy` has a row here, with these "
          "columns of "
          "its first block:\n`" INDEX_COLUMNS "`.\n",
          out);
}
