#include "results/export/export.h"

#include <stdlib.h>

#include "lib/base/arena.h"
#include "results/comparison.h"
#include "results/destination.h"
#include "results/export/blocks.h"
#include "results/export/channel.h"
#include "results/export/llrs.h"
#include "results/export/matlab.h"
#include "results/export/tones.h"
#include "results/runs.h"

static const char *const files[] = {"blocks.csv", "tones.csv", "channel.npy",   "channel.json",
                                    "llr.npy",    "sent.npy",  "codewords.csv", NULL};

/* Its tables are keyed alike in every run, so a stranger beside them would pass for this run's. */
static const xy_work work = {"export", files, true, .mark = "connection,slot,time_s,scheme,origin"};

/* A study's runs share these two tables. Each run's arrays go into a folder of its own. */
typedef struct export_job {
    const xy_export_request *request;
    xy_run *runs;
    xy_draft draft;
    xy_export_part top;
    xy_sheet_keys keys;
    xy_key_texts values;
    xy_sheet blocks, tones;
    bool has_mark;
    xy_error *error;
} export_job;

static bool is_study(const export_job *job)
{
    return job->request->source.key_count > 0;
}

static bool find_keys(export_job *job, const xy_run *run)
{
    const xy_report_request *source = &job->request->source;
    job->keys.count = 0;
    if (!is_study(job))
        return true;
    job->keys = (xy_sheet_keys){1, {"run"}, {basename(run->folder)}};
    for (size_t i = 0; i < source->key_count; i++) {
        if (xy_key_has_own_rows(source->keys.at[i]))
            continue;
        if (!xy_value_in_run(run, source->keys.at[i], job->values.at[i], sizeof *job->values.at,
                             job->error))
            return false;
        job->keys.names[job->keys.count] = source->keys.at[i];
        job->keys.values[job->keys.count++] = job->values.at[i];
    }
    return true;
}

static bool write_arrays(const export_job *job, const xy_pool *pool)
{
    const xy_path own = xy_path_in("runs", basename(pool->runs[0]->folder)),
                  draft = xy_path_in(job->top.draft, own.text),
                  folder = xy_path_in(job->top.folder, own.text);
    xy_export_part part = job->top;
    if (is_study(job)) {
        part.draft = draft.text;
        part.folder = folder.text;
    }
    return xy_folder_make(part.draft, job->error) &&
           xy_export_channel(pool, job->request->average, &part, job->error) &&
           xy_export_llrs(pool, &part, job->error) &&
           (!job->request->with_mat || !is_study(job) ||
            xy_export_mat(part.draft, job->request->as_npy, job->error));
}

static bool write_run(export_job *job, const xy_run *run)
{
    xy_error *error = job->error;
    xy_pool *pool = xy_new(sizeof *pool, error);
    if (!pool)
        return false;
    xy_report_request alone = job->request->source;
    alone.run_count = 1;
    pool->request = &alone;
    pool->runs = &run;
    const bool ok = xy_pool_runs(pool, error) && find_keys(job, run) &&
                    xy_export_blocks(pool, &job->blocks, error) && write_arrays(job, pool) &&
                    (!job->request->with_tones ||
                     (xy_add_schemes(pool, error) && xy_export_tones(pool, &job->tones, error)));
    job->has_mark |= xy_marks_have(&pool->marks, alone.mark);
    xy_pool_free(pool);
    free(pool);
    return ok;
}

static void say_where(const export_job *job, const char *title, const char *stem,
                      const char *suffix)
{
    fprintf(job->top.summary, "%s: %s.%s\n", title, xy_path_in(job->top.folder, stem).text, suffix);
}

static bool write_files(export_job *job)
{
    const xy_export_request *request = job->request;
    const char *suffix = request->as_npy ? "npy" : "csv";
    xy_error *error = job->error;
    size_t chains = 0;
    for (size_t i = 0; i < request->source.run_count; i++)
        chains = xy_max(chains, job->runs[i].stretches->config.link.nr);
    job->blocks = xy_sheet_in(&job->top, "blocks", xy_block_layout(chains));
    job->tones = xy_sheet_in(&job->top, "tones", xy_tone_layout());
    job->blocks.keys = job->tones.keys = &job->keys;
    say_where(job, "Blocks", "blocks", suffix);
    bool ok = find_keys(job, job->runs) && xy_sheet_open(&job->blocks, error) &&
              (!request->with_tones || xy_sheet_open(&job->tones, error));
    for (size_t i = 0; ok && i < request->source.run_count; i++)
        ok = write_run(job, &job->runs[i]);
    if (request->with_tones)
        say_where(job, "Tones", "tones", suffix);
    if (request->with_mat)
        say_where(job, "For MATLAB and Octave", "data", "mat");
    return xy_sheet_close(&job->blocks, xy_sheet_close(&job->tones, ok, error), error) &&
           (job->has_mark || xy_refuse(error, XY_NO_SUCH_MARK, request->source.mark)) &&
           (!request->with_mat || xy_export_mat(job->top.draft, request->as_npy, error));
}

static bool publish(export_job *job, FILE *summary)
{
    const xy_export_request *request = job->request;
    const xy_report_request *source = &request->source;
    char *said = NULL;
    size_t size;
    FILE *memory = open_memstream(&said, &size);
    if (!memory)
        return xy_fail(job->error, "out of memory");
    bool ok = xy_open_draft_for_runs(&job->draft, &work, source->folder, job->runs,
                                     source->run_count, job->error);
    job->top = (xy_export_part){job->draft.path.text, source->folder, !request->as_npy,
                                request->as_npy || request->with_mat, memory};
    ok = ok && write_files(job) && xy_draft_publish(&job->draft, job->error);
    if (source->progress)
        source->progress(NULL);
    if (!fclose(memory) && ok)
        fputs(said, summary);
    free(said);
    return xy_draft_close(&job->draft, ok, summary, job->error);
}

bool xy_export(const xy_export_request *request, FILE *summary, xy_error *error)
{
    const xy_report_request *source = &request->source;
    export_job *job = xy_new(sizeof *job, error);
    xy_run *runs = xy_new(source->run_count * sizeof *runs, error);
    bool ok = job && runs;
    for (size_t i = 0; ok && i < source->run_count; i++)
        ok = xy_run_open(&runs[i], source->runs[i], source->key_count ? source->scene_schema : NULL,
                         error);
    if (ok) {
        job->request = request;
        job->runs = runs;
        job->error = error;
        ok = publish(job, summary);
    }
    for (size_t i = 0; runs && i < source->run_count; i++)
        xy_run_close(&runs[i]);
    free(runs);
    free(job);
    return ok;
}

void xy_describe_export_columns(FILE *out)
{
    xy_describe_block_columns(out);
    xy_describe_tone_columns(out);
    xy_describe_snapshot_columns(out);
    xy_describe_codeword_columns(out);
}
