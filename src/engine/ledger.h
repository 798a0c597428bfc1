/* The queue in front of the store, and the thread that empties it. Entries are claimed in order
 * and may be finished in any. It is long enough to ride out a stalled disk. */
#ifndef XY_ENGINE_LEDGER_H
#define XY_ENGINE_LEDGER_H

#include "engine/monitor.h"
#include "store/store.h"

enum { XY_LEDGER_ENTRIES = 8192 };

typedef struct xy_ledger_entry {
    enum { XY_ENTRY_BLOCKS, XY_ENTRY_CONNECTION, XY_ENTRY_AMENDMENT } kind;
    xy_block_record block;
    uint32_t slots; /* more than 1 for a run of lost blocks */
    xy_connection_record connection;
    xy_amendment amendment;

    size_t target;  /* its index in the sweep */
    uint8_t *room;  /* for the block's tones, and then its channel */
    float roughest; /* as in xy_payload_score */
    bool finished;
} xy_ledger_entry;

typedef struct xy_ledger xy_ledger;

/* The thread has the store to itself until the ledger is closed. `monitor` may be NULL. */
xy_ledger *xy_ledger_open(const xy_terms *terms, xy_store *store, xy_monitor *monitor,
                          xy_error *error);

/* Write all that is finished, and commit. False if any write has failed. */
bool xy_ledger_close(xy_ledger *ledger, xy_error *error);

bool xy_ledger_check(xy_ledger *ledger, xy_error *error);

/* For one thread. NULL if the queue is full. */
xy_ledger_entry *xy_ledger_claim(xy_ledger *ledger);
void xy_ledger_finish(xy_ledger *ledger, xy_ledger_entry *entry);

/* Fill in the counts and the condition number, from the entries finished so far. */
void xy_ledger_totals(xy_ledger *ledger, xy_status_board *status);

/* From what the store held, and the entries finished so far. */
xy_sweep_progress xy_ledger_review(xy_ledger *ledger, uint32_t connection);
xy_fill xy_ledger_fill(xy_ledger *ledger, size_t target, size_t scheme);

/* Texts keep no order with the entries. They are dropped if the disk stalls for long. */
void xy_ledger_put_facts(xy_ledger *ledger, xy_end end, uint32_t since_connection,
                         const char *lines);
void xy_ledger_put_notice(xy_ledger *ledger, double time_s, const xy_notice *notice);

#endif
