/* Writing a run's description, at each start of RX. run.c reads it back. */
#include <stdlib.h>
#include <sys/random.h>
#include <time.h>

#include "lib/base/text.h"
#include "run/own_schemes/own_schemes.h"
#include "run/store/run.h"

static void put_identity(xy_store *store, bool emulated)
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
    xy_store_put_meta(store, "origin", emulated ? "emulated" : "natural");
}

static void put_codebooks(xy_store *store, const xy_names *schemes)
{
    for (size_t i = 0; i < schemes->count; i++) {
        const xy_own_scheme *own = xy_own_scheme_named(schemes->at[i]);
        if (!own || !own->text)
            continue;
        char key[2 * XY_NAME_SIZE];
        xy_format(key, sizeof key, XY_CODEBOOK_KEY "%s", own->name);
        xy_store_put_meta(store, key, own->text);
    }
}

bool xy_run_put_start(xy_store *store, const xy_run_start *start, xy_error *error)
{
    const xy_description *description = start->description;
    const uint32_t connection = description->first_connection;
    char *origin = xy_store_meta(store, "origin"), *config = NULL, link_settings[8192] = "";
    if (!origin)
        put_identity(store, description->emulated);
    free(origin);
    size_t size;
    FILE *out = open_memstream(&config, &size);
    if (!out)
        return xy_fail(error, "out of memory");
    xy_settings_print(&description->config.settings, false, out);
    fclose(out);
    xy_description_write(description, XY_RX, link_settings, sizeof link_settings);
    char slot[64];
    xy_format(slot, sizeof slot, "slot_s=%.17g\n", description->slot_s);
    xy_append(link_settings, sizeof link_settings, "%ssounding_error=%.17g\n", slot,
              description->sounding_error);
    const char *const texts[][2] = {
        {"terms", link_settings}, {"config", config},      {"notes", description->config.run.notes},
        {"sweep", start->sweep},  {"version", XY_VERSION}, {"scene", start->scene},
        {"credit", start->credit}};
    for (size_t i = 0; i < XY_COUNT(texts); i++)
        if (texts[i][1])
            xy_store_add_meta(store, texts[i][0], texts[i][1], connection);
    free(config);
    put_codebooks(store, &description->config.link.schemes);
    xy_store_put_end(store, "rx", connection, start->radio_info);
    if (connection > 1)
        xy_store_put_end(store, "rx", connection, slot);
    return true;
}
