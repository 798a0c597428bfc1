#include "results/analyse/fades.h"

#include "results/read/blocks.h"

/* A slower channel stays as it is for seconds, and a run is then of that one channel. */
#define LEAST_DOPPLER_HZ 0.25
/* On a still channel, 99% of the blocks read under this many cycles in a slot, for each unit of the
 * sounding's relative error. */
#define DOPPLER_NOISE 0.06
/* A sounding's noise moves a singular value by less. */
#define LEAST_FADING_DB 0.3

bool xy_block_moves(const xy_parsed_block *block, double slot_s)
{
    const double error = sqrt(block->sounding_error / xy_from_db(block->record.snr_db));
    return block->record.doppler_hz > fmax(LEAST_DOPPLER_HZ, DOPPLER_NOISE * error / slot_s);
}

/* Nothing is known of a pause, or of the time between two runs, so each counts as one fade. */
xy_fade xy_fading_add(xy_fade_count *count, const xy_parsed_block *block, size_t streams,
                      double slot_s)
{
    const xy_block_record *record = &block->record;
    const bool moving = xy_block_moves(block, slot_s);
    const double step_s = count->blocks++ ? fmax(block->time_s - count->last_time_s, 0) : slot_s,
                 per_s = XY_FADES_IN_A_CYCLE * record->doppler_hz,
                 fades = block->run != count->last_run ? 1
                         : moving                      ? fmin(per_s * step_s, 1)
                                                       : 0;
    count->clock += fades;
    count->last_time_s = block->time_s;
    count->last_run = block->run;
    if (moving && block->header.tones && !(record->target.cond > 0 && record->target.holds_snr)) {
        const double weak_db =
            xy_to_db(fmax(block->tones[block->header.tones / 2].used_snr[streams - 1], 1e-30));
        count->fades += fades;
        count->seconds += fades / per_s;
        xy_mean_add(&count->weak_db, weak_db);
        xy_mean_add(&count->squared_db, weak_db * weak_db);
    }
    return (xy_fade){1 + (uint64_t)count->clock, moving};
}

bool xy_has_faded(const xy_fade_count *count)
{
    const double share = count->weak_db.count / (double)count->blocks,
                 mean_db = xy_mean_value(&count->weak_db);
    return (share > 0.5 || (share > 0.1 && count->fades >= XY_FADES_IN_A_CYCLE)) &&
           xy_mean_value(&count->squared_db) - mean_db * mean_db > pow(LEAST_FADING_DB, 2);
}
