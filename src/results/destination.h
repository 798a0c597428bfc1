/* The folder that a report or an export goes into. */
#ifndef XY_RESULTS_DESTINATION_H
#define XY_RESULTS_DESTINATION_H

#include "files/formats/draft.h"
#include "run/store/run.h"

/* As xy_draft_open, for a work that is made from these runs. A folder that holds the store of
 * another run is refused. */
bool xy_open_draft_for_runs(xy_draft *draft, const xy_work *work, const char *folder,
                            const xy_run *runs, size_t count, xy_error *error);

#endif
