#include <math.h>

#include "base/text.h"
#include "store/wal.h"

static void begin(xy_store *store)
{
    if (!store->failed && sqlite3_get_autocommit(store->db))
        xy_store_note(store, sqlite3_exec(store->db, "BEGIN IMMEDIATE", NULL, NULL, NULL));
}

/* Run one statement. Its first parameters are the texts, and the rest the numbers. */
static void put(xy_store *store, const char *sql, size_t text_count, const char *const *texts,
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

void xy_store_put_meta(xy_store *store, const char *key, const char *value)
{
    put(store, "REPLACE INTO meta VALUES (?, ?)", 2, (const char *[]){key, value}, NULL);
}

void xy_store_add_meta(xy_store *store, const char *key, const char *value,
                       uint32_t since_connection)
{
    put(store,
        "INSERT INTO meta VALUES (?1, ?2) ON CONFLICT DO UPDATE SET value = value || char(10) ||"
        " printf('# From connection %d on:', ?3) || char(10) || ?2 WHERE ?2 != '' AND "
        "substr(value, -length(?2)) != ?2",
        2, (const char *[]){key, value}, (double[]){since_connection});
}

void xy_store_put_end(xy_store *store, const char *end, uint32_t since_connection,
                      const char *lines)
{
    for (xy_line line; xy_lines_next(&lines, &line);)
        put(store, "REPLACE INTO ends VALUES (?1, ?4, ?2, ?3)", 3,
            (const char *[]){end, line.key, line.value}, (double[]){since_connection});
}

void xy_store_put_slot_s(xy_store *store, uint32_t since_connection, double slot_s)
{
    put(store, "REPLACE INTO ends VALUES ('rx', ?, 'slot_s', ?)", 0, NULL,
        (double[]){since_connection, slot_s});
}

void xy_store_put_event(xy_store *store, double time_s, const char *level, const char *kind,
                        const char *text)
{
    put(store, "INSERT INTO events VALUES (strftime('%Y-%m-%dT%H:%M:%SZ'), ?4, ?1, ?2, ?3)", 3,
        (const char *[]){level, kind, text}, &time_s);
}

void xy_store_put_connection(xy_store *store, const xy_connection_record *connection)
{
    const xy_target *target = &connection->target;
    put(store,
        "INSERT INTO connections VALUES (?3, ?4, ?5, ?6, ?7, ?8, nullif(?1, ''), ?2)"
        " ON CONFLICT DO UPDATE SET sent = ?6",
        2,
        (const char *[]){connection->mark,
                         target->cond > 0 ? xy_spacing_name(target->profile) : NULL},
        (double[]){connection->connection, connection->token, connection->first_slot,
                   connection->sent, target->cond > 0 ? target->cond : NAN,
                   target->holds_snr ? target->snr_db : NAN});
}

void xy_store_amend(xy_store *store, const xy_amendment *amendment)
{
    put(store,
        "UPDATE blocks SET flags = flags | CAST(?2 AS INTEGER),"
        " lost = iif(lost = 'unheard' OR ?6, ifnull(?1, lost), lost)"
        " WHERE connection = ?3 AND slot >= ?4 AND slot < ?4 + ?5",
        1, (const char *[]){xy_loss_name(amendment->lost)},
        (double[]){amendment->flags, amendment->connection, amendment->first_slot, amendment->slots,
                   amendment->even_if_heard});
}

static void bind_score(sqlite3_stmt *insert, const xy_block_record *block)
{
    const double numbers[] = {block->flags,  (double)block->bits, (double)block->errors,
                              block->snr_db, block->age_ms,       block->clock_ppm,
                              block->change, block->distortion,   block->tx_clipped_samples};
    int column = 6;
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        sqlite3_bind_double(insert, column++, numbers[i]);
    uint8_t chains[XY_MOST_CHAINS_BYTES];
    xy_writer out = {.bytes = chains, .size = sizeof chains};
    xy_chains_put(&out, block);
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): SQLite's own constant. */
    sqlite3_bind_blob(insert, column++, chains, (int)out.at, SQLITE_TRANSIENT);
    sqlite3_bind_blob(insert, column++, block->tones, (int)block->tones_size, SQLITE_STATIC);
    const double steering[] = {block->cond_native, block->power_db, block->shortfall_db,
                               block->cond_measured, block->snr_measured_db};
    for (size_t i = 0; i < sizeof steering / sizeof *steering; i++)
        sqlite3_bind_double(insert, column++, isfinite(steering[i]) ? steering[i] : NAN);
    sqlite3_bind_blob(insert, column++, block->channel, (int)block->channel_size, SQLITE_STATIC);
    int flag_bytes = XY_FLAGGED_TONES_BYTES;
    while (flag_bytes && !block->flagged_tones[flag_bytes - 1])
        flag_bytes--;
    sqlite3_bind_blob(insert, column++, flag_bytes ? block->flagged_tones : NULL, flag_bytes,
                      SQLITE_STATIC);
    sqlite3_bind_blob(insert, column++, block->budget, (int)block->budget_size, SQLITE_STATIC);
    sqlite3_bind_double(insert, column++, block->leak);
    sqlite3_bind_double(insert, column++, block->doppler_hz);
    sqlite3_bind_double(insert, column++, block->channel_error);
    const xy_coded_record *coded = &block->coded;
    if (!coded->code)
        return;
    sqlite3_bind_text(insert, column++, xy_code_name(coded->code), -1, SQLITE_STATIC);
    const double counts[] = {coded->words, coded->wrong_words, coded->message_bits,
                             coded->wrong_bits, coded->information};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++)
        sqlite3_bind_double(insert, column++, counts[i]);
    sqlite3_bind_blob(insert, column, block->llrs, (int)block->llrs_size, SQLITE_STATIC);
}

void xy_store_put_block(xy_store *store, const xy_block_record *block)
{
    begin(store);
    if (!store->insert_block)
        store->insert_block = xy_store_prepare(
            store, "INSERT INTO blocks VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?,"
                   " ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)");
    sqlite3_stmt *insert = store->insert_block;
    if (!insert)
        return;
    sqlite3_bind_int64(insert, 1, block->connection);
    sqlite3_bind_int64(insert, 2, block->slot);
    sqlite3_bind_text(insert, 3, block->scheme, -1, SQLITE_STATIC);
    sqlite3_bind_double(insert, 4, block->time_s);
    sqlite3_bind_text(insert, 5, xy_loss_name(block->lost), -1, SQLITE_STATIC);
    if (block->lost == XY_SCORED)
        bind_score(insert, block);
    xy_store_step(store, insert);
    sqlite3_reset(insert);
    sqlite3_clear_bindings(insert);
}

bool xy_store_commit(xy_store *store, xy_error *error)
{
    /* An open connection's count must hold after a crash too. */
    if (!sqlite3_get_autocommit(store->db))
        put(store,
            "UPDATE connections SET sent = max(sent, ifnull((SELECT max(slot) FROM blocks"
            " WHERE connection = connections.connection) + 1 - first_slot, 0))"
            " WHERE connection = (SELECT max(connection) FROM connections)",
            0, NULL, NULL);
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
