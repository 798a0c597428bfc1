/* Adding to a run: what may differ from its blocks so far, and what it goes on with. */
#ifndef XY_MEASURE_RESUME_H
#define XY_MEASURE_RESUME_H

#include "run/store/run.h"

/* Refuse `now` if its blocks could not be pooled with those of `earlier`. Only differences whose
 * scope is in the set `scopes` count. `settings` are those that the user gave, for the message. */
bool xy_check_same_stretch(const xy_description *earlier, const xy_description *now,
                           unsigned scopes, const xy_settings *settings, xy_error *error);

/* The same, against all of a run that has blocks. */
bool xy_check_resume(const xy_run *run, const xy_description *now, unsigned scopes,
                     const xy_settings *settings, xy_error *error);

/* A report takes a bounded number of schemes. */
bool xy_check_added_schemes(const xy_run *run, const xy_config *config, xy_error *error);

/* A key that the user does not name goes on with its `when_absent`, if the run had that. This gives
 * the next such key as KEY=VALUE, from `*index` on, which starts at 0. */
typedef struct xy_inherited {
    char assignment[128];
    xy_scope scope;
    size_t next;
} xy_inherited;
bool xy_next_inherited(const xy_settings *earlier, const xy_settings *now, xy_inherited *inherited);

/* Whether the run's last stretch was a sweep of other targets. */
bool xy_had_other_targets(const xy_run *run, const xy_config *config);

/* A new scheme needs blocks of its own, so a run's limit counts from the resume that added one.
 * These are the blocks before that. */
uint64_t xy_blocks_before_limit(const xy_run *run, const xy_config *config);

#endif
