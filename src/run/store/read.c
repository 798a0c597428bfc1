#include <math.h>
#include <stdlib.h>

#include "lib/base/maths.h"
#include "lib/base/text.h"
#include "run/store/database.h"
#include "run/store/sqlite/sql.h"

static const char *text_at(sqlite3_stmt *row, int column)
{
    const char *text = (const char *)sqlite3_column_text(row, column);
    return text ? text : "";
}

#define SELECT(sql, ...)                                                                           \
    (xy_format((sql).text, sizeof(sql).text, "SELECT " __VA_ARGS__), (sql).text)

static xy_connection_record connection_at(sqlite3_stmt *statement, int first)
{
    xy_connection_row row;
    xy_sql_read(&xy_connections_table, statement, first, &row);
    return xy_connection_record_of(&row);
}

xy_store_extent xy_store_extent_of(xy_store *store)
{
    xy_store_extent extent = {0};
    xy_sql sql;
    sqlite3_stmt *row = xy_store_prepare(
        store, SELECT(sql,
                      "(SELECT count(*) FROM blocks),"
                      " (SELECT time_s FROM blocks ORDER BY connection DESC, slot DESC LIMIT 1),"
                      " (SELECT count(*) FROM blocks WHERE connection = connections.connection),"
                      " %s FROM connections ORDER BY connection DESC LIMIT 1",
                      xy_sql_names(&xy_connections_table, NULL).text));
    if (xy_store_step(store, row)) {
        extent = (xy_store_extent){(uint64_t)sqlite3_column_int64(row, 0),
                                   sqlite3_column_double(row, 1), connection_at(row, 3)};
        extent.last.sent = (uint32_t)sqlite3_column_int64(row, 2);
    }
    sqlite3_finalize(row);
    return extent;
}

void xy_store_each_connection(xy_store *store, xy_connection_visitor *visit, void *context)
{
    xy_sql sql;
    sqlite3_stmt *row =
        xy_store_prepare(store, SELECT(sql, "%s FROM connections ORDER BY 1",
                                       xy_sql_names(&xy_connections_table, NULL).text));
    while (xy_store_step(store, row)) {
        const xy_connection_record record = connection_at(row, 0);
        visit(context, &record);
    }
    sqlite3_finalize(row);
}

/* The LLRs are large, so only their own reader asks for them. */
static bool visit_blocks(xy_store *store, const char *condition, bool with_llrs,
                         xy_block_visitor *visit, void *context)
{
    xy_sql sql;
    sqlite3_stmt *statement = xy_store_prepare(
        store, SELECT(sql,
                      "%s, %s FROM blocks LEFT JOIN connections USING (connection) WHERE %s"
                      " ORDER BY blocks.connection, slot",
                      xy_sql_names(&xy_blocks_table, with_llrs ? NULL : "llrs").text,
                      xy_sql_names(&xy_connections_table, NULL).text, condition));
    bool going = true;
    xy_connection_record connection = {0};
    for (bool first = true; going && xy_store_step(store, statement); first = false) {
        xy_block_row row = {0};
        xy_sql_read(&xy_blocks_table, statement, 0, &row);
        xy_block_row_unpack(&row);
        if (first || connection.connection != row.block.connection)
            connection = connection_at(statement, (int)xy_blocks_table.columns.count);
        row.block.target = connection.target;
        row.block.mark = &connection.mark;
        row.block.utc_s =
            connection.zero_utc_s > 0 ? connection.zero_utc_s + row.block.time_s : NAN;
        memcpy(row.block.gains, connection.gains, sizeof connection.gains);
        going = visit(context, &row.block);
    }
    sqlite3_finalize(statement);
    return going;
}

bool xy_store_each_block(xy_store *store, xy_block_visitor *visit, void *context)
{
    return visit_blocks(store, "1", false, visit, context);
}

bool xy_store_each_sampled_block(xy_store *store, xy_block_visitor *visit, void *context)
{
    return visit_blocks(store, "length(budget) > 0", false, visit, context);
}

bool xy_store_each_block_with_llrs(xy_store *store, xy_block_visitor *visit, void *context)
{
    return visit_blocks(store, "length(llrs) > 0", true, visit, context);
}

double xy_store_llr_bytes(xy_store *store)
{
    return (double)xy_store_ask(store, "SELECT total(length(llrs)) FROM blocks");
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

void xy_store_radio_info(xy_store *store, const char *end, uint32_t connection, char *lines,
                         size_t size)
{
    sqlite3_stmt *row =
        xy_store_prepare(store, "SELECT key, value, max(since_connection) FROM ends"
                                " WHERE end = ? AND since_connection <= ? GROUP BY key");
    sqlite3_bind_text(row, 1, end, -1, SQLITE_STATIC);
    sqlite3_bind_int64(row, 2, connection);
    for (*lines = '\0'; xy_store_step(store, row);)
        xy_append(lines, size, "%s=%s\n", text_at(row, 0), text_at(row, 1));
    sqlite3_finalize(row);
}

/* A flood of one kind must hide neither another kind nor an error. */
void xy_store_each_warning(xy_store *store, xy_row_visitor *visit, void *context)
{
    each_row(store,
             "SELECT level, kind, text FROM (SELECT level, kind, text, min(rowid) AS first,"
             " row_number() OVER (PARTITION BY level, kind ORDER BY min(rowid)) AS place"
             " FROM events WHERE level IN ('error', 'warning') GROUP BY text)"
             " WHERE place <= 16 OR level = 'error' ORDER BY first",
             visit, context);
}
