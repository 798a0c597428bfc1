/* The queue in front of the store, and the thread that writes it out. It is long enough to ride out
 * a stalled disk. The thread only copies: an entry is complete when it is submitted. */
#ifndef XY_MEASURE_STORE_WRITER_H
#define XY_MEASURE_STORE_WRITER_H

#include "engine/status.h"
#include "link/params.h"
#include "store/store.h"

/* Large blocks get fewer entries, so that their blobs stay within the bytes. */
enum { XY_MOST_STORE_ENTRIES = 8192, XY_MOST_QUEUED_BYTES = 128 << 20 };

typedef struct xy_store_entry {
    enum { XY_ENTRY_BLOCKS, XY_ENTRY_CONNECTION, XY_ENTRY_AMENDMENT } kind;
    xy_block_record block;
    uint32_t slots; /* more than 1 for a run of lost blocks */
    xy_connection_record connection;
    xy_amendment amendment;

    uint8_t *blobs; /* room for the block's tones, channel, budget and LLRs */
    bool submitted;
} xy_store_entry;

typedef struct xy_store_writer xy_store_writer;

/* The thread has the store to itself until the writer is closed. */
xy_store_writer *xy_store_writer_open(const xy_link_params *params, xy_store *store,
                                      size_t blob_bytes, xy_error *error);

/* Write all that was submitted, and commit. False if any write has failed. */
bool xy_store_writer_close(xy_store_writer *writer, xy_error *error);

bool xy_store_writer_check(xy_store_writer *writer, xy_error *error);

/* One thread reserves entries, in the order in which they are to be written; NULL if the queue is
 * full. Any thread may then fill one in and submit it. */
xy_store_entry *xy_store_writer_reserve(xy_store_writer *writer);
void xy_store_writer_submit(xy_store_writer *writer, xy_store_entry *entry);

/* Texts keep no order with the entries. They are dropped if the disk stalls for long. */
void xy_store_writer_put_facts(xy_store_writer *writer, xy_end end, uint32_t since_connection,
                               const char *lines);
void xy_store_writer_put_notice(xy_store_writer *writer, double time_s, const xy_notice *notice);

#endif
