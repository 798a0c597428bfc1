#include "apps/study/both_ends.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "apps/cli/process.h"
#include "apps/study/launch.h"
#include "apps/study/scene_options.h"
#include "lib/base/clock.h"
#include "measure/resume.h"
#include "run/config/link_params.h"

/* After one end has finished well, the other gets this long to follow by itself. */
#define GRACE_S 3.0

enum { MOST_INHERITED = 6 };

typedef struct run {
    const xy_options *options;
    xy_config config;
    bool virtual;
    xy_scene scene;
    char credit[XY_TEXT_SIZE];
    xy_shared_file scene_file, medium, failure_file;
    xy_inherited inherited[MOST_INHERITED]; /* keys that a resumed run goes on with */
    size_t inherited_count;
} run;

static bool choose_radios(run *job, xy_error *error)
{
    const xy_settings *settings = &job->config.settings;
    const char *tx_args = job->config.ends[XY_TX].args, *rx_args = job->config.ends[XY_RX].args;
    if (job->options->remote)
        return (*rx_args && !xy_options_name_scene(job->options)) ||
               xy_settings_refuse(settings, "rx.args", error,
                                  "--remote starts only RX, and no virtual air. Name RX's radio "
                                  "here, and give no scene.");
    job->virtual = !*tx_args && !*rx_args;
    if (job->virtual)
        return xy_options_scene(job->options, &job->config, &job->scene, job->credit, error);
    if (!*tx_args || !*rx_args)
        return xy_settings_refuse(
            settings, *tx_args ? "rx.args" : "tx.args", error,
            "a virtual radio cannot hear the other end's. Name both radios, or neither.");
    if (!strcmp(tx_args, rx_args))
        return xy_settings_refuse(
            settings, "rx.args", error,
            "tx.args is the same. Tell the two radios apart with serial= or addr=.");
    return !xy_options_name_scene(job->options) ||
           xy_settings_refuse(settings, "tx.args", error,
                              "a scene is for the virtual USRP. To rehearse this config, add -s "
                              "tx.args= -s rx.args=.");
}

static pid_t start_end(const run *job, xy_end end, xy_error *error)
{
    xy_launch launch;
    if (!xy_launch_begin(&launch, end, job->options, &job->config, error))
        return -1;
    if (job->virtual)
        xy_launch_virtual(&launch, end, &job->scene_file, &job->medium);
    for (size_t i = 0; i < job->inherited_count; i++)
        xy_launch_add(&launch, "-s", job->inherited[i].assignment);
    if (job->options->remote)
        xy_launch_add(&launch, "--remote", NULL);
    xy_launch_add(&launch, "--failure-file", job->failure_file.path);
    /* One progress line is enough. */
    if (end == XY_TX && job->config.run.log_level == XY_INFO)
        xy_launch_add(&launch, "-s", "run.log_level=warning");
    if (end == XY_RX) {
        xy_launch_add(&launch, "-o", job->options->output);
        xy_launch_add(&launch, "--no-report", job->options->resume ? "--resume" : NULL);
    }
    if (end == XY_RX && job->virtual)
        xy_launch_add(&launch, "--keep-scene", job->scene_file.path);
    if (end == XY_RX && *job->credit)
        xy_launch_add(&launch, "--keep-credit", job->credit);
    return xy_launch_start(&launch, error);
}

/* Keep the first failure. A daemon that exits by itself has said why. */
static void note_exit(xy_end end, int status, xy_error *failure)
{
    if (failure->status == XY_OK && WIFSIGNALED(status))
        xy_error_set(failure, XY_FAILED,
                     "xylink-%s was ended by a signal (%s). Add --resume to go on.",
                     xy_end_name(end), strsignal(WTERMSIG(status)));
    else if (failure->status == XY_OK)
        failure->status =
            WEXITSTATUS(status) <= XY_BAD_INPUT ? (xy_status)WEXITSTATUS(status) : XY_FAILED;
}

static void await_ends(const run *job, pid_t *children, xy_error *failure)
{
    double stop_at_s = INFINITY;
    while (children[XY_TX] > 0 || children[XY_RX] > 0) {
        xy_sleep(0.01);
        for (xy_end end = XY_TX; end <= XY_RX; end++) {
            int status;
            if (children[end] <= 0)
                continue;
            if (waitpid(children[end], &status, WNOHANG) == children[end]) {
                children[end] = 0;
                note_exit(end, status, failure);
                if (end == XY_TX && WIFSIGNALED(status))
                    dprintf(job->failure_file.descriptor, "%s", failure->message);
                stop_at_s = xy_wall_s() + GRACE_S;
            } else if (xy_stop_asked() || failure->status != XY_OK || xy_wall_s() > stop_at_s) {
                kill(children[end], SIGTERM);
            }
        }
    }
}

