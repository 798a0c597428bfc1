/* What the channel and the link did over the run, whatever the scheme. */
#ifndef XY_RESULTS_SURVEY_H
#define XY_RESULTS_SURVEY_H

#include "run/store/records.h"

enum { XY_TIME_STEPS = 256, XY_MOST_TONES = 256, XY_COND_STEPS = 800, XY_COND_STEPS_PER_DB = 10 };

typedef struct xy_time_step {
    double blocks, time_s, flagged, by_loss[XY_LOSS_KINDS];
    double power[XY_MAX_ANTENNAS]; /* the band's mean of each squared singular value, summed */
    double levels, path_gain_db, log_cond; /* summed over so many blocks */
} xy_time_step;

/* Starts zeroed. Neighbouring steps merge when they are full. */
typedef struct xy_channel_survey {
    size_t blocks, doublings;
    xy_time_step steps[XY_TIME_STEPS];
    size_t tones;
    double scored, band[XY_MOST_TONES][XY_MAX_ANTENNAS];
    double native[XY_COND_STEPS], shaped[XY_COND_STEPS]; /* tones, and blocks */
} xy_channel_survey;

/* In order of time. `tones` is NULL for a lost block. */
void xy_survey_add(xy_channel_survey *survey, const xy_block_record *block, double time_s,
                   const xy_tone_record *tones, size_t count, size_t values);

/* Of the block that was last added. */
void xy_survey_add_levels(xy_channel_survey *survey, double path_gain_db, double log_cond);

void xy_survey_count(double *histogram, double cond_db);

#endif
