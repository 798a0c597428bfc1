/* The blocks of a report's runs that its filters keep, parsed, in the order of sending. */
#ifndef XY_RESULTS_READ_BLOCKS_H
#define XY_RESULTS_READ_BLOCKS_H

#include "diagnosis/faults/evidence.h"
#include "results/pool.h"
#include "results/read/levels.h"
#include "results/survey.h"

typedef struct xy_response {
    xy_response_header header;
    xy_cf h[XY_MOST_TONES * XY_MAX_ANTENNAS * XY_MAX_ANTENNAS]; /* [tone][nr][nt] */
} xy_response;

/* From one of the block's two blobs of that kind. False if it does not fit the link. */
bool xy_read_response(const xy_pool *pool, const xy_block_record *block, const uint8_t *bytes,
                      size_t size, xy_response *response, xy_error *error);

typedef struct xy_parsed_block {
    xy_block_record record; /* its scheme, its mark and its blobs are NULL */
    const xy_named_mark *mark;
    xy_levels levels;
    const xy_response *sounding; /* if it has one and that was asked for; it lasts for the visit */
    size_t run, scheme;
    double time_s; /* over all the runs */

    /* Only in a scored block. */
    xy_tones_header header;
    xy_tone_record tones[XY_MOST_TONES];
    double sounding_error; /* the variance of an entry of H, in units of the noise */
    double value_error;    /* the variance of a singular value, in units of the noise */
} xy_parsed_block;

static inline bool xy_is_within(const xy_range *range, double value)
{
    return !(value < range->low || value > range->high);
}

/* Per antenna, as a ratio. */
double xy_snr_of_tone(const xy_pool *pool, const xy_parsed_block *block, size_t tone);

/* Of the channel's own condition numbers, over a scored block's tones. */
double xy_mean_log_cond(const xy_parsed_block *block, size_t streams);

/* A scored block, as evidence of faults. */
xy_trial xy_trial_of(const xy_pool *pool, const xy_parsed_block *block,
                     const xy_error_parts *parts);

/* `parts` is NULL unless the block was sampled for the loss budget. Return false to stop. */
typedef bool xy_parsed_visitor(void *context, const xy_parsed_block *block,
                               const xy_error_parts *parts);

/* Zeroed, it takes all blocks as they are. */
typedef struct xy_block_choice {
    bool sampled_only; /* for the loss budget */
    bool with_soundings;
    const xy_pooled_scheme *as_scheme; /* a computed one, which takes every scored block's place */
} xy_block_choice;

/* False if a store or a block is damaged, or if the filter on time leaves nothing. */
bool xy_each_parsed_block(const xy_pool *pool, const xy_block_choice *choice,
                          xy_parsed_visitor *visit, void *context, xy_error *error);

#endif