/* Only this program knows the scene's keys. RX checks all the rest. */
static bool go_on_with_scene(run *job, const xy_run *earlier, xy_error *error)
{
    const xy_settings *last = earlier->stretches[earlier->count - 1].scene;
    for (xy_inherited key = {0}; xy_next_inherited(last, &job->scene.settings, &key);)
        if (!xy_settings_assign(&job->scene.settings, key.assignment, error))
            return false;
    xy_settings scene = job->scene.settings;
    for (size_t i = 0; i < XY_MAX_KEYS; i++)
        scene.origins[i].given = true;
    xy_description now;
    xy_description_of(&job->config, &now);
    now.scene = &scene;
    xy_describe_scene_files(&scene, now.scene_files, sizeof now.scene_files);
    const xy_settings *first = earlier->stretches->scene;
    if (first && !xy_settings_given(&job->scene.settings, "scene.start_s"))
        job->scene.start_s = ((const xy_scene *)first->values)->start_s;
    job->scene.start_s += xy_store_extent_of(earlier->store).time_s;
    return xy_check_resume(earlier, &now, 1U << XY_IN_SCENE, &job->scene.settings, error);
}

/* If there is no run that can be read, RX starts one or says why not. */
static bool go_on(run *job, const char *sibling, xy_error *error)
{
    const bool begun = xy_exists(xy_path_in(job->options->output, "run.sqlite").text);
    xy_run earlier;
    xy_error unused;
    bool ok = true;
    if (xy_run_open(&earlier, begun || !sibling ? job->options->output : sibling, &xy_scene_schema,
                    &unused)) {
        const xy_settings *last = &earlier.stretches[earlier.count - 1].config.settings;
        for (xy_inherited key = {0}; job->inherited_count < MOST_INHERITED &&
                                     xy_next_inherited(last, &job->config.settings, &key);)
            job->inherited[job->inherited_count++] = key;
        ok = !begun || !job->virtual || go_on_with_scene(job, &earlier, error);
    }
    xy_run_close(&earlier);
    return ok;
}

static bool share_scene(run *job, xy_error *error)
{
    char files[XY_SCENE_FILES_SIZE];
    xy_describe_scene_files(&job->scene.settings, files, sizeof files);
    return xy_shared_file_make(&job->scene_file, &job->scene.settings, error) &&
           (pwrite(job->scene_file.descriptor, files, strlen(files),
                   lseek(job->scene_file.descriptor, 0, SEEK_END)) >= 0 ||
            xy_fail(error, "cannot make a file in memory: %s.", strerror(errno)));
}

static bool prepare(run *job, xy_error *error)
{
    xy_link_params params;
    return xy_options_config(job->options, true, &job->config, error) &&
           xy_link_params_make(&job->config, &params, error) && choose_radios(job, error);
}

bool xy_check_both_ends(const xy_options *options, xy_config *config, xy_error *error)
{
    return prepare(&(run){.options = options}, error) &&
           xy_options_config(options, true, config, error);
}

bool xy_run_both_ends(const xy_options *options, const char *sibling, xy_error *error)
{
    run job = {.options = options};
    const char *folder = options->output;
    if (!prepare(&job, error))
        return false;
    if (!folder)
        return xy_refuse(error, "name the run's folder with -o DIR.");
    if (!(options->resume ? go_on(&job, sibling, error) : xy_store_check_free(folder, error)) ||
        !xy_folder_make(folder, error) || !xy_shared_file_make(&job.failure_file, NULL, error) ||
        (job.virtual &&
         !(share_scene(&job, error) && xy_shared_file_make(&job.medium, NULL, error))))
        return false;

    *error = (xy_error){XY_OK, ""};
    pid_t children[2] = {options->remote ? 0 : start_end(&job, XY_TX, error), 0};
    children[XY_RX] = children[XY_TX] >= 0 ? start_end(&job, XY_RX, error) : 0;
    await_ends(&job, children, error);
    close(job.failure_file.descriptor);
    if (job.virtual) {
        close(job.scene_file.descriptor);
        close(job.medium.descriptor);
    }
    return error->status == XY_OK;
}
