#include "run/store/run.h"

#include <stdlib.h>
#include <string.h>

#include "lib/base/text.h"
#include "lib/precode/scheme_spec.h"
#include "run/own_schemes/own_schemes.h"
#include "run/store/database.h"

static bool refuse_damaged(const xy_run *run, const char *what, xy_error *error)
{
    return xy_refuse(error,
                     "%s: %s is missing or damaged in the run's description. Restore the run from "
                     "a copy.",
                     run->folder, what);
}

/* A report would take a default for any of these in silence. */
static bool check_settings(const xy_run *run, const xy_description *description, xy_error *error)
{
    static const char *const needed[] = {
        "link.nt",        "link.nr",   "link.streams", "link.bits",   "link.schemes",
        "link.frequency", "link.rate", "link.fft",     "link.prefix", "link.pilot_blocks"};
    for (size_t i = 0; i < XY_COUNT(needed); i++)
        if (!xy_settings_given(&description->config.settings, needed[i]))
            return refuse_damaged(run, needed[i], error);
    return true;
}

static bool check_numbers(const xy_run *run, const xy_description *description, xy_error *error)
{
    const xy_link_config *link = &description->config.link;
    const char *damaged =
        !link->streams || link->streams > xy_min(link->nt, link->nr) ? "link.streams"
        : !xy_is_code_length(link->code_length)                      ? "link.code_length"
        : !(description->slot_s > 0 && description->slot_s <= 1e4)   ? "slot_s"
        : !(description->sounding_error > 0 && description->sounding_error <= 1) ? "sounding_error"
                                                                                 : NULL;
    return !damaged || refuse_damaged(run, damaged, error);
}

/* The blocks can be read without this text, so damage in it only leaves its keys unknown. */
static bool parse_kept(const xy_run *run, const char *name, uint32_t connection,
                       xy_settings *settings)
{
    xy_error unused;
    char *text = xy_store_meta_at(run->store, name, connection);
    const bool ok =
        text && *text && xy_settings_parse(settings, "run.sqlite", text, strlen(text), &unused);
    free(text);
    return ok;
}

static void read_scene(xy_run *run, const xy_schema *schema, xy_description *description)
{
    xy_settings *scene = xy_arena_take(&run->arena, 1, sizeof *scene);
    void *values = xy_arena_take(&run->arena, 1, schema->size);
    if (!scene || !values)
        return;
    xy_settings_start(scene, schema, values);
    if (!parse_kept(run, "scene", description->first_connection, scene))
        return;
    xy_entry entry;
    for (size_t i = 0; xy_settings_entry(scene, i, &entry); i++) {
        xy_settings_imply(scene, &entry);
        scene->origins[i].given = true;
    }
    description->scene = scene;
    char *text = xy_store_meta_at(run->store, "scene", description->first_connection);
    const char *files = text ? strstr(text, "\n" XY_SCENE_FILE_MARK) : NULL;
    xy_format(description->scene_files, sizeof description->scene_files, "%s",
              files ? files + 1 : "");
    free(text);
}

static bool refuse_unreadable(const xy_run *run, xy_error *error)
{
    xy_error_prefix(error, "%s: the run's description is damaged. Restore it from a copy. It has ",
                    run->folder);
    return false;
}

static bool read_stretch(const xy_run *run, const char *link_settings, xy_description *description,
                         xy_error *error)
{
    char radio_info[XY_FACTS_SIZE];
    const uint32_t connection = description->first_connection;
    if (!xy_description_take_keys(description, link_settings, XY_ALL_SCOPES, error))
        return refuse_unreadable(run, error);
    if (!check_settings(run, description, error))
        return false;
    parse_kept(run, "config", connection, &description->config.settings);
    xy_description_take_settings(description, link_settings);
    xy_store_radio_info(run->store, "rx", connection, radio_info, sizeof radio_info);
    /* A resume in another air format has a slot of its own. */
    xy_description_take_settings(description, radio_info);
    xy_description_take_radio(description, XY_RX, radio_info);
    xy_store_radio_info(run->store, "tx", connection, radio_info, sizeof radio_info);
    return xy_description_take_tx(description, radio_info, error)
               ? check_numbers(run, description, error)
               : refuse_unreadable(run, error);
}

/* Each start writes its radio's model. The columns are its first connection, its blocks, and
 * whether all of them held an SNR. */
static const char starts_query[] =
    "WITH firsts(first) AS (SELECT since_connection FROM ends WHERE key = 'model' UNION SELECT 1),"
    " spans AS (SELECT first, lead(first, 1, 1e18) OVER (ORDER BY first) AS next FROM firsts),"
    " starts AS (SELECT first, total(sent) AS blocks, min(snr_target_db NOT NULL) AS held"
    "  FROM spans LEFT JOIN connections ON connection >= first AND connection < next AND sent > 0"
    "  GROUP BY first)"
    " SELECT * FROM starts WHERE blocks > 0 OR"
    "  (first = (SELECT max(first) FROM starts) AND (SELECT total(blocks) FROM starts) = 0)"
    " ORDER BY first";

