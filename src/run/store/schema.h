/* The columns of the store's tables `blocks` and `connections`. To store one more value, add its
 * field and its row, with a new format's number. The schema, the migration, blocks.csv and the docs
 * follow from that. */
#ifndef XY_RUN_STORE_SCHEMA_H
#define XY_RUN_STORE_SCHEMA_H

#include <stdio.h>

#include "files/formats/columns.h"
#include "run/store/records.h"

enum { XY_STORE_FORMAT = 6 };

/* A record, with what the store keeps in another form. It may point into itself. */
typedef struct xy_block_row {
    xy_block_record block;
    const char *lost, *code;
    const uint8_t *chains, *flagged_tones;
    size_t chains_size, flagged_tones_size;
    uint8_t chain_bytes[XY_MOST_CHAINS_BYTES];
} xy_block_row;

/* Each fills in one side from the other. */
void xy_block_row_pack(xy_block_row *row);
void xy_block_row_unpack(xy_block_row *row);

typedef struct xy_connection_row {
    uint32_t connection, token, first_slot, sent;
    double cond_target, snr_target_db;
    const char *mark, *profile;
    double tx_gain_db, rx_gain_db, reverse_tx_gain_db, reverse_rx_gain_db;
    double x, y, zero_utc_s;
} xy_connection_row;

/* The row points into the record. */
xy_connection_row xy_connection_row_of(const xy_connection_record *record);
xy_connection_record xy_connection_record_of(const xy_connection_row *row);

typedef struct xy_table {
    const char *name, *primary_key;
    xy_columns columns;
} xy_table;

extern const xy_table xy_blocks_table, xy_connections_table;

/* Both tables, in Markdown. */
void xy_describe_stored_columns(FILE *out);

#endif
