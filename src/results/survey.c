#include "results/survey.h"

#include "lib/base/maths.h"

static void merge_steps(xy_channel_survey *survey)
{
    for (size_t i = 0; i < XY_TIME_STEPS; i++) {
        const xy_time_step more = survey->steps[i];
        survey->steps[i] = (xy_time_step){0};
        xy_time_step *sum = &survey->steps[i / 2];
        sum->blocks += more.blocks;
        sum->time_s += more.time_s;
        sum->flagged += more.flagged;
        sum->levels += more.levels;
        sum->path_gain_db += more.path_gain_db;
        sum->log_cond += more.log_cond;
        for (size_t loss = 0; loss < XY_LOSS_KINDS; loss++)
            sum->by_loss[loss] += more.by_loss[loss];
        for (size_t k = 0; k < XY_MAX_ANTENNAS; k++)
            sum->power[k] += more.power[k];
    }
    survey->doublings++;
}

void xy_survey_count(double *histogram, double cond_db)
{
    histogram[(size_t)xy_clamp(cond_db * XY_COND_STEPS_PER_DB, 0, XY_COND_STEPS - 1)]++;
}

void xy_survey_add(xy_channel_survey *survey, const xy_block_record *block, double time_s,
                   const xy_tone_record *tones, size_t count, size_t values)
{
    if (survey->blocks >> survey->doublings == XY_TIME_STEPS)
        merge_steps(survey);
    xy_time_step *step = &survey->steps[survey->blocks++ >> survey->doublings];
    step->blocks++;
    step->time_s += time_s;
    step->by_loss[block->lost]++;
    if (!tones)
        return;
    step->flagged += block->flags != 0;
    survey->scored++;
    survey->tones = count;
    for (size_t k = 0; k < values; k++) {
        double total = 0;
        for (size_t i = 0; i < count; i++) {
            total += tones[i].native_snr[k];
            survey->band[i][k] += tones[i].native_snr[k];
        }
        step->power[k] += total / (double)count;
    }
    if (block->cond_measured > 0)
        xy_survey_count(survey->shaped, 2 * xy_to_db(block->cond_measured));
}

void xy_survey_add_levels(xy_channel_survey *survey, double path_gain_db, double log_cond)
{
    xy_time_step *step = &survey->steps[(survey->blocks - 1) >> survey->doublings];
    step->levels++;
    step->path_gain_db += path_gain_db;
    step->log_cond += log_cond;
}
