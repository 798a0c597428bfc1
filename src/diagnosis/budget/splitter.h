/* Splits a block's error vector by its structure. docs/loss-budget.md describes the signatures. */
#ifndef XY_DIAGNOSIS_BUDGET_SPLITTER_H
#define XY_DIAGNOSIS_BUDGET_SPLITTER_H

#include "diagnosis/budget/error_vector.h"

typedef struct xy_splitter xy_splitter;

/* `layout` must outlive it. */
xy_splitter *xy_splitter_create(const xy_layout *layout, xy_error *error);
void xy_splitter_destroy(xy_splitter *splitter);

/* A shorter payload has too few symbols to tell the channel's error from the rest. */
static inline bool xy_can_split(const xy_layout *layout, size_t streams)
{
    return layout->payload_symbols >= 6 * streams;
}

/* Returns whether there was enough error to search it for signatures, which takes far longer. */
bool xy_splitter_execute(xy_splitter *splitter, const xy_known_payload *known,
                         xy_error_parts *parts);

/* Whether the blocks so far have shown a spur from TX on this tone. */
bool xy_splitter_has_spur(const xy_splitter *splitter, size_t lane);

#endif
