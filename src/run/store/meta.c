/* The table `meta`. What a later start changes is added after the key's value, under a heading that
 * names its first connection, and replaces nothing. Only this file knows those headings. */
#include <stdlib.h>
#include <string.h>

#include "lib/base/text.h"
#include "run/store/database.h"

#define HEADING "\n# From connection "

char *xy_store_meta(xy_store *store, const char *key)
{
    sqlite3_stmt *row = xy_store_prepare(store, "SELECT ifnull(value, '') FROM meta WHERE key = ?");
    sqlite3_bind_text(row, 1, key, -1, SQLITE_STATIC);
    const char *value =
        xy_store_step(store, row) ? (const char *)sqlite3_column_text(row, 0) : NULL;
    char *copy = value ? strdup(value) : NULL;
    sqlite3_finalize(row);
    return copy;
}

char *xy_store_meta_at(xy_store *store, const char *key, uint32_t connection)
{
    char *whole = xy_store_meta(store, key), *part = whole, *next;
    if (!whole)
        return NULL;
    while ((next = strstr(part, HEADING)) &&
           strtoul(next + strlen(HEADING), NULL, 10) <= connection) {
        part = next + 1 + strcspn(next + 1, "\n");
        part += *part != '\0';
    }
    if (next)
        *next = '\0';
    memmove(whole, part, strlen(part) + 1);
    return whole;
}

void xy_store_put_meta(xy_store *store, const char *key, const char *value)
{
    xy_store_put(store, "REPLACE INTO meta VALUES (?, ?)", 2, (const char *[]){key, value}, NULL);
}

void xy_store_add_meta(xy_store *store, const char *key, const char *value,
                       uint32_t since_connection)
{
    char *latest = xy_store_meta_at(store, key, UINT32_MAX), heading[64] = "";
    if (latest || since_connection > 1)
        xy_format(heading, sizeof heading, HEADING "%u on:\n", since_connection);
    if (latest ? *value && strcmp(latest, value) != 0 : *value || !*heading)
        xy_store_put(store,
                     "INSERT INTO meta VALUES (?1, ?2 || ?3)"
                     " ON CONFLICT DO UPDATE SET value = value || excluded.value",
                     3, (const char *[]){key, heading, value}, NULL);
    free(latest);
}

bool xy_store_was_cut_off(xy_store *store)
{
    char *state = xy_store_meta(store, "state");
    const bool cut_off = state && strcmp(state, "ended") != 0;
    free(state);
    return cut_off;
}
