/* The thread that copies the ledger's final rows into the store, and commits twice a second. */
#ifndef XY_MEASURE_BLOCKS_STORE_WRITER_H
#define XY_MEASURE_BLOCKS_STORE_WRITER_H

#include "engine/endpoint/status.h"
#include "measure/blocks/ledger.h"

typedef struct xy_store_writer xy_store_writer;

/* Its rows ride out a stalled disk. Large blocks get fewer, so that their blobs fit the bytes. */
enum { XY_MOST_LEDGER_ROWS = 8192, XY_USUAL_LEDGER_BYTES = 128 << 20 };

/* The thread has the store to itself until the writer is closed. */
xy_store_writer *xy_store_writer_open(xy_store *store, size_t least_rows, size_t blob_bytes,
                                      xy_error *error);

/* For the ledger's plan. */
xy_stage *xy_store_writer_rows(const xy_store_writer *writer);

/* Write all the final rows, and commit. False if any write has failed. */
bool xy_store_writer_close(xy_store_writer *writer, xy_error *error);
bool xy_store_writer_check(xy_store_writer *writer, xy_error *error);

/* A text is committed no later than the rows that follow it. False if it was dropped, since the
 * disk has stalled for long. */
bool xy_store_writer_put_radio_info(xy_store_writer *writer, xy_end end, uint32_t since_connection,
                                    const char *lines);
void xy_store_writer_put_notice(xy_store_writer *writer, double time_s, const xy_notice *notice);

#endif
