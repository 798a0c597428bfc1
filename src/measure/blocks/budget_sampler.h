/* Chooses the blocks whose error vectors go into the loss budget, and has them split. It runs on a
 * worker, after the block's errors were counted and its flags were set. */
#ifndef XY_MEASURE_BLOCKS_BUDGET_SAMPLER_H
#define XY_MEASURE_BLOCKS_BUDGET_SAMPLER_H

#include "modem/burst/decoder.h"
#include "run/store/records.h"

typedef struct xy_budget_sampler xy_budget_sampler;

/* It takes at most about a fifth of one core. */
xy_budget_sampler *xy_budget_sampler_create(const xy_link_params *params, xy_error *error);
void xy_budget_sampler_destroy(xy_budget_sampler *sampler);

/* Call it for each scored block, in the order of sending. If the block is chosen, its record gets a
 * budget, which is written to `bytes`. Any block gets the tones flagged that have a spur from TX.
 */
void xy_budget_sampler_offer(xy_budget_sampler *sampler, const xy_decoded_block *decoded,
                             uint8_t *bytes, xy_block_record *block);

#endif