static bool list_stretches(xy_run *run, bool begun, bool emulated, xy_error *error)
{
    sqlite3_stmt *row = xy_store_prepare(run->store, starts_query);
    size_t count = 0;
    while (begun && xy_store_step(run->store, row))
        count++;
    sqlite3_reset(row);
    run->stretches = xy_arena_take(&run->arena, count + 1, sizeof *run->stretches);
    while (run->stretches && run->count < count && xy_store_step(run->store, row)) {
        xy_description *description = &run->stretches[run->count++];
        xy_description_start(description);
        description->first_connection = (uint32_t)sqlite3_column_int64(row, 0);
        description->blocks = (uint64_t)sqlite3_column_int64(row, 1);
        description->holds_snr = sqlite3_column_int(row, 2);
        description->emulated = emulated;
    }
    sqlite3_finalize(row);
    return xy_arena_check(&run->arena, error) && xy_store_check(run->store, error);
}

bool xy_run_read(xy_run *run, xy_store *store, const char *folder, const xy_schema *scene_schema,
                 xy_error *error)
{
    *run = (xy_run){store, .folder = folder};
    char *id = xy_store_meta(store, "run_id"), *origin = xy_store_meta(store, "origin");
    xy_format(run->id, sizeof run->id, "%s", id ? id : "");
    const bool begun = origin, emulated = origin && !strcmp(origin, "emulated");
    bool ok = xy_store_check(store, error) &&
              (!begun || emulated || !strcmp(origin, "natural") ||
               refuse_damaged(run, "the origin", error)) &&
              list_stretches(run, begun, emulated, error);
    free(id);
    free(origin);
    for (size_t i = 0; ok && i < run->count; i++) {
        xy_description *description = &run->stretches[i];
        char *link_settings = xy_store_meta_at(store, "terms", description->first_connection);
        ok = xy_store_check(store, error) &&
             read_stretch(run, link_settings ? link_settings : "", description, error);
        free(link_settings);
        if (ok && scene_schema)
            read_scene(run, scene_schema, description);
    }
    return ok && xy_arena_check(&run->arena, error) && xy_store_check(store, error);
}

void xy_run_free(xy_run *run)
{
    xy_arena_free(&run->arena);
}

bool xy_run_open(xy_run *run, const char *folder, const xy_schema *scene_schema, xy_error *error)
{
    *run = (xy_run){.store = xy_store_open(folder, XY_STORE_READ, error)};
    return run->store && xy_run_read(run, run->store, folder, scene_schema, error) &&
           (run->count ||
            xy_refuse(error,
                      "%s: the run's description is missing or damaged. Restore it from a copy.",
                      folder));
}

void xy_run_close(xy_run *run)
{
    xy_store_close(run->store);
    xy_run_free(run);
}

const xy_description *xy_stretch_of(const xy_run *run, uint32_t connection)
{
    const xy_description *stretch = run->stretches + run->count - 1;
    while (stretch > run->stretches && stretch->first_connection > connection)
        stretch--;
    return stretch;
}

bool xy_run_has_scheme(const xy_run *run, size_t stretches, const char *name)
{
    for (const xy_description *at = run->stretches; at < run->stretches + stretches; at++)
        if (xy_place_of_scheme(&at->config, name) < at->config.link.schemes.count)
            return true;
    return false;
}

static bool load_codebook(const xy_run *run, const char *name, const char *digest, xy_error *error)
{
    char key[2 * XY_NAME_SIZE];
    xy_format(key, sizeof key, XY_CODEBOOK_KEY "%s", xy_scheme_spec_of(name).base);
    char *text = xy_store_meta(run->store, key);
    const char *path = run->store->path.text;
    const xy_own_scheme *own = text ? xy_load_codebook_text(text, path, error) : NULL;
    const bool ok = own && !strcmp(own->digest, digest);
    if (!ok && (own || !text))
        xy_error_set(error, XY_BAD_INPUT,
                     "%s: its %s is missing or altered. Restore the run from a copy.", path, key);
    free(text);
    return ok;
}

bool xy_run_load_codebooks(const xy_run *run, xy_error *error)
{
    for (const xy_description *at = run->stretches; at < run->stretches + run->count; at++)
        for (size_t i = 0; i < at->config.link.schemes.count; i++)
            if (at->schemes[i].source == XY_FROM_CODEBOOKS &&
                !load_codebook(run, at->config.link.schemes.at[i], at->schemes[i].digest, error))
                return false;
    return true;
}
