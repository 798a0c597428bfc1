#include "measure/replay.h"

#include <dirent.h>
#include <stdlib.h>
#include <unistd.h>

#include "engine/radio/sigmf_port.h"
#include "files/formats/file.h"
#include "lib/base/text.h"
#include "lib/precode/scheme_spec.h"
#include "measure/measurement.h"
#include "run/config/differences.h"
#include "run/own_schemes/own_schemes.h"
#include "run/store/run.h"

typedef struct replay {
    const xy_run_console *console;
    xy_run source;
    xy_store *store;
    xy_connection_record *connections;
    size_t count;
    bool exhausted, stopped;
} replay;

static void keep_connection(void *context, const xy_connection_record *connection)
{
    replay *job = context;
    xy_connection_record *grown =
        job->count & (job->count - 1)
            ? job->connections
            : realloc(job->connections, 2 * (job->count + 1) * sizeof *grown);
    job->exhausted |= !grown;
    job->connections = grown ? grown : job->connections;
    if (!job->exhausted)
        job->connections[job->count++] = *connection;
}

static void add_distinct(xy_numbers *list, double value)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->at[i] == value)
            return;
    if (list->count < XY_LIST_SIZE)
        list->at[list->count++] = value;
}

/* Another version of a plug-in would count its own differences as errors. */
static bool check_versions(const xy_description *recorded, xy_error *error)
{
    xy_description loaded;
    xy_description_of(&recorded->config, &loaded);
    for (size_t i = 0; i < recorded->config.link.schemes.count; i++) {
        const char *name = recorded->config.link.schemes.at[i];
        if (recorded->schemes[i].source == XY_FROM_PLUGIN &&
            !xy_are_one_version(recorded, i, &loaded, i))
            return xy_refuse(error,
                             "it was recorded with another version of %s. Give --plugin the file "
                             "that the run had.",
                             xy_scheme_spec_of(name).base);
    }
    return true;
}

static bool configure(const replay *job, const xy_sigmf_head *head, xy_description *recorded,
                      xy_error *error)
{
    if (head->air_version < 1 || head->air_version > XY_AIR_VERSION)
        return xy_refuse(error,
                         "its air format is %zd, and this xylink reads 1 to %d. Replay it with the "
                         "xylink that made it.",
                         (ssize_t)head->air_version, XY_AIR_VERSION);
    xy_config *config = &recorded->config;
    xy_description_start(recorded);
    if (!xy_description_take_keys(recorded, head->link_settings, XY_ALL_SCOPES, error))
        return false;
    /* What both ends must agree on is as it was before the key existed. TX tells its own keys. */
    xy_entry entry;
    for (size_t i = 0; xy_settings_entry(&config->settings, i, &entry); i++)
        if (xy_scope_of(&entry) == XY_AT_BOTH)
            xy_settings_imply(&config->settings, &entry);
    xy_description_take_settings(recorded, head->link_settings);
    for (size_t i = 0; i < config->link.schemes.count; i++) {
        const char *name = config->link.schemes.at[i];
        if (recorded->schemes[i].source == XY_FROM_PLUGIN && !xy_own_scheme_named(name))
            return xy_refuse(
                error, "%s is a plug-in, which a run does not keep. Name its file with --plugin.",
                xy_scheme_spec_of(name).base);
    }
    /* It shapes the bursts, and is never opened. */
    for (xy_end end = XY_TX; recorded->carries_packets && end <= XY_RX; end++)
        xy_format(config->ends[end].tun, sizeof config->ends[end].tun, "replay");
    if (!xy_config_finish(config, error) || !check_versions(recorded, error))
        return false;
    for (const xy_connection_record *at = job->connections; at < job->connections + job->count;
         at++) {
        if (at->target.cond > 0) {
            add_distinct(&config->sweep.cond, at->target.cond);
            config->sweep.profile = at->target.profile;
        }
        if (at->target.holds_snr)
            add_distinct(&config->sweep.snr_db, at->target.snr_db);
    }
    config->run.blocks = 0;
    config->run.wait = config->run.relink_wait = config->sweep.max_seconds = 0;
    return (head->channels == config->link.nr && head->rate == config->link.rate) ||
           xy_refuse(error,
                     "its channels or its rate are not those of its link. Restore it from a copy.");
}

