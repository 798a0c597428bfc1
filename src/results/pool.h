/* The runs whose blocks go into one set of results, and what their descriptions say of them. */
#ifndef XY_RESULTS_POOL_H
#define XY_RESULTS_POOL_H

#include "lib/precode/theory/theory.h"
#include "results/marks.h"
#include "results/report.h"
#include "run/store/run.h"

enum { XY_MOST_SCHEMES = 16 };

/* Keys and their two values, for a sentence. It starts zeroed. */
enum { XY_MOST_NOTED = 4 };
typedef struct xy_noted_differences {
    size_t count;
    char names[2048], text[XY_MOST_NOTED * 130];
} xy_noted_differences;

typedef struct xy_pooled_scheme {
    char name[XY_NAME_SIZE];
    bool is_computed;              /* it did not run, and has only a theory */
    char label[XY_NAME_SIZE + 16]; /* its name, and that it is computed if it is */
    size_t style;                  /* in every figure */
    xy_shape shape;
    xy_theory *theory;
} xy_pooled_scheme;

/* Set its request and its runs, and zero the rest. Then xy_pool_runs fills it in. */
typedef struct xy_pool {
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
    double slot_s;         /* the mean */
    bool is_calibrated[2]; /* every stretch has that end's calibration_dbm */
    xy_marks marks;
    size_t scheme_count, shown_count; /* the second adds the computed ones, which come last */
    xy_pooled_scheme schemes[XY_MOST_SCHEMES];
} xy_pool;

/* The runs' schemes and the request's, each with its theory. Free the pool afterwards, whether or
 * not this succeeds.
 */
bool xy_add_schemes(xy_pool *pool, xy_error *error);
void xy_pool_free(xy_pool *pool);

#define XY_EACH_SCHEME(scheme, pool)                                                               \
    for (const xy_pooled_scheme *(scheme) = (pool)->schemes;                                       \
         (scheme) < (pool)->schemes + (pool)->scheme_count; (scheme)++)

#define XY_EACH_SHOWN_SCHEME(scheme, pool)                                                         \
    for (const xy_pooled_scheme *(scheme) = (pool)->schemes;                                       \
         (scheme) < (pool)->schemes + (pool)->shown_count; (scheme)++)

/* The index of a stored block's scheme, in a run with this link.bits: `scheme_count` if it is not
 * there, and SIZE_MAX if the request is for another bit load. */
size_t xy_scheme_index(const xy_pool *pool, const char *stored_name, size_t link_bits);

/* The scheme that gains are over; NULL if it did not run. */
const xy_pooled_scheme *xy_baseline_of(const xy_pool *pool);
static inline const char *xy_baseline_name(const xy_pool *pool)
{
    const char *asked = pool->request->baseline;
    return xy_baseline_of(pool) ? xy_baseline_of(pool)->name : asked ? asked : "svd";
}

/* A coded run is judged after its decoder. */
static inline const char *xy_judged_rate_name(const xy_pool *pool)
{
    return pool->code ? "BLER" : "BER";
}

static inline bool xy_is_emulated(const xy_pool *pool)
{
    return pool->first->emulated;
}

static inline const char *xy_origin_name(const xy_pool *pool, bool shaped)
{
    return shaped ? "shaped" : xy_is_emulated(pool) ? "emulated" : "natural";
}

/* Through every stretch of every run. It starts zeroed. */
typedef struct xy_stretch_walk {
    size_t run, next;
    const xy_description *at;
} xy_stretch_walk;

bool xy_next_stretch(const xy_pool *pool, xy_stretch_walk *walk);

/* The schemes that have no theory to check them against, as "a, b and c". Returns how many. */
size_t xy_name_unchecked(const xy_pool *pool, char *text, size_t size);

static inline size_t xy_tones_in_use(const xy_link_config *link)
{
    return link->fft * 7 / 8;
}

/* A data tone's number, counted from the carrier. */
int xy_number_of_data_tone(const xy_pool *pool, size_t index);

#endif
