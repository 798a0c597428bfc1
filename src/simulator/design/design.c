#include "simulator/design/design.h"

#include <stdlib.h>

#include "lib/base/arena.h"
#include "lib/precode/theory/rate_table.h"
#include "simulator/design/bounds.h"

enum { SHARES = 151, ANGLES = 901, SHORTLIST = 4, COARSE_STRIDE = 6 };
#define SHARE_STEP 0.005
#define ANGLE_STEP (0.05 * XY_PI / 180)
#define TABLE_ROW_DB 0.5
#define MOST_SNR_DB 90

typedef struct candidate {
    xy_codebook codebook;
    xy_rate_table *table;
} candidate;

struct xy_designer {
    size_t count;
    candidate candidates[ANGLES];
};

typedef struct search {
    const xy_population *all;
    xy_error *error;
    bool failed;
} search;

static xy_codebook fixed_codebook(const void *context, double beta)
{
    (void)beta;
    return *(const xy_codebook *)context;
}

xy_designer *xy_designer_create(xy_codebook_kind kind, size_t bits_per_stream, xy_error *error)
{
    xy_designer *designer = xy_new(sizeof *designer, error);
    if (designer)
        designer->count = kind == XY_CODEBOOK_X ? ANGLES : SHARES;
    for (size_t i = 0; designer && i < designer->count; i++)
        designer->candidates[i].codebook =
            kind == XY_CODEBOOK_X
                ? xy_rotation(bits_per_stream, ANGLE_STEP * (double)i)
                : (xy_codebook){kind, bits_per_stream, .share = SHARE_STEP * (double)i};
    return designer;
}

void xy_designer_destroy(xy_designer *designer)
{
    for (size_t i = 0; designer && i < designer->count; i++)
        xy_rate_table_destroy(designer->candidates[i].table);
    free(designer);
}

static double mean_ber(search *job, candidate *code, const xy_pooled_pair *pooled, double snr_db)
{
    if (!code->table)
        code->table =
            xy_rate_table_create(fixed_codebook, NULL, &code->codebook, TABLE_ROW_DB, job->error);
    job->failed |= !code->table;
    const double scale = xy_snr_scale(job->all, snr_db);
    double sum = 0;
    /* The rarest channels are the slowest to tabulate, and mostly cannot matter. */
    for (int pass = 0; code->table && pass < 2; pass++) {
        const double floor = pass ? 1e-6 * sum : 1e-6, ceiling = pass ? 1e-6 : INFINITY;
        for (const xy_gain_cell *at = pooled->cells; at < pooled->cells + pooled->count; at++)
            if (at->weight > floor && at->weight <= ceiling)
                xy_rate_table_expect(code->table, scale * at->strong, scale * at->weak);
        for (const xy_gain_cell *at = pooled->cells; at < pooled->cells + pooled->count; at++)
            if (at->weight > floor && at->weight <= ceiling)
                sum += at->weight *
                       xy_rate_table_ber(code->table, scale * at->strong, scale * at->weak);
    }
    return sum;
}

static double ber_of(search *job, candidate *const *codes, double snr_db)
{
    const size_t pairs = job->all->streams / 2;
    double sum = 0;
    for (size_t pair = 0; pair < pairs; pair++)
        sum += mean_ber(job, codes[pair], &job->all->fine[pair], snr_db);
    return sum / (double)pairs;
}

/* Walks down from a high SNR, where error rates are quick to integrate. */
static xy_design_goal reached_by(search *job, candidate *const *codes, xy_design_goal goal)
{
    if (!isnan(goal.snr_db))
        return (xy_design_goal){goal.snr_db, ber_of(job, codes, goal.snr_db)};
    double snr_db = MOST_SNR_DB, stride_db = 8;
    if (ber_of(job, codes, snr_db) > goal.ber)
        return (xy_design_goal){INFINITY, goal.ber};
    while (stride_db > 0.003) {
        if (ber_of(job, codes, snr_db - stride_db) <= goal.ber)
            snr_db -= stride_db;
        else
            stride_db /= 2;
    }
    return (xy_design_goal){snr_db, goal.ber};
}

typedef struct score {
    size_t index;
    double value;
} score;

