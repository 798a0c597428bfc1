/* RX's bookkeeping: every block that TX has counted gets exactly one entry in the ledger.
 * While the ledger is full, blocks stay unfiled, and are filed as lost once it has room. */
#ifndef XY_MEASURE_BLOCK_ACCOUNTING_H
#define XY_MEASURE_BLOCK_ACCOUNTING_H

#include "link/rx_link.h"
#include "measure/store_writer.h"

enum { XY_REMEMBERED_CAUSES = 4096 };

typedef struct xy_accounting {
    const xy_link_params *params;
    xy_store_writer *writer;
    xy_rx_link link;
    char mark[XY_MARK_SIZE]; /* of the connection, like its index in the sweep */
    size_t target;
    xy_connection_record written;
    xy_fault_span applied[XY_FAULT_SPANS];
    uint32_t latest_slot;
    double latest_time_s;
    struct {
        uint32_t slot;
        xy_loss cause;
    } causes[XY_REMEMBERED_CAUSES];
} xy_accounting;

/* `earlier` is what the store holds already. */
void xy_accounting_open(xy_accounting *accounting, const xy_link_params *params,
                        xy_store_writer *writer, const xy_store_extent *earlier);

/* Remember why a slot's burst was not scored, in case it carried a block. */
void xy_accounting_miss(xy_accounting *accounting, uint32_t slot, xy_loss cause);

/* Take in the tally of a burst. True if its block is the next to be filed. */
bool xy_accounting_hear(xy_accounting *accounting, uint32_t slot, double time_s,
                        const xy_forward *message);

/* The entry for that block; NULL if the ledger is full. */
xy_store_entry *xy_accounting_enter(xy_accounting *accounting);

/* File what is still lost, and move on if the connection has ended. True if nothing is left. */
bool xy_accounting_settle(xy_accounting *accounting);

/* Amend blocks that are filed already. False if the ledger is full. */
bool xy_accounting_blame(xy_accounting *accounting, const xy_fault_span *span);

/* That slot's block is lost for this cause, whether or not it is filed yet. False likewise. */
bool xy_accounting_withdraw(xy_accounting *accounting, uint32_t slot, xy_loss cause);

/* Apply those of TX's blames that are new. */
void xy_accounting_take_blames(xy_accounting *accounting, const xy_forward *message);

#endif