static void pass_notice(void *context, const xy_notice *notice)
{
    const xy_run_console *console = ((replay *)context)->console;
    console->notice(console->context, notice);
}

static xy_wish pass_progress(void *context, const xy_run_status *status)
{
    replay *job = context;
    job->stopped |= job->console->progress(job->console->context, status) != XY_GO_ON;
    return job->stopped ? XY_STOP_RUN : XY_GO_ON;
}

static bool play(replay *job, const char *path, xy_error *error)
{
    xy_sigmf_head head;
    const xy_port *port = xy_sigmf_port_open(path, &head, error);
    if (!port)
        return false;
    xy_description recorded;
    xy_link_params params;
    bool ok = configure(job, &head, &recorded, error) &&
              xy_link_params_make_for(head.air_version, &recorded.config, &params, error);
    if (!ok)
        xy_error_prefix(error, "%s: ", path);
    xy_script script = {job->connections, job->count};
    for (; script.count && script.connections->connection < head.first_connection; script.count--)
        script.connections++;
    ok = ok && xy_measure(&params, port, &(xy_run_outputs){job->store, .script = &script},
                          &(xy_run_console){job, pass_notice, pass_progress}, error);
    xy_port_close(port);
    return ok;
}

/* It keeps the run's identity, so that no report pools the two. */
static bool copy_description(const replay *job, xy_error *error)
{
    static const char *const keys[] = {"run_id", "started_utc", "config", "notes",
                                       "sweep",  "scene",       "credit"};
    for (size_t i = 0; i < XY_COUNT(keys); i++) {
        char *value = xy_store_meta(job->source.store, keys[i]);
        if (value)
            xy_store_put_meta(job->store, keys[i], value);
        free(value);
    }
    xy_store_put_meta(job->store, "replayed_by", XY_VERSION);
    return xy_store_commit(job->store, error);
}

static int is_recording(const struct dirent *file)
{
    const char *ending = strrchr(file->d_name, '.');
    return !strncmp(file->d_name, XY_RECORDING_PREFIX, strlen(XY_RECORDING_PREFIX)) && ending &&
           !strcmp(ending, ".sigmf-meta");
}

bool xy_replay(const char *run, const char *folder, const xy_run_console *console, xy_error *error)
{
    replay job = {.console = console};
    if (!xy_run_open(&job.source, run, NULL, error)) {
        xy_run_close(&job.source);
        return false;
    }
    xy_store_each_connection(job.source.store, keep_connection, &job);
    struct dirent **files = NULL;
    const int count = scandir(run, &files, is_recording, versionsort);
    bool ok =
        xy_run_load_codebooks(&job.source, error) &&
        (!job.exhausted || xy_fail(error, "out of memory")) &&
        (count > 0 ||
         xy_refuse(error, "%s holds no recording. Make the run with record.iq = true.", run)) &&
        (access(xy_path_in(folder, "run.sqlite").text, F_OK) != 0 ||
         xy_refuse(error, "%s holds a run already. Name another folder with -o.", folder));
    job.store = ok ? xy_store_open(folder, XY_STORE_NEW, error) : NULL;
    ok = job.store != NULL;
    for (int i = 0; i < count; i++) {
        ok = ok && (job.stopped || play(&job, xy_path_in(run, files[i]->d_name).text, error));
        free(files[i]);
    }
    ok = ok && copy_description(&job, error);
    const bool kept = xy_store_close(job.store);
    xy_run_close(&job.source);
    free(files);
    free(job.connections);
    return ok && (kept || xy_refuse(error,
                                    "the recording in %s holds no block that could be read. If it "
                                    "is very short, raise record.max_mb.",
                                    run));
}
