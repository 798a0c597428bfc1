/* A report's runs, sorted into settings. Each has one value of every key that runs are compared by,
 * one bit load, and results of its own. Most reports have just one. */
#ifndef XY_RESULTS_COMPARISON_H
#define XY_RESULTS_COMPARISON_H

#include "files/formats/file.h"
#include "results/results.h"

enum { XY_MOST_SETTINGS = 32 };

typedef struct xy_setting {
    xy_report_request request; /* for its own runs */
    xy_key_texts values;
    char name[400];           /* "bits = 4, csi = feedback"; empty without keys */
    char subfolder[NAME_MAX]; /* of its own report */

    xy_results results;
    const xy_run *runs[];
} xy_setting;

typedef struct xy_comparison {
    xy_report_request request;
    xy_run *runs; /* the request's */
    bool bits_interleaved;
    bool is_part; /* of a larger one */
    size_t count;
    xy_setting *settings[XY_MOST_SETTINGS];
} xy_comparison;

/* Starts zeroed. Free it afterwards, whether or not this succeeds. */
bool xy_compare(xy_comparison *comparison, const xy_report_request *request, xy_error *error);
void xy_comparison_free(xy_comparison *comparison);

/* The key must be the same in every stretch of the run. */
bool xy_value_in_run(const xy_run *run, const char *key, char *value, size_t size, xy_error *error);

/* One of them alone. It borrows, and is not freed. */
static inline xy_comparison xy_comparison_of(xy_setting *setting)
{
    return (xy_comparison){setting->request, .is_part = true, .count = 1, .settings = {setting}};
}

static inline const xy_results *xy_results_at(const xy_comparison *comparison, size_t index)
{
    return &comparison->settings[index]->results;
}

/* Which keys took turns within a run, and which did not: a sentence or two, or nothing. */
void xy_describe_interleaving(const xy_comparison *comparison, char *text, size_t size);

#endif
