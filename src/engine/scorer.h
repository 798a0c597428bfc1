/* From one received block to its record. A scorer serves one thread. */
#ifndef XY_ENGINE_SCORER_H
#define XY_ENGINE_SCORER_H

#include "engine/ledger.h"
#include "phy/payload.h"

typedef struct xy_job {
    xy_ledger_entry *entry; /* with all that the burst's head told */
    xy_arrival arrival;
    xy_floor floor;
    xy_block_note note;
    xy_view samples; /* the precoded part */
    float *channel;  /* this burst's sounding, whitened */
} xy_job;

typedef struct xy_scorer xy_scorer;

/* `monitor` may be NULL. */
xy_scorer *xy_scorer_create(const xy_terms *terms, xy_monitor *monitor, xy_error *error);
void xy_scorer_destroy(xy_scorer *scorer);

void xy_scorer_execute(xy_scorer *scorer, const xy_job *job);

#endif
