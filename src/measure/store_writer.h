/* The queue in front of the store, and the thread that empties it. Entries are claimed in order
 * and may be finished in any. It is long enough to ride out a stalled disk. */
#ifndef XY_MEASURE_STORE_WRITER_H
#define XY_MEASURE_STORE_WRITER_H

#include "measure/live_view.h"
#include "store/store.h"

enum { XY_MOST_STORE_ENTRIES = 8192 };

typedef struct xy_store_entry {
    enum { XY_ENTRY_BLOCKS, XY_ENTRY_CONNECTION, XY_ENTRY_AMENDMENT } kind;
    xy_block_record block;
    uint32_t slots; /* more than 1 for a run of lost blocks */
    xy_connection_record connection;
    xy_amendment amendment;

    size_t target;          /* its index in the sweep */
    uint8_t *room;          /* for the block's tones, and then its channel */
    float peak_error_power; /* as in xy_payload_score */
    bool finished;
} xy_store_entry;

typedef struct xy_store_writer xy_store_writer;

/* The thread has the store to itself until the ledger is closed. `live_view` may be NULL. */
xy_store_writer *xy_store_writer_open(const xy_link_params *params, xy_store *store,
                                      xy_live_view *live_view, xy_error *error);

/* Write all that is finished, and commit. False if any write has failed. */
bool xy_store_writer_close(xy_store_writer *writer, xy_error *error);

bool xy_store_writer_check(xy_store_writer *writer, xy_error *error);

/* For one thread. NULL if the queue is full. */
xy_store_entry *xy_store_writer_claim(xy_store_writer *writer);
void xy_store_writer_finish(xy_store_writer *writer, xy_store_entry *entry);

/* Fill in the counts and the condition number, from the entries finished so far. */
void xy_store_writer_totals(xy_store_writer *writer, xy_link_status *status);

/* From what the store held, and the entries finished so far. */
xy_sweep_progress xy_store_writer_review(xy_store_writer *writer, uint32_t connection);
xy_bin_count xy_store_writer_fill(xy_store_writer *writer, size_t target, size_t scheme);

/* Texts keep no order with the entries. They are dropped if the disk stalls for long. */
void xy_store_writer_put_facts(xy_store_writer *writer, xy_end end, uint32_t since_connection,
                               const char *lines);
void xy_store_writer_put_notice(xy_store_writer *writer, double time_s, const xy_notice *notice);

#endif
