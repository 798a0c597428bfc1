/* The blocks of one or more runs, summed by target, scheme, pair and condition number. */
#ifndef XY_REPORT_ANALYSIS_H
#define XY_REPORT_ANALYSIS_H

#include "diagnose/evidence.h"
#include "precode/theory.h"
#include "report/fades.h"
#include "report/report.h"
#include "report/slices.h"
#include "report/survey.h"
#include "store/run.h"

/* Natural tones this near to a shaped target's SNR are drawn beside it. */
#define XY_CUT_DB 0.5
enum { XY_MOST_CUTS = 16 };

typedef struct xy_bit_count {
    double blocks, bits, errors;
} xy_bit_count;

typedef struct xy_scheme_total {
    xy_sum sum;
    uint64_t left_out;         /* blocks, as flagged */
    double slots, scored_bits; /* whatever is left out */
} xy_scheme_total;

/* Keys and their two values, for a sentence. It starts zeroed. */
enum { XY_MOST_NOTED = 4 };
typedef struct xy_noted_differences {
    size_t count;
    char names[2048], text[XY_MOST_NOTED * 130];
} xy_noted_differences;

typedef struct xy_scheme_sums {
    char name[48];
    size_t style; /* in every figure */
    xy_shape shape;
    xy_theory *theory;
    xy_bins bins;
    xy_scheme_total totals[2]; /* natural, then shaped */
    xy_sum by_doppler[XY_DOPPLER_BINS];
} xy_scheme_sums;

typedef struct xy_analysis {
    const xy_report_request *request;
    const xy_run *const *runs;   /* as many as the request has */
    const xy_description *first; /* their first stretch, whose link they all have */
    const xy_link_config *link;
    /* What changes the measurement and differs: between the blocks that are pooled here, and from
     * another setting without being named. */
    xy_noted_differences pooled, unnamed;
    bool schemes_ran_apart, targets_ran_apart, repeats_noise;
    xy_shape shape;
    xy_code code;
    double slot_s; /* the mean */

    size_t scheme_count;
    xy_scheme_sums schemes[XY_MOST_SCHEMES];
    xy_slices slices;
    xy_channel_survey survey;
    uint64_t blocks[XY_LOSS_KINDS];
    xy_bit_count scored, flagged[XY_FLAG_KINDS];
    xy_mean clock_ppm;
    xy_evidence evidence;
    xy_fade_count fading;

    /* Known before the blocks are read. */
    double cond_error_db; /* as from xy_find_resolution */
    bool has_marks, has_wanted_mark;
    size_t cut_count;
    double cuts_db[XY_MOST_CUTS], stored_blocks;
} xy_analysis;

/* Set its request and its runs, and zero the rest. Free it afterwards, whether or not this
 * succeeds. */
bool xy_analyse(xy_analysis *analysis, xy_error *error);
void xy_analysis_free(xy_analysis *analysis);

/* Its first step, once the runs are open: their schemes, each with its theory. */
bool xy_add_schemes(xy_analysis *analysis, xy_error *error);

/* The index of a stored block's scheme, in a run with this link.bits: `scheme_count` if it is not
 * there, and SIZE_MAX if the request is for another bit load. */
size_t xy_scheme_index(const xy_analysis *analysis, const char *stored_name, size_t link_bits);

/* The scheme that gains are over; NULL if it did not run. */
const xy_scheme_sums *xy_baseline_of(const xy_analysis *analysis);

static inline const char *xy_baseline_name(const xy_analysis *analysis)
{
    const char *asked = analysis->request->baseline;
    return xy_baseline_of(analysis) ? xy_baseline_of(analysis)->name : asked ? asked : "svd";
}

/* A coded run is judged after its decoder. */
static inline const xy_batches *xy_judged_batches(const xy_analysis *analysis, const xy_sum *sum)
{
    return analysis->code ? &sum->coded.words : &sum->batches;
}

static inline const char *xy_judged_rate_name(const xy_analysis *analysis)
{
    return analysis->code ? "BLER" : "BER";
}

static inline bool xy_is_emulated(const xy_analysis *analysis)
{
    return analysis->first->emulated;
}

static inline const char *xy_origin_name(const xy_analysis *analysis, bool shaped)
{
    return shaped ? "shaped" : xy_is_emulated(analysis) ? "emulated" : "natural";
}

/* Through every stretch of every run. It starts zeroed. */
typedef struct xy_stretch_walk {
    size_t run, next;
    const xy_description *at;
} xy_stretch_walk;
bool xy_next_stretch(const xy_analysis *analysis, xy_stretch_walk *walk);

/* The schemes that have no theory to check them against, as "a, b and c". Returns how many. */
size_t xy_name_unchecked(const xy_analysis *analysis, char *text, size_t size);

/* Whether the totals have rows of that origin. They have at least one of the two. */
bool xy_has_origin(const xy_analysis *analysis, bool shaped);

/* Whether at least one block in a hundred had a Doppler of 1 Hz or more. */
bool xy_has_moved(const xy_analysis *analysis);

/* A data tone's number, counted from the carrier. */
int xy_number_of_data_tone(const xy_analysis *analysis, size_t index);

#endif
