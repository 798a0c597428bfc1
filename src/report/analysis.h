/* The blocks of one or more runs, summed by scheme, pair and condition number. */
#ifndef XY_REPORT_ANALYSIS_H
#define XY_REPORT_ANALYSIS_H

#include "precode/theory.h"
#include "report/report.h"
#include "report/sum.h"
#include "stats/bins.h"
#include "store/store.h"

enum { XY_MOST_SCHEMES = 16 };

typedef struct xy_bit_count {
    double blocks, bits, errors;
} xy_bit_count;

typedef struct xy_scheme_sums {
    char name[48];
    xy_shape shape;
    xy_theory *theory;
    xy_bins bins;
    xy_sum whole;
    xy_sum *cells; /* [pair][bin]; pair 0 is the whole matrix */
    uint64_t lost, left_out;
    double age_ms;
} xy_scheme_sums;

typedef struct xy_mean {
    double sum, count;
} xy_mean;

typedef struct xy_analysis {
    const xy_report_request *request;
    xy_store **stores;
    char *terms, *origin;
    xy_shape shape;
    double slot_s, sounding_error;

    size_t scheme_count;
    xy_scheme_sums schemes[XY_MOST_SCHEMES];
    uint64_t blocks[XY_LOSS_KINDS];
    xy_bit_count scored, flagged[XY_FLAG_KINDS];
    xy_mean change, distortion, clock_ppm, age_ms, snr;

    xy_error failure; /* of a visit */
} xy_analysis;

/* Starts zeroed. Free it afterwards, whether or not this succeeds. */
bool xy_analyse(xy_analysis *analysis, const xy_report_request *request, xy_error *error);
void xy_analysis_free(xy_analysis *analysis);

static inline const xy_sum *xy_cell(const xy_scheme_sums *scheme, size_t pair, size_t bin)
{
    return &scheme->cells[pair * scheme->bins.count + bin];
}

static inline double xy_mean_value(const xy_mean *mean)
{
    return mean->sum / mean->count;
}

static inline bool xy_is_emulated(const xy_analysis *analysis)
{
    return !strcmp(analysis->origin, "emulated");
}

/* A key of the runs' terms, as a number. */
double xy_term(const xy_analysis *analysis, const char *key);

/* The scheme's payload rate while it has the air. */
double xy_mbit_s(const xy_analysis *analysis, const xy_scheme_sums *scheme);

#endif