/* Go downhill in exact BER, in ever smaller strides. */
static score descend(search *job, xy_designer *designer, size_t pair, double snr_db, size_t start,
                     size_t stride)
{
    const xy_pooled_pair *pooled = &job->all->coarse[pair];
    score best = {start, mean_ber(job, &designer->candidates[start], pooled, snr_db)};
    while (stride) {
        const size_t from = best.index, tries[] = {from - stride, from + stride};
        for (size_t i = 0; i < 2 && best.index == from; i++) {
            const double ber = tries[i] < designer->count
                                   ? mean_ber(job, &designer->candidates[tries[i]], pooled, snr_db)
                                   : INFINITY;
            best = ber < best.value ? (score){tries[i], ber} : best;
        }
        stride /= best.index == from ? 2 : 1;
    }
    return best;
}

/* BER against the angle has many valleys, so a cheap bound picks those worth a closer look.
 * Against the share it has one or two. */
static void shortlist(search *job, xy_designer *designer, size_t pair, double snr_db, score *starts)
{
    const bool angles = designer->count == ANGLES;
    const size_t stride = angles ? 1 : 2 * COARSE_STRIDE;
    double before = INFINITY, here = INFINITY;
    for (size_t i = 0; i < designer->count + stride; i += stride) {
        candidate *code = &designer->candidates[xy_min(i, designer->count - 1)];
        const double after = i >= designer->count ? INFINITY
                             : angles ? xy_x_union_ber(job->all, pair, &code->codebook, snr_db)
                                      : mean_ber(job, code, &job->all->coarse[pair], snr_db);
        score valley = {i - stride, here < before && here <= after ? here : INFINITY};
        for (size_t rank = 0; rank < SHORTLIST; rank++) {
            const score held = starts[rank];
            starts[rank] = valley.value < held.value ? valley : held;
            valley = valley.value < held.value ? held : valley;
        }
        before = here;
        here = after;
    }
}

static candidate *best_for(search *job, xy_designer *designer, size_t pair, double snr_db)
{
    score starts[SHORTLIST], best = {0, INFINITY};
    for (size_t rank = 0; rank < SHORTLIST; rank++)
        starts[rank] = best;
    shortlist(job, designer, pair, snr_db, starts);
    const size_t stride = designer->count == SHARES
                              ? COARSE_STRIDE
                              : (size_t)32 >> designer->candidates[0].codebook.row_bits;
    for (size_t rank = 0; rank < SHORTLIST && starts[rank].value <= 1.3 * starts[0].value; rank++) {
        const score found = descend(job, designer, pair, snr_db, starts[rank].index, stride);
        best = found.value < best.value ? found : best;
    }
    return &designer->candidates[best.index];
}

bool xy_designer_run(xy_designer *designer, const xy_population *population, xy_design_goal goal,
                     xy_design *design, xy_error *error)
{
    search job = {population, error, false};
    const xy_codebook *first = &designer->candidates[0].codebook;
    const double safe_angle =
        first->kind == XY_CODEBOOK_X ? atan(1 / (double)xy_codebook_size(first)) : 0;
    candidate *chosen[XY_MAX_PAIRS];
    for (size_t pair = 0; pair < XY_MAX_PAIRS; pair++)
        chosen[pair] = &designer->candidates[lrint(safe_angle / ANGLE_STEP)];
    design->reached = reached_by(&job, chosen, goal);
    /* A better code lowers the working SNR, which moves the best code a little. */
    for (double before_db = INFINITY; design->reached.snr_db < before_db - 0.01;) {
        before_db = design->reached.snr_db;
        for (size_t pair = 0; pair < population->streams / 2; pair++)
            chosen[pair] = best_for(&job, designer, pair, before_db);
        design->reached = reached_by(&job, chosen, goal);
    }
    for (size_t pair = 0; pair < XY_MAX_PAIRS; pair++)
        design->codebooks[pair] = chosen[pair]->codebook;
    return !job.failed;
}

bool xy_design_rate(const xy_population *population, xy_design_goal goal, xy_design *design,
                    xy_error *error)
{
    search job = {population, error, false};
    candidate codes[XY_MAX_PAIRS], *each[XY_MAX_PAIRS];
    for (size_t pair = 0; pair < XY_MAX_PAIRS; pair++) {
        codes[pair] = (candidate){design->codebooks[pair], NULL};
        each[pair] = &codes[pair];
    }
    design->reached = reached_by(&job, each, goal);
    for (size_t pair = 0; pair < XY_MAX_PAIRS; pair++)
        xy_rate_table_destroy(codes[pair].table);
    return !job.failed;
}
