#include <math.h>
#include <stdlib.h>

#include "base/maths.h"
#include "base/text.h"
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

bool xy_store_was_cut_off(xy_store *store)
{
    return xy_store_meta_differs(store, "state", "ended");
}

bool xy_store_meta_differs(xy_store *store, const char *key, const char *value)
{
    char *stored = xy_store_meta(store, key);
    if (!stored)
        return false;
    const char *latest = stored;
    for (const char *heading; (heading = strstr(latest, XY_LATER_META));) {
        latest = heading + 1 + strcspn(heading + 1, "\n");
        latest += *latest != '\0';
    }
    const bool differs = strcmp(latest, value) != 0;
    free(stored);
    return differs;
}

/* The three columns from this one on. */
#define TARGET "cond_target, snr_target_db, profile"

static xy_target target_at(sqlite3_stmt *row, int column)
{
    xy_spacing profile = XY_SPACINGS - 1;
    while (profile > XY_SPACING_EVEN &&
           strcmp(xy_spacing_name(profile), text_at(row, column + 2)) != 0)
        profile--;
    return (xy_target){sqlite3_column_double(row, column), sqlite3_column_double(row, column + 1),
                       sqlite3_column_type(row, column + 1) != SQLITE_NULL, profile};
}

static xy_connection_record connection_at(sqlite3_stmt *row)
{
    xy_connection_record record = {count_at(row, 0), count_at(row, 1), count_at(row, 2),
                                   count_at(row, 3), .target = target_at(row, 4)};
    xy_format(record.mark, sizeof record.mark, "%s", text_at(row, 7));
    return record;
}

xy_air_time xy_store_air_time(xy_store *store, double first_slot_s)
{
    sqlite3_stmt *row = xy_store_prepare(
        store, "SELECT total(sent), total(sent * ifnull((SELECT value FROM ends WHERE end = 'rx'"
               " AND key = 'slot_s' AND since_connection <= connection"
               " ORDER BY since_connection DESC LIMIT 1), ?)) FROM connections");
    sqlite3_bind_double(row, 1, first_slot_s);
    const xy_air_time time = xy_store_step(store, row)
                                 ? (xy_air_time){number_at(row, 0), number_at(row, 1)}
                                 : (xy_air_time){0};
    sqlite3_finalize(row);
    return time;
}

xy_store_extent xy_store_extent_of(xy_store *store)
{
    xy_store_extent extent = {0};
    sqlite3_stmt *row = xy_store_prepare(
        store, "SELECT connection, token, first_slot,"
               " (SELECT count(*) FROM blocks WHERE connection = last.connection),"
               " " TARGET ", mark, (SELECT count(*) FROM blocks),"
               " (SELECT time_s FROM blocks ORDER BY connection DESC, slot DESC LIMIT 1)"
               " FROM connections AS last ORDER BY connection DESC LIMIT 1");
    if (xy_store_step(store, row))
        extent = (xy_store_extent){(uint64_t)sqlite3_column_int64(row, 8),
                                   sqlite3_column_double(row, 9), connection_at(row)};
    sqlite3_finalize(row);
    return extent;
}

void xy_store_each_connection(xy_store *store, xy_connection_visitor *visit, void *context)
{
    sqlite3_stmt *row =
        xy_store_prepare(store, "SELECT connection, token, first_slot, sent, " TARGET
                                ", mark FROM connections ORDER BY 1");
    while (xy_store_step(store, row)) {
        const xy_connection_record record = connection_at(row);
        visit(context, &record);
    }
    sqlite3_finalize(row);
}

