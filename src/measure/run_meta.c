#include "measure/run_meta.h"

#include <stdlib.h>
#include <sys/random.h>
#include <time.h>

#include "base/text.h"
#include "extend/own_schemes.h"
#include "link/peer_info.h"
#include "phy/head_rx.h"

#define SAME_GAIN_DB 0.01

static void put_identity(xy_store *store)
{
    char text[64];
    const time_t now = time(NULL);
    struct tm parts;
    strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &parts));
    xy_store_put_meta(store, "started_utc", text);
    unsigned long long id;
    if (getrandom(&id, sizeof id, 0) != sizeof id)
        id = (unsigned long long)now;
    xy_format(text, sizeof text, "%016llx", id);
    xy_store_put_meta(store, "run_id", text);
}

static void put_codebooks(const xy_names *schemes, xy_store *store)
{
    for (size_t i = 0; i < schemes->count; i++) {
        const xy_own_scheme *own = xy_own_scheme_named(schemes->at[i]);
        if (own && own->text)
            xy_store_put_meta(store, own->key, own->text);
    }
}

static bool put_config(const xy_link_params *params, xy_store *store, uint32_t connection,
                       xy_error *error)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return xy_fail(error, "out of memory");
    xy_settings_print(&params->config->settings, out);
    fclose(out);
    xy_store_add_meta(store, "config", text, connection);
    free(text);
    xy_store_add_meta(store, "notes", params->config->run.notes, connection);
    xy_store_add_meta(store, "sweep", xy_name_of_sweep(params->config).text, connection);
    xy_store_add_meta(store, "version", XY_VERSION, connection);
    return true;
}

/* The earlier terms, with this list of schemes, and with the files of those that are new. */
static void with_schemes(const xy_link_params *params, const char *earlier, const char *schemes,
                         char *text, size_t size)
{
    char ours[XY_PEER_INFO_SIZE] = "", known[8];
    const char *lines = earlier;
    *text = '\0';
    for (xy_line line; xy_lines_next(&lines, &line);)
        xy_append(text, size, "%s=%s\n", line.key,
                  strcmp(line.key, "link.schemes") != 0 ? line.value : schemes);
    xy_link_params_describe(params, ours, sizeof ours);
    lines = ours;
    for (xy_line line; xy_lines_next(&lines, &line);)
        if ((xy_starts_with(line.key, XY_CODEBOOK_KEY) ||
             xy_starts_with(line.key, XY_PLUGIN_KEY)) &&
            !xy_lines_find(earlier, line.key, known, sizeof known))
            xy_append(text, size, "%s=%s\n", line.key, line.value);
}

typedef struct scheme_lists {
    char ours[XY_TEXT_SIZE], all[2 * XY_TEXT_SIZE];
    size_t added, count;
} scheme_lists;

static scheme_lists lists_of(const xy_config *config, const char *earlier)
{
    scheme_lists lists = {.count = 1};
    xy_lines_find(earlier, "link.schemes", lists.all, sizeof lists.all);
    for (size_t i = 0; i < config->link.schemes.count; i++) {
        const char *name = config->link.schemes.at[i];
        xy_append(lists.ours, sizeof lists.ours, "%s%s", i ? "," : "", name);
        if (!xy_list_has(lists.all, name))
            lists.added += xy_append(lists.all, sizeof lists.all, ",%s", name);
    }
    for (const char *at = lists.all; *at; at++)
        lists.count += *at == ',';
    return lists;
}

uint64_t xy_blocks_before_limit(const xy_config *config, xy_store *store)
{
    char *earlier = xy_store_meta(store, "terms"),
         *before = xy_store_meta(store, "blocks_before_limit");
    const uint64_t blocks = earlier && lists_of(config, earlier).added
                                ? xy_store_extent_of(store).blocks
                            : before ? (uint64_t)xy_clamp(xy_read_number(before, NULL), 0, 1e15)
                                     : 0;
    free(earlier);
    free(before);
    return blocks;
}

