#include "measure/sweep.h"

#include "lib/base/rng.h"
#include "lib/base/text.h"

size_t xy_sweep_size(const xy_config *config)
{
    return xy_is_sweep(config)
               ? xy_max(config->sweep.cond.count, 1) * xy_max(config->sweep.snr_db.count, 1)
               : 0;
}

xy_target xy_sweep_target(const xy_config *config, size_t index)
{
    const xy_numbers *conds = &config->sweep.cond, *snrs = &config->sweep.snr_db;
    const size_t row = xy_max(conds->count, 1);
    if (index >= xy_sweep_size(config))
        return (xy_target){0};
    return (xy_target){conds->count ? conds->at[index % row] : 0,
                       snrs->count ? snrs->at[index / row] : 0, snrs->count > 0,
                       conds->count && config->link.streams > 2 ? config->sweep.profile
                                                                : XY_SPACING_EVEN};
}

size_t xy_sweep_index(const xy_config *config, const xy_target *target)
{
    for (size_t index = 0; index < xy_sweep_size(config); index++) {
        const xy_target candidate = xy_sweep_target(config, index);
        if (xy_targets_equal(&candidate, target))
            return index;
    }
    return XY_NO_TARGET;
}

xy_target xy_held_target(const xy_config *config)
{
    const xy_numbers *held = &config->run.hold_snr_db;
    return (xy_target){.snr_db = held->count ? held->at[0] : 0, .holds_snr = held->count > 0};
}

static uint64_t blocks_needed(const xy_config *config)
{
    return config->sweep.min_visits * config->sweep.visit_blocks;
}

/* A fade can put a target out of reach for a while, so it gets all its visits first. */
bool xy_is_out_of_reach(const xy_config *config, const xy_bin_count *bin)
{
    return bin->fell_short + bin->reached >= blocks_needed(config) &&
           bin->fell_short > 9 * bin->reached;
}

xy_sweep_progress xy_sweep_next(const xy_config *config, const xy_bin_counts *bins,
                                uint32_t connection)
{
    const size_t schemes = config->link.schemes.count, visit = schemes * config->sweep.visit_blocks;
    xy_sweep_progress progress = {xy_sweep_size(config) * schemes, .next = XY_NO_TARGET};
    xy_rng rng = {xy_seed_for(config->run.seed, connection)};
    double earliest = INFINITY;
    for (size_t target = 0; target < xy_sweep_size(config); target++) {
        const size_t done_before = progress.full + progress.out_of_reach;
        uint64_t sent = 0;
        for (const xy_bin_count *bin = bins->at[target]; bin < bins->at[target] + schemes; bin++) {
            const bool full =
                bin->reached >= blocks_needed(config) && bin->errors >= config->sweep.min_errors;
            progress.full += full;
            progress.out_of_reach += !full && xy_is_out_of_reach(config, bin);
            const double blocks = fmin((double)bin->reached / (double)blocks_needed(config), 1),
                         errors =
                             (double)(bin->errors + 1) / (double)(config->sweep.min_errors + 1);
            progress.filled +=
                (xy_is_out_of_reach(config, bin) ? 2 : blocks + fmin(errors, blocks)) /
                (2 * (double)progress.bins);
            sent += bin->sent;
        }
        const double turn = rint((double)sent / (double)visit) + xy_rng_uniform(&rng);
        if (progress.full + progress.out_of_reach < done_before + schemes && turn < earliest) {
            earliest = turn;
            progress.next = target;
        }
    }
    return progress;
}

xy_sweep_name xy_name_of_sweep(const xy_config *config)
{
    xy_sweep_name name = {""};
    for (size_t i = 0; i < xy_sweep_size(config); i++) {
        const xy_target target = xy_sweep_target(config, i);
        xy_append(name.text, sizeof name.text, "%s%s", i ? ", " : "",
                  xy_name_of_target(&target).text);
    }
    return name;
}
