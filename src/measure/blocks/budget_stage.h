/* The thread that splits the error vectors of a sample of the blocks, for the loss budget. One
 * split can take as long as thirty slots, so no worker waits for it. */
#ifndef XY_MEASURE_BLOCKS_BUDGET_STAGE_H
#define XY_MEASURE_BLOCKS_BUDGET_STAGE_H

#include "measure/blocks/ledger.h"
#include "modem/burst/decoder.h"

typedef struct xy_budget_stage xy_budget_stage;

xy_budget_stage *xy_budget_stage_create(const xy_link_params *params, xy_patience *patience,
                                        xy_error *error);

/* This finishes the splits that are under way. */
void xy_budget_stage_destroy(xy_budget_stage *budget);

/* Call it for each scored block, in the order of sending, once the rest of its row is filled in. It
 * flags the tones that have a spur from TX, and completes the row: at once, or after its split. */
void xy_budget_stage_offer(xy_budget_stage *budget, const xy_decoded_block *decoded,
                           xy_ledger_row *row);

/* While no block is being offered: with patience, wait until every row is complete. */
void xy_budget_stage_drain(xy_budget_stage *budget);

#endif