/* Only the schemes may differ, and the terms then name all that the run has had. */
static bool resume_terms(const xy_link_params *params, const char *earlier, xy_store *store,
                         xy_error *error)
{
    const scheme_lists lists = lists_of(params->config, earlier);
    char text[2 * XY_PEER_INFO_SIZE];
    with_schemes(params, earlier, lists.ours, text, sizeof text);
    if (!xy_link_params_match(params, text, "the run to resume", error))
        return false;
    if (lists.count > XY_LIST_SIZE)
        return xy_settings_refuse(
            &params->config->settings, "link.schemes", error,
            "with those of the run to resume, that makes over %d. Name another folder.",
            XY_LIST_SIZE);
    if (lists.added || lists.count > params->config->link.schemes.count)
        xy_store_put_meta(store, "schemes_changed", "true");
    with_schemes(params, earlier, lists.all, text, sizeof text);
    if (lists.added) {
        xy_store_put_meta(store, "blocks_before_limit",
                          xy_numeral_of((double)xy_store_extent_of(store).blocks).text);
        xy_store_put_meta(store, "terms", text);
        put_codebooks(&params->config->link.schemes, store);
    }
    return true;
}

bool xy_begin_run(const xy_link_params *params, const xy_port *port, xy_store *store,
                  xy_error *error)
{
    const char *origin = port->emulated ? "emulated" : "natural";
    char *earlier = xy_store_meta(store, "terms"), *earlier_origin = xy_store_meta(store, "origin");
    const bool resumed = earlier && earlier_origin;
    const bool alike =
        !resumed ||
        (resume_terms(params, earlier, store, error) &&
         (!strcmp(origin, earlier_origin) ||
          xy_refuse(error,
                    "the run to resume is %s, and this one would be %s. Name another folder.",
                    earlier_origin, origin)));
    free(earlier);
    free(earlier_origin);
    if (!alike)
        return false;
    if (!resumed) {
        char text[XY_PEER_INFO_SIZE] = "";
        xy_link_params_describe(params, text, sizeof text);
        xy_append(text, sizeof text, "slot_s=%.17g\nsounding_error=%.17g\n", params->slot_s,
                  xy_sounding_error(&params->layout, 0));
        xy_store_put_meta(store, "terms", text);
        xy_store_put_meta(store, "origin", origin);
        put_identity(store);
        put_codebooks(&params->config->link.schemes, store);
    }
    const uint32_t connection = xy_store_extent_of(store).last.connection + 1;
    xy_store_put_end(store, "rx", connection, port->facts);
    if (resumed)
        xy_store_put_slot_s(store, connection, params->slot_s);
    if (xy_store_was_cut_off(store))
        xy_store_put_event(store, xy_store_extent_of(store).time_s, "warning", "cut_off",
                           "RX was killed or lost power, and the run was resumed. Up to half a "
                           "second of blocks before that is missing or counted as lost.");
    xy_store_put_meta(store, "state", "running");
    return put_config(params, store, connection, error);
}

bool xy_end_run(xy_store *store, const xy_sweep_progress *sweep, xy_error *error)
{
    char text[64] = "";
    if (sweep->next != XY_NO_TARGET)
        xy_format(text, sizeof text, "%zu of %zu", sweep->full, sweep->bins);
    if (sweep->bins)
        xy_store_put_meta(store, "unfinished_sweep", text);
    xy_store_put_meta(store, "state", "ended");
    return xy_store_checkpoint(store, error);
}

/* A chain's fact reads "TX/RX, 20 dB, 400 MHz". NaN if there is none. */
static double decibels_in(const char *facts, const char *key)
{
    char value[128];
    if (!xy_lines_find(facts, key, value, sizeof value))
        return NAN;
    return strtod(strchr(value, ',') ? strchr(value, ',') + 1 : value, NULL);
}

bool xy_check_same_gains(const xy_link_params *params, xy_end end, const char *earlier,
                         const char *now, xy_error *error)
{
    /* A sweep that holds its SNR makes up for any gain. */
    if (params->config->sweep.snr_db.count)
        return true;
    const size_t chains = xy_chains_at(params->config, end);
    for (size_t chain = 0; chain <= chains; chain++) {
        char fact[32] = "link.level_dbfs";
        if (chain < chains)
            xy_format(fact, sizeof fact, "chain%zu.%s", chain,
                      end == XY_TX ? "transmit" : "receive");
        const double was_db = decibels_in(earlier, fact), is_db = decibels_in(now, fact);
        if (fabs(is_db - was_db) > SAME_GAIN_DB)
            return xy_refuse(error,
                             "%s has %s at %g, and the blocks so far had %g, so one row would pool "
                             "two SNRs. Give the earlier value, or name another folder.",
                             xy_end_title(end),
                             chain == chains ? fact
                             : end == XY_TX  ? "tx.tx_gain"
                                             : "rx.rx_gain",
                             is_db, was_db);
    }
    return true;
}
