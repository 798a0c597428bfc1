/* Inside a store. */
#ifndef XY_RUN_STORE_DATABASE_H
#define XY_RUN_STORE_DATABASE_H

#include <sqlite3.h>

#include "files/formats/file.h"
#include "run/store/store.h"

struct xy_store {
    sqlite3 *db;
    xy_path path;
    int folder_lock;
    bool writable;
    sqlite3_stmt *insert_block, *insert_connection;
    bool failed;
    xy_error failure;
};

/* Keep the first failure. True if `result` is none. */
bool xy_store_succeeded(xy_store *store, int result);

/* NULL after a failure, which SQLite's bind, step and finalise all accept. */
sqlite3_stmt *xy_store_prepare(xy_store *store, const char *sql);

/* The one number that a statement gives; -1 after a failure. */
int64_t xy_store_ask(xy_store *store, const char *sql);

/* Statements that give no rows. */
void xy_store_run(xy_store *store, const char *sql);

/* Run one statement that writes. Its first parameters are the texts, and the rest the numbers. */
void xy_store_put(xy_store *store, const char *sql, size_t text_count, const char *const *texts,
                  const double *numbers);

/* True while there is a row. */
bool xy_store_step(xy_store *store, sqlite3_stmt *statement);

#endif
