/* The CSV files, the figures and the page, from stores alone. */
#ifndef XY_RESULTS_REPORT_H
#define XY_RESULTS_REPORT_H

#include <math.h>
#include <stdio.h>

#include "files/keys/keys.h"
#include "lib/base/error.h"

typedef struct xy_range {
    double low, high;
} xy_range;

static inline void xy_range_widen(xy_range *range, double low, double high)
{
    *range = (xy_range){fmin(range->low, low), fmax(range->high, high)};
}

enum { XY_MOST_BY_KEYS = 8, XY_KEY_TEXT_SIZE = 200, XY_MOST_GAIN_BERS = 16 };

/* One text for each key that runs are compared by. */
typedef struct xy_key_texts {
    char at[XY_MOST_BY_KEYS][XY_KEY_TEXT_SIZE];
} xy_key_texts;

#define XY_BITS_KEY "link.bits"

/* Whether each value of this key is a row of any report, since they take turns in any run. */
bool xy_key_has_own_rows(const char *key);

#define XY_USUAL_BIN_DB 0.5

typedef struct xy_report_request {
    const char *const *runs; /* folders; several are pooled, if their link keys agree */
    size_t run_count;
    const char *folder; /* to write into */
    double bin_db;

    /* What to keep. */
    bool unflagged_only;
    const char *mark; /* NULL for all */
    xy_range snr_db;  /* of a subcarrier */
    xy_range time_s;  /* within its run */
    size_t bits;      /* of a scheme's channel use; 0 for all */

    /* Runs that differ in these keys are compared, not pooled. */
    size_t key_count;
    xy_key_texts keys;
    const xy_key_texts *values; /* in the request of one setting: that setting's */

    const xy_schema *scene_schema; /* without it, as in a daemon, no scenes are compared */

    const char *missing_runs; /* of a grid that was cut short; may be NULL or empty */

    xy_names also; /* schemes to compute on the stored channels */

    const char *baseline; /* of the gains; NULL for svd, which need not have run */
    size_t ber_count;
    double bers[XY_MOST_GAIN_BERS]; /* at which gains are read */
    bool has_own_bers, without_titles;

    void (*progress)(const char *text); /* may be NULL; it gets NULL when the work is done */
} xy_report_request;

/* For one run, into its own folder, with nothing left out. `folder` must outlive it. */
xy_report_request xy_report_request_for(const char *const *folder);

/* It also prints a summary. */
bool xy_report(const xy_report_request *request, FILE *summary, xy_error *error);

#endif
