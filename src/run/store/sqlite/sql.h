/* The SQL that a table of columns gives, and rows to and from its statements. */
#ifndef XY_RUN_STORE_SQLITE_SQL_H
#define XY_RUN_STORE_SQLITE_SQL_H

#include <sqlite3.h>

#include "run/store/schema.h"

typedef struct xy_sql {
    char text[4096];
} xy_sql;

/* What takes the table from one format to the next. Format 1 makes it. */
xy_sql xy_sql_to_format(const xy_table *table, unsigned format);

/* A view that shows a table of an older format as one of today's. Empty if none is needed. */
xy_sql xy_sql_view(const xy_table *table, unsigned format);

/* A row takes the place of one with the same primary key only if `replaces`. */
xy_sql xy_sql_insert(const xy_table *table, bool replaces);

/* The columns in order, for a SELECT. The one named `left_out`, if any, reads as NULL. */
xy_sql xy_sql_names(const xy_table *table, const char *left_out);

/* The row must last until the statement is reset. */
void xy_sql_bind(const xy_table *table, const void *row, sqlite3_stmt *statement);

/* From the statement's column `first` on. Texts and blobs last until its next step. */
void xy_sql_read(const xy_table *table, sqlite3_stmt *statement, int first, void *row);

#endif
