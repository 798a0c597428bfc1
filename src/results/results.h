/* All that a report says of one setting. The analysis makes it once, and then it does not change.
 * The terminal, the tables, the page and the figures only read it, so they cannot disagree. */
#ifndef XY_RESULTS_RESULTS_H
#define XY_RESULTS_RESULTS_H

#include "diagnosis/faults/faults.h"
#include "lib/base/arena.h"
#include "results/channel/summary.h"
#include "results/estimates.h"
#include "results/pool.h"
#include "results/slice.h"
#include "results/survey.h"
#include "run/store/front_end.h"
#include "stats/gain.h"

/* What a reader must know of a point, which its numbers do not show. */
typedef enum xy_caveat {
    XY_ONE_MATRIX,       /* it depends on the room's own U or V, which shaping keeps */
    XY_ESTIMATE_LIMITED, /* the scheme's receiver magnifies the error of its channel estimate */
    XY_CAVEATS
} xy_caveat;

/* Where the radios cost a scheme more, its marks no longer show the scheme alone. */
#define XY_MOST_RADIO_LOSS_DB 0.5

/* What each cause costs a scheme at a target. docs/loss-budget.md has the method. */
typedef struct xy_costs {
    double samples;
    double alone_db[XY_CAUSES]; /* the loss that each would cause by itself */
    double cost_db[XY_CAUSES];  /* its share of the total */
    double total_db, of_radios_db;
    double measured_db; /* on the same tones of all blocks; NaN without errors or theory */
    double lowered_db;  /* the costs are at an SNR so much lower, where there are too few errors */
} xy_costs;

typedef enum xy_point_kind {
    XY_WHOLE,      /* all of a scheme's blocks in a slice */
    XY_BY_COND,    /* one bin of them */
    XY_BY_SNR,     /* likewise; where the SNR is held, all of them once more */
    XY_TOTAL,      /* of all shaped slices, or all others. It has no slice, */
    XY_BY_DOPPLER, /* and nor has this */
    XY_GAIN,       /* at one of the request's rates. Its slice starts an SNR series */
    XY_GAIN_CURVE, /* the same at rates that are spread over what was measured */
} xy_point_kind;

/* It is also a row of the CSV files, which columns.c explains. */
typedef struct xy_point {
    xy_point_kind kind;
    const xy_slice *slice;
    const xy_pooled_scheme *scheme;
    const char *name, *mark, *origin, *profile;
    double pair, cond_lo, cond_hi, cond_target, snr_target_db, reached, one_matrix, computed;
    double snr_slice_db, doppler_lo_hz, doppler_hi_hz;

    xy_figures figures;
    xy_coded_figures coded;
    xy_loss_interval loss;
    xy_theory_curve theory;
    double theory_with_radio; /* the BER with the error that the radios left; NaN if unknown */
    double blocks, blocks_flagged, blocks_lost, age_ms, mbit_s, leak_db, doppler_hz;
    uint32_t lost[XY_LOSS_KINDS], flagged[XY_FLAG_KINDS];
    bool caveats[XY_CAVEATS];
    bool is_drawn;          /* it is no stray of the sounding's noise, and reached its target */
    bool is_doubtful;       /* it is flagged or unresolved */
    bool is_mostly_guessed; /* theory is too flat here to show a loss */
    bool knows_errors;      /* with packets, it may not */
    const xy_costs *costs;  /* of a whole slice that has a budget */

    xy_gain gain, over_best;
    double gain_rate, gain_ber, gain_bler;
    const char *baseline, *best_baseline;
} xy_point;

static inline bool xy_has_blocks(const xy_point *point)
{
    return point->scheme->is_computed ? isfinite(point->figures.theory_ber)
                                      : point->blocks + point->blocks_lost > 0;
}

/* From the best to the worst. */
typedef enum xy_trust { XY_TRUSTED, XY_UNCHECKED, XY_HAS_FINDINGS, XY_DOUBTED } xy_trust;

/* Something that a reader must know before trusting the figure, in a sentence or two. */
typedef struct xy_finding {
    struct xy_finding *next;
    char text[];
} xy_finding;

/* The means over one run's blocks. Those of a merge would be no run's. NaN where unknown. */
typedef struct xy_conditions {
    double age_ms, drift_cycles, leak_db, clock_ppm, distortion, snr;
    double left_phase_noise_deg;
    xy_front_end_record front_ends[2]; /* by end */
} xy_conditions;

typedef struct xy_verdict {
    xy_trust trust;
    const char *headline;
    char grounds[1200]; /* what it rests on, and which limit was passed */
    xy_finding *findings, *last_finding;
    xy_conditions *conditions; /* for each run */
} xy_verdict;

typedef struct xy_results {
    xy_pool pool;
    const xy_slice *slices;
    xy_point *points; /* by slice, scheme, pair and bin; then those with no slice; then the gains */
    size_t point_count;
    xy_channel_survey survey;
    xy_channel_description channel;
    uint64_t blocks[XY_LOSS_KINDS];
    double age_ms;    /* of the soundings */
    double gain_rate; /* the request's rate at which most schemes have a gain; NaN if none has */
    bool has_marks, has_snr_slices, has_moved;
    xy_sentence notes[2]; /* on the slices of the SNR, and on gains after the decoder */
    xy_verdict verdict;
    xy_arena arena;
} xy_results;

/* Its pool has its schemes, and the rest is zeroed (analysis.c). Free it afterwards, whether or not
 * this succeeds. */
bool xy_analyse(xy_results *results, xy_error *error);
void xy_results_free(xy_results *results);

/* Which points are meant. A NULL pointer leaves that choice open; with all three slices NULL, the
 * kind of slice decides. */
typedef struct xy_selection {
    xy_point_kind kind;
    xy_slice_kind slice_kind;
    const xy_slice *slice, *curve, *series;
    const xy_pooled_scheme *scheme;
    size_t pair;
    bool drawn_only;
    bool with_computed; /* a computed scheme's points come only with this, or with `scheme` */
} xy_selection;

/* The first such point after `previous`, which may be NULL. */
const xy_point *xy_select(const xy_results *results, const xy_selection *which,
                          const xy_point *previous);

#define XY_FIRST_POINT(results, ...) xy_select(results, &(xy_selection){.kind = __VA_ARGS__}, NULL)
#define XY_EACH_POINT(point, results, ...)                                                         \
    for (const xy_point *(point) = NULL;                                                           \
         ((point) = xy_select(results, &(xy_selection){.kind = __VA_ARGS__}, point));)

/* The first gain at one of the request's rates, or NULL. A NULL series or scheme takes any. */
const xy_point *xy_gain_at_rate(const xy_results *results, const xy_slice *series,
                                const xy_pooled_scheme *scheme, double rate);

/* Whether the totals have rows of that origin. They have at least one of the two. */
bool xy_has_origin(const xy_slice *slices, bool shaped);

/* "svd at cond 4 at 20 dB". */
xy_sentence xy_name_of_point(const xy_point *point);

/* A few words, to stand beside the point. */
const char *xy_caveat_words(xy_caveat caveat);

/* Those of all the point's caveats, in brackets and after a space; or empty. */
xy_sentence xy_note_on_point(const xy_point *point);

typedef struct xy_number_text {
    char text[32];
} xy_number_text;

/* `absent` stands for a value that is not finite. */
xy_number_text xy_show(const char *format, double value, const char *absent);

#endif
