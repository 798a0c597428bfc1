/* Every block that TX has counted gets exactly one entry in the store: scored, or lost with a
 * cause. While the store's queue is full, blocks stay unfiled, and are filed as lost once it has
 * room. All of it belongs to the sample thread. */
#ifndef XY_MEASURE_BLOCK_ACCOUNTING_H
#define XY_MEASURE_BLOCK_ACCOUNTING_H

#include "link/rx_link.h"
#include "measure/store_writer.h"
#include "measure/totals.h"

enum { XY_REMEMBERED_CAUSES = 4096 };

/* Set the pointers, and zero the rest; then start it. */
typedef struct xy_accounting {
    xy_rx_link *link;
    xy_store_writer *writer;
    xy_totals *totals;

    double earlier_s; /* the run's time when RX started */
    char mark[XY_MARK_SIZE];
    xy_connection_record written;
    xy_fault_span applied[XY_FAULT_SPANS];
    struct {
        uint32_t slot;
        xy_loss cause;
    } causes[XY_REMEMBERED_CAUSES];
} xy_accounting;

/* Go on from what the store holds already. */
void xy_accounting_start(xy_accounting *accounting, const xy_store_extent *earlier);

/* For the connection that is being asked for. */
void xy_accounting_set_mark(xy_accounting *accounting, const char mark[XY_MARK_SIZE]);

/* Remember why a slot's burst was not scored, in case it carried a block. */
void xy_accounting_miss(xy_accounting *accounting, uint32_t slot, xy_loss cause);

/* File the blocks before TX's latest as lost. True if this slot's is then the next to be filed. */
bool xy_accounting_catch_up(xy_accounting *accounting, uint32_t slot);

/* File the next block. The caller completes its entry and submits it. NULL if the queue is full. */
xy_store_entry *xy_accounting_reserve(xy_accounting *accounting);

/* File what is still lost, and move on if the connection has ended. True if nothing is left. */
bool xy_accounting_settle(xy_accounting *accounting);

/* Amend blocks that are filed already. False if the queue is full. */
bool xy_accounting_amend(xy_accounting *accounting, const xy_fault_span *span);

/* That slot's block is lost for this cause, whether or not it is filed yet. False likewise. */
bool xy_accounting_withdraw(xy_accounting *accounting, uint32_t slot, xy_loss cause);

/* Amend for those of TX's faults that are new. */
void xy_accounting_take_faults(xy_accounting *accounting, const xy_forward *message);

#endif
