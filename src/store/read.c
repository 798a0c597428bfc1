#include <math.h>

#include "store/database.h"

static const char *text_at(sqlite3_stmt *row, int column)
{
    const char *text = (const char *)sqlite3_column_text(row, column);
    return text ? text : "";
}

static double number_at(sqlite3_stmt *row, int column)
{
    return sqlite3_column_type(row, column) == SQLITE_NULL ? NAN
                                                           : sqlite3_column_double(row, column);
}

static uint32_t count_at(sqlite3_stmt *row, int column)
{
    return (uint32_t)sqlite3_column_int64(row, column);
}

char *xy_store_meta(xy_store *store, const char *key)
{
    sqlite3_stmt *row = xy_store_prepare(store, "SELECT value FROM meta WHERE key = ?");
    sqlite3_bind_text(row, 1, key, -1, SQLITE_STATIC);
    char *value = xy_store_step(store, row) ? strdup(text_at(row, 0)) : NULL;
    sqlite3_finalize(row);
    return value;
}

xy_store_extent xy_store_extent_of(xy_store *store)
{
    xy_store_extent extent = {0};
    sqlite3_stmt *row =
        xy_store_prepare(store, "SELECT connection, token, first_slot, (SELECT count(*) FROM "
                                "blocks WHERE connection = last.connection),"
                                " (SELECT count(*) FROM blocks), (SELECT max(time_s) FROM blocks) "
                                "FROM connections AS last ORDER BY connection DESC LIMIT 1");
    if (xy_store_step(store, row))
        extent = (xy_store_extent){
            (uint64_t)sqlite3_column_int64(row, 4),
            sqlite3_column_double(row, 5),
            {count_at(row, 0), count_at(row, 1), count_at(row, 2), count_at(row, 3)}};
    sqlite3_finalize(row);
    return extent;
}

static xy_loss loss_at(sqlite3_stmt *row, int column)
{
    if (sqlite3_column_type(row, column) == SQLITE_NULL)
        return XY_SCORED;
    xy_loss loss = XY_LOSS_KINDS - 1;
    while (loss > XY_LOST_UNHEARD && strcmp(xy_loss_name(loss), text_at(row, column)) != 0)
        loss--;
    return loss;
}

bool xy_store_each_block(xy_store *store, xy_block_visitor *visit, void *context)
{
    sqlite3_stmt *row = xy_store_prepare(
        store, "SELECT connection, slot, scheme, time_s, lost, flags, bits, errors, snr_db, age_ms,"
               " clock_ppm, change, distortion, tones FROM blocks ORDER BY connection, slot");
    bool going = true;
    while (going && xy_store_step(store, row)) {
        xy_block_record block = {
            .connection = count_at(row, 0),
            .slot = count_at(row, 1),
            .scheme = text_at(row, 2),
            .time_s = number_at(row, 3),
            .lost = loss_at(row, 4),
            .flags = count_at(row, 5),
            .bits = count_at(row, 6),
            .errors = count_at(row, 7),
            .snr_db = number_at(row, 8),
            .age_ms = number_at(row, 9),
            .clock_ppm = number_at(row, 10),
            .change = number_at(row, 11),
            .distortion = number_at(row, 12),
            .tones = sqlite3_column_blob(row, 13),
        };
        block.tones_size = (size_t)sqlite3_column_bytes(row, 13);
        going = visit(context, &block);
    }
    sqlite3_finalize(row);
    return going;
}

static void each_row(xy_store *store, const char *sql, xy_row_visitor *visit, void *context)
{
    sqlite3_stmt *row = xy_store_prepare(store, sql);
    while (xy_store_step(store, row))
        visit(context, text_at(row, 0), text_at(row, 1), text_at(row, 2));
    sqlite3_finalize(row);
}

void xy_store_each_fact(xy_store *store, xy_row_visitor *visit, void *context)
{
    each_row(store,
             "SELECT end, key, value, max(since_connection) FROM ends GROUP BY end, key ORDER BY "
             "key, end DESC",
             visit, context);
}

void xy_store_each_warning(xy_store *store, xy_row_visitor *visit, void *context)
{
    each_row(store,
             "SELECT level, kind, text FROM events WHERE level IN ('error', 'warning') GROUP BY "
             "text ORDER BY min(rowid) LIMIT 50",
             visit, context);
}
