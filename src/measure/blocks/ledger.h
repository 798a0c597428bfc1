/* The one account of what became of each block. Every block that TX has counted gets exactly one
 * row, in the order of sending: scored, or lost with a cause. A fault that comes to light later
 * amends the rows that it reaches. A row is final once it is decoded and no fault can reach it.
 * Only final rows go to the totals, the live page and the store, so those three always agree.
 *
 * While the ledger is full, blocks get no row, and are entered as lost once it has room. The calls
 * belong to the sample thread, unless they say otherwise. */
#ifndef XY_MEASURE_BLOCKS_LEDGER_H
#define XY_MEASURE_BLOCKS_LEDGER_H

#include <stdatomic.h>

#include "engine/rx/block_event.h"
#include "engine/threads/stage.h"
#include "run/config/link_params.h"
#include "run/store/store.h"

typedef struct xy_ledger_row {
    xy_block_record block;
    xy_connection_record connection; /* whose `sent` counts up to this block */
    atomic_bool complete;            /* set by whichever thread is the last to fill in the block */
    xy_block_event amendment;        /* the ledger's own: all the faults so far, as one */
    uint8_t blobs[];                 /* room for its tones, channel, LLRs and budget */
} xy_ledger_row;

typedef struct xy_ledger xy_ledger;

/* Gets each row as it becomes final. */
typedef void xy_final_row_taker(void *context, const xy_block_record *block);

typedef struct xy_ledger_plan {
    const xy_link_params *params;
    /* A row is reserved here when it is opened, and submitted when it is final. The stage must hold
     * all that a fault can still reach, or none would become final. */
    xy_stage *rows;
    xy_store_extent earlier; /* what the store holds already */
    xy_patience *patience;
    xy_final_row_taker *take;
    void *context;
} xy_ledger_plan;

/* For free(). */
xy_ledger *xy_ledger_create(const xy_ledger_plan *plan, xy_error *error);

/* For the connections that TX has not yet opened. */
void xy_ledger_set_mark(xy_ledger *ledger, const xy_mark *mark);

void xy_ledger_take(xy_ledger *ledger, const xy_block_event *event);

/* The row of the block that follows TX's last count. NULL if the ledger is full. */
xy_ledger_row *xy_ledger_open_row(xy_ledger *ledger, uint32_t slot);

/* Enter the blocks that are lost, and pass on the rows that have become final. */
void xy_ledger_advance(xy_ledger *ledger);

/* The same once the receiver is gone, so that no fault can come any more. It never waits, and
 * returns whether every row is final. */
bool xy_ledger_end(xy_ledger *ledger);

/* Whether every block that TX has counted has a row; a complete one; a final one. */
bool xy_ledger_is_entered(const xy_ledger *ledger);
bool xy_ledger_is_complete(const xy_ledger *ledger);
bool xy_ledger_is_final(const xy_ledger *ledger);

/* The complete rows that are not yet final, as they stand. */
void xy_ledger_each_provisional(const xy_ledger *ledger, xy_final_row_taker *visit, void *context);

#endif
