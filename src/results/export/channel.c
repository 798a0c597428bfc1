#include "results/export/channel.h"

#include <stdlib.h>
#include <string.h>

#include "files/channel_sets/channel_set.h"
#include "files/channel_sets/set_description.h"
#include "files/channel_sets/snapshot_aligner.h"
#include "files/formats/file.h"
#include "files/formats/npy.h"

/* The store is read twice, first for the power, so that a run of any length fits in memory. */
typedef struct pass {
    const xy_pool *run;
    size_t average;
    FILE *out;   /* NULL in the first pass */
    float scale; /* in the second */
    xy_error *error;

    xy_channel_set set; /* its `h` is the one snapshot that is being summed */
    xy_snapshot_aligner aligner;
    xy_cf *latest;
    size_t summed;
    double energy;
} pass;

static size_t size_of(const xy_channel_set *set)
{
    return set->subcarriers * set->nr * set->nt;
}

static bool start(pass *own, const xy_response_header *header)
{
    xy_channel_set *set = &own->set;
    const xy_link_config *link = own->run->link;
    const size_t half = header->tones / 2;
    *set = (xy_channel_set){0, header->tones, header->nr, .nt = header->nt};
    set->h = xy_new(size_of(set) * sizeof(xy_cf), own->error);
    set->subcarrier_hz = xy_new(set->subcarriers * sizeof(double), own->error);
    own->latest = xy_new(size_of(set) * sizeof(xy_cf), own->error);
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
        own->energy += xy_power(set->h[i]);
    if (own->out) {
        xy_scale_samples(set->h, own->scale, size_of(set));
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
    /* Another signal or a clipped chain is no part of the channel. */
    if (!block->channel || block->flags & (XY_SPOILING_FLAGS | 1U << XY_FLAG_RX_CLIPPED))
        return true;
    xy_reader in = {.bytes = block->channel, .size = block->channel_size};
    xy_response_header header;
    if (!xy_response_get_header(&in, &header) || !header.tones || !header.nr || !header.nt ||
        (set->h &&
         (header.tones != set->subcarriers || header.nr != set->nr || header.nt != set->nt)))
        return xy_refuse(
            own->error,
            "the channel of connection %u, slot %u is damaged. Restore the run from a copy.",
            block->connection, block->slot);
    if (!set->h && !start(own, &header))
        return false;
    for (size_t i = 0; i < size_of(set); i++) {
        const float real = xy_get_float(&in), imaginary = xy_get_float(&in);
        own->latest[i] = xy_complex(real, imaginary);
    }
    xy_snapshot_align(&own->aligner, own->latest);
    for (size_t i = 0; i < size_of(set); i++)
        set->h[i] += own->latest[i];
    if (++own->summed == own->average)
        end_snapshot(own);
    return true;
}

/* A last snapshot of fewer blocks is kept only if it is the only one. */
static bool go_through(pass *own)
{
    xy_store *store = own->run->runs[0]->store;
    const bool ok =
        xy_store_each_block(store, take_block, own) && xy_store_check(store, own->error);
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

static bool write_set(pass *first, xy_export_part *part)
{
    xy_channel_set *set = &first->set;
    xy_output output;
    if (!xy_output_open(&output, part->draft, "channel.npy", first->error))
        return false;
    xy_npy_write_header("<c8", (size_t[]){set->snapshots, set->subcarriers, set->nr, set->nt}, 4,
                        output.file);
    const double power = first->energy / (double)(set->snapshots * size_of(set)) + 1e-30;
    pass second = {first->run, first->average, output.file, (float)(1 / sqrt(power)),
                   .error = first->error};
    const bool read = go_through(&second);
    free_pass(&second);
    if (!xy_output_close(&output, first->error) || !read)
        return false;
    char *credit = xy_store_meta(first->run->runs[0]->store, "credit");
    xy_format(set->credit, sizeof set->credit, "%s", credit ? credit : "");
    free(credit);
    xy_export_say(part, "Channel set: %s, %zu snapshots %.3g ms apart\n",
                  xy_path_in(part->folder, "channel.npy").text, set->snapshots,
                  1e3 * set->snapshot_s);
    return xy_set_description_write(set, first->run->link->frequency,
                                    xy_is_emulated(first->run) ? "xylink, on the virtual USRP"
                                                               : "xylink, over the air",
                                    part->draft, first->error);
}

bool xy_export_channel(const xy_pool *run, size_t average, xy_export_part *part, xy_error *error)
{
    pass first = {run, average, .error = error};
    const bool ok = go_through(&first) && (!first.set.snapshots || write_set(&first, part));
    if (ok && !first.set.snapshots)
        xy_export_say(part, "The run has no record.channel, so there is no channel set.\n");
    free_pass(&first);
    return ok;
}
