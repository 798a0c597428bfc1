#include "run/store/sqlite/sql.h"

#include <math.h>
#include <string.h>

#include "lib/base/text.h"

#define WRITE(sql, ...) xy_append((sql).text, sizeof(sql).text, __VA_ARGS__)

static const char *type_of(const xy_column *column)
{
    return column->type == XY_FIELD_REAL   ? "REAL"
           : column->type == XY_FIELD_TEXT ? "TEXT"
           : column->type == XY_FIELD_BLOB ? "BLOB"
                                           : "INTEGER";
}

xy_sql xy_sql_to_format(const xy_table *table, unsigned format)
{
    xy_sql sql = {""};
    if (format == 1)
        WRITE(sql, "CREATE TABLE %s (", table->name);
    for (size_t i = 0; i < table->columns.count; i++) {
        const xy_column *column = &table->columns.at[i];
        if (column->since_format == format && format == 1)
            WRITE(sql, "%s %s%s, ", column->name, type_of(column),
                  column->required ? " NOT NULL" : "");
        else if (column->since_format == format)
            WRITE(sql, "ALTER TABLE %s ADD %s %s;", table->name, column->name, type_of(column));
    }
    if (format == 1)
        WRITE(sql, "PRIMARY KEY (%s));", table->primary_key);
    return sql;
}

xy_sql xy_sql_view(const xy_table *table, unsigned format)
{
    xy_sql added = {""}, sql = {""};
    for (size_t i = 0; i < table->columns.count; i++)
        if (table->columns.at[i].since_format > format)
            WRITE(added, ", NULL AS %s", table->columns.at[i].name);
    if (*added.text)
        WRITE(sql, "CREATE TEMP VIEW %s AS SELECT *%s FROM main.%s;", table->name, added.text,
              table->name);
    return sql;
}

xy_sql xy_sql_insert(const xy_table *table, bool replaces)
{
    xy_sql sql = {""};
    WRITE(sql, "%s INTO %s (", replaces ? "REPLACE" : "INSERT", table->name);
    for (size_t i = 0; i < table->columns.count; i++)
        WRITE(sql, "%s%s", i ? ", " : "", table->columns.at[i].name);
    for (size_t i = 0; i < table->columns.count; i++)
        WRITE(sql, i ? ", ?" : ") VALUES (?");
    WRITE(sql, ")");
    return sql;
}

xy_sql xy_sql_names(const xy_table *table, const char *left_out)
{
    xy_sql sql = {""};
    for (size_t i = 0; i < table->columns.count; i++) {
        const char *name = table->columns.at[i].name;
        WRITE(sql, "%s", i ? ", " : "");
        if (left_out && !strcmp(name, left_out))
            WRITE(sql, "NULL");
        else
            WRITE(sql, "%s.%s", table->name, name);
    }
    return sql;
}

/* SQLite binds NaN and a null pointer as NULL, and keeps a whole number as an integer. */
void xy_sql_bind(const xy_table *table, const void *row, sqlite3_stmt *statement)
{
    for (int i = 0; i < (int)table->columns.count; i++) {
        const xy_column *column = &table->columns.at[i];
        const xy_value value = xy_column_get(column, 0, row);
        if (xy_is_number(column))
            sqlite3_bind_double(statement, i + 1, value.number);
        else if (column->type == XY_FIELD_TEXT)
            sqlite3_bind_text(statement, i + 1, value.bytes, -1, SQLITE_STATIC);
        else
            sqlite3_bind_blob(statement, i + 1, value.bytes, (int)value.size, SQLITE_STATIC);
    }
}

void xy_sql_read(const xy_table *table, sqlite3_stmt *statement, int first, void *row)
{
    for (int i = 0; i < (int)table->columns.count; i++) {
        const xy_column *column = &table->columns.at[i];
        sqlite3_value *stored = sqlite3_column_value(statement, first + i);
        xy_value value = {.number = NAN};
        if (column->type == XY_FIELD_TEXT) {
            value.bytes = sqlite3_value_text(stored);
        } else if (column->type == XY_FIELD_BLOB) {
            value.bytes = sqlite3_value_blob(stored);
            value.size = (size_t)sqlite3_value_bytes(stored);
        } else if (sqlite3_value_type(stored) != SQLITE_NULL) {
            value.number = sqlite3_value_double(stored);
        }
        xy_column_set(column, value, row);
    }
}