void xy_store_each_bin_count(xy_store *store, xy_bin_count_visitor *visit, void *context)
{
    sqlite3_stmt *row = xy_store_prepare(
        store, "SELECT " TARGET ", scheme, count(*), sum(lost IS NULL AND NOT flags),"
               " sum(lost IS NULL AND flags & ?1), sum(iif(lost IS NULL AND NOT flags,"
               " ifnull(codeword_errors, errors), 0))"
               " FROM blocks JOIN connections USING (connection)"
               " GROUP BY 1, 2, 4, nullif(profile, 'even')");
    sqlite3_bind_int(row, 1, 1 << XY_FLAG_OFF_TARGET);
    while (xy_store_step(store, row)) {
        const xy_target target = target_at(row, 0);
        uint64_t counts[4];
        for (int i = 0; i < 4; i++)
            counts[i] = (uint64_t)sqlite3_column_int64(row, 4 + i);
        visit(context, &target, text_at(row, 3), counts);
    }
    sqlite3_finalize(row);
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

static xy_coded_record coded_at(sqlite3_stmt *row, int column)
{
    xy_code code = sqlite3_column_type(row, column) == SQLITE_NULL ? XY_CODE_NONE : XY_CODE_5_6;
    while (code && strcmp(xy_code_name(code), text_at(row, column)) != 0)
        code--;
    return code ? (xy_coded_record){code,
                                    count_at(row, column + 1),
                                    count_at(row, column + 2),
                                    count_at(row, column + 3),
                                    number_at(row, column + 4),
                                    number_at(row, column + 5)}
                : (xy_coded_record){0};
}

/* The LLRs are large, so only their own reader asks for them. */
#define BLOCKS_WHERE(condition, llrs)                                                              \
    "SELECT connection, slot, scheme, time_s, lost, flags, bits, errors, snr_db, age_ms,"          \
    " clock_ppm, change, distortion, tones, flagged_tones, budget, mark, cond_native,"             \
    " power_db, shortfall_db, cond_measured, snr_measured_db, channel, tx_clipped_samples,"        \
    " chains, leak, doppler_hz, channel_error, " TARGET                                            \
    ", code, codewords, codeword_errors, message_bits, message_errors, information, " llrs         \
    " FROM blocks LEFT JOIN connections USING (connection)"                                        \
    " WHERE " condition " ORDER BY blocks.connection, slot"

static bool visit_blocks(xy_store *store, const char *query, xy_block_visitor *visit, void *context)
{
    sqlite3_stmt *row = xy_store_prepare(store, query);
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
            .budget = sqlite3_column_blob(row, 15),
            .leak = number_at(row, 25),
            .doppler_hz = number_at(row, 26),
            .channel_error = number_at(row, 27),
            .target = target_at(row, 28),
            .coded = coded_at(row, 31),
            .llrs = sqlite3_column_blob(row, 37),
            .mark = text_at(row, 16),
            .cond_native = number_at(row, 17),
            .power_db = number_at(row, 18),
            .shortfall_db = number_at(row, 19),
            .cond_measured = number_at(row, 20),
            .snr_measured_db = number_at(row, 21),
            .channel = sqlite3_column_blob(row, 22),
            .tx_clipped_samples = count_at(row, 23),
        };
        block.tones_size = (size_t)sqlite3_column_bytes(row, 13);
        block.channel_size = (size_t)sqlite3_column_bytes(row, 22);
        block.llrs_size = (size_t)sqlite3_column_bytes(row, 37);
        block.budget_size = (size_t)sqlite3_column_bytes(row, 15);
        const void *flagged = sqlite3_column_blob(row, 14);
        if (flagged)
            memcpy(block.flagged_tones, flagged,
                   xy_min((size_t)sqlite3_column_bytes(row, 14), XY_FLAGGED_TONES_BYTES));
        xy_reader chains = {.bytes = sqlite3_column_blob(row, 24)};
        chains.size = (size_t)sqlite3_column_bytes(row, 24);
        xy_chains_get(&chains, &block);
        going = visit(context, &block);
    }
    sqlite3_finalize(row);
    return going;
}

bool xy_store_each_block(xy_store *store, xy_block_visitor *visit, void *context)
{
    return visit_blocks(store, BLOCKS_WHERE("1", "NULL"), visit, context);
}

bool xy_store_each_sampled_block(xy_store *store, xy_block_visitor *visit, void *context)
{
    return visit_blocks(store, BLOCKS_WHERE("length(budget) > 0", "NULL"), visit, context);
}

bool xy_store_each_block_with_llrs(xy_store *store, xy_block_visitor *visit, void *context)
{
    return visit_blocks(store, BLOCKS_WHERE("length(llrs) > 0", "llrs"), visit, context);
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

void xy_store_facts(xy_store *store, const char *end, bool of_unheld_snr, char *lines, size_t size)
{
    sqlite3_stmt *row = xy_store_prepare(
        store, "SELECT key, value, max(since_connection) FROM ends WHERE end = ?1 AND (NOT ?2 OR"
               " since_connection <= (SELECT max(connection) FROM connections"
               " WHERE sent AND snr_target_db IS NULL)) GROUP BY key");
    sqlite3_bind_text(row, 1, end, -1, SQLITE_STATIC);
    sqlite3_bind_int(row, 2, of_unheld_snr);
    for (*lines = '\0'; xy_store_step(store, row);)
        xy_append(lines, size, "%s=%s\n", text_at(row, 0), text_at(row, 1));
    sqlite3_finalize(row);
}

void xy_store_each_warning(xy_store *store, xy_row_visitor *visit, void *context)
{
    each_row(store,
             "SELECT level, kind, text FROM events WHERE level IN ('error', 'warning') GROUP BY "
             "text ORDER BY min(rowid) LIMIT 50",
             visit, context);
}
