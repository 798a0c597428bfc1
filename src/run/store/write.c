#include <math.h>

#include "lib/base/text.h"
#include "run/store/sqlite/sql.h"
#include "run/store/sqlite/wal.h"

static void begin(xy_store *store)
{
    if (!store->failed && sqlite3_get_autocommit(store->db))
        xy_store_succeeded(store, sqlite3_exec(store->db, "BEGIN IMMEDIATE", NULL, NULL, NULL));
}

void xy_store_put(xy_store *store, const char *sql, size_t text_count, const char *const *texts,
                  const double *numbers)
{
    begin(store);
    sqlite3_stmt *statement = xy_store_prepare(store, sql);
    for (int i = 0; i < sqlite3_bind_parameter_count(statement); i++) {
        if ((size_t)i < text_count)
            sqlite3_bind_text(statement, i + 1, texts[i], -1, SQLITE_STATIC);
        else if (numbers)
            sqlite3_bind_double(statement, i + 1, numbers[(size_t)i - text_count]);
    }
    xy_store_step(store, statement);
    sqlite3_finalize(statement);
}

void xy_store_put_end(xy_store *store, const char *end, uint32_t since_connection,
                      const char *lines)
{
    for (xy_line line; xy_lines_next(&lines, &line);)
        xy_store_put(store, "REPLACE INTO ends VALUES (?1, ?4, ?2, ?3)", 3,
                     (const char *[]){end, line.key, line.value}, (double[]){since_connection});
}

void xy_store_put_event(xy_store *store, double time_s, const char *level, const char *kind,
                        const char *text)
{
    xy_store_put(store,
                 "INSERT INTO events VALUES (strftime('%Y-%m-%dT%H:%M:%SZ'), ?4, ?1, ?2, ?3)", 3,
                 (const char *[]){level, kind, text}, &time_s);
}

static void insert(xy_store *store, const xy_table *table, bool replaces, const void *row,
                   sqlite3_stmt **statement)
{
    begin(store);
    if (!*statement)
        *statement = xy_store_prepare(store, xy_sql_insert(table, replaces).text);
    if (!*statement)
        return;
    xy_sql_bind(table, row, *statement);
    xy_store_step(store, *statement);
    sqlite3_reset(*statement);
    sqlite3_clear_bindings(*statement);
}

void xy_store_put_connection(xy_store *store, const xy_connection_record *connection)
{
    const xy_connection_row row = xy_connection_row_of(connection);
    insert(store, &xy_connections_table, true, &row, &store->insert_connection);
}

void xy_store_put_block(xy_store *store, const xy_block_record *block)
{
    xy_block_row row = {.block = *block};
    xy_block_row_pack(&row);
    insert(store, &xy_blocks_table, false, &row, &store->insert_block);
}

bool xy_store_commit(xy_store *store, xy_error *error)
{
    if (!sqlite3_get_autocommit(store->db)) {
        xy_wal_stamp(store);
        xy_store_run(store, "COMMIT");
    }
    return xy_store_check(store, error);
}

bool xy_store_checkpoint(xy_store *store, xy_error *error)
{
    if (xy_store_commit(store, error))
        xy_store_run(store, "PRAGMA wal_checkpoint");
    return xy_store_check(store, error);
}
