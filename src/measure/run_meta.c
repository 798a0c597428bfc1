#include "measure/run_meta.h"

#include <stdlib.h>
#include <sys/random.h>
#include <time.h>

#include "base/text.h"
#include "link/peer_info.h"
#include "measure/sweep.h"
#include "phy/head_rx.h"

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

bool xy_begin_run(const xy_link_params *params, const xy_port *port, xy_store *store,
                  xy_error *error)
{
    const char *origin = port->emulated ? "emulated" : "natural";
    char *earlier = xy_store_meta(store, "terms"), *earlier_origin = xy_store_meta(store, "origin");
    const bool resumed = earlier && earlier_origin;
    const bool alike =
        !resumed ||
        (xy_link_params_match(params, earlier, "the run to resume", error) &&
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
                  xy_sounding_error(&params->layout));
        xy_store_put_meta(store, "terms", text);
        xy_store_put_meta(store, "origin", origin);
        put_identity(store);
    }
    const uint32_t connection = xy_store_extent_of(store).last.connection + 1;
    xy_store_put_end(store, "rx", connection, port->facts);
    if (resumed)
        xy_store_put_slot_s(store, connection, params->slot_s);
    return put_config(params, store, connection, error) && xy_store_commit(store, error);
}
