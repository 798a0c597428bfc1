#include "modem/phy/head/chain_probe.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/arena.h"
#include "modem/phy/estimate/channel_estimate.h"
#include "modem/phy/estimate/slepian.h"
#include "modem/phy/head/sync.h"

/* Neighbouring tones of a path are alike, and those of anything else have a coherence near 0.1. */
#define LEAST_COHERENCE 0.75

struct xy_chain_probe {
    const xy_layout *layout;
    const xy_burst_layout *burst;
    xy_ofdm *ofdm;
    xy_pilots *soundings[2]; /* as sent, and mirrored */
};

xy_chain_probe *xy_chain_probe_create(const xy_layout *layout, xy_direction direction,
                                      xy_error *error)
{
    xy_chain_probe *probe = xy_new(sizeof *probe, error);
    if (!probe)
        return NULL;
    const xy_burst_layout *burst = &layout->bursts[direction];
    *probe = (xy_chain_probe){
        layout,
        burst,
        xy_ofdm_create(&layout->grid, 1, error),
        {xy_pilots_create(layout, XY_SOUNDING, burst->senders, 1, error),
         xy_pilots_create(layout, XY_MIRRORED_SOUNDING, burst->senders, 1, error)}};
    if (probe->ofdm && probe->soundings[0] && probe->soundings[1])
        return probe;
    xy_chain_probe_destroy(probe);
    return NULL;
}

void xy_chain_probe_destroy(xy_chain_probe *probe)
{
    if (!probe)
        return;
    xy_ofdm_destroy(probe->ofdm);
    xy_pilots_destroy(probe->soundings[0]);
    xy_pilots_destroy(probe->soundings[1]);
    free(probe);
}

/* Returns whether it heard any sender. `strengths` has the best reading of each so far. */
static bool read_paths(xy_chain_probe *probe, const xy_view *in, int64_t start, bool mirrored,
                       double *strengths, xy_probed_path *paths)
{
    const xy_grid *grid = &probe->layout->grid;
    const size_t blocks = probe->layout->air.sounding_blocks;
    const xy_channel_estimate reading =
        xy_estimate_channel(probe->soundings[mirrored], probe->ofdm, in,
                            start + (int64_t)probe->burst->sounding_at, 0, blocks);
    bool any = false;
    for (size_t sender = 0; sender < probe->burst->senders; sender++) {
        const float *response = reading.matrix + xy_floats(grid, sender);
        const double power = xy_energy_of(response, xy_floats(grid, 1)) / (double)grid->tones,
                     alike = cabsf(xy_tone_step(grid, response, 1)) / (double)(grid->tones - 2);
        if (!(alike > LEAST_COHERENCE * power && alike > strengths[sender]))
            continue;
        const double coherence = alike / fmax(power - reading.spread / (double)blocks, alike);
        strengths[sender] = alike;
        paths[sender] =
            (xy_probed_path){any = true, mirrored, (double)start + xy_mean_delay(grid, response, 1),
                             sqrt(-2 * log(coherence)) * (double)grid->fft / (2 * XY_PI)};
    }
    return any;
}

bool xy_chain_probe_execute(xy_chain_probe *probe, const xy_view *in, const xy_cf *dc,
                            int64_t first, size_t starts, xy_probed_paths *paths)
{
    const int64_t lead_in = (int64_t)probe->layout->air.lead_in;
    bool any = false;
    for (size_t chain = 0; chain < probe->burst->listeners; chain++) {
        const xy_view own = {{in->chains[chain]}, in->origin};
        memset(paths->at[chain], 0, sizeof paths->at[chain]);
        xy_sync sync;
        if (!xy_sync_find(&own, 1, dc + chain, first + lead_in, starts, &sync))
            continue;
        double strengths[XY_MAX_ANTENNAS] = {0};
        bool heard = false;
        for (size_t wrap = 0; !heard && wrap < XY_SYNC_WRAPS; wrap++) {
            xy_ofdm_tune(probe->ofdm,
                         &(xy_tuning){{dc[chain]}, sync.cfo_cycles + xy_sync_wrap(wrap), sync.at});
            for (size_t mirrored = 0; mirrored < 2; mirrored++)
                heard |= read_paths(probe, &own, sync.at - lead_in, mirrored, strengths,
                                    paths->at[chain]);
        }
        any |= heard;
    }
    return any;
}
