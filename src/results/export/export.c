#include "results/export/export.h"

#include <stdlib.h>

#include "lib/base/arena.h"
#include "results/destination.h"
#include "results/export/blocks.h"
#include "results/export/channel.h"
#include "results/export/llrs.h"
#include "results/export/tones.h"
#include "results/runs.h"

static const char *const files[] = {"blocks.csv", "tones.csv", "channel.npy",   "channel.json",
                                    "llr.npy",    "sent.npy",  "codewords.csv", NULL};

/* Its tables are keyed alike in every run, so a stranger beside them would pass for this run's. */
static const xy_work work = {"export", files, true, .mark = "connection,slot,time_s,scheme,origin"};

static bool write_files(xy_pool *run, const xy_export_request *request, xy_export_part *part,
                        xy_error *error)
{
    return xy_export_blocks(run, part, error) &&
           xy_export_channel(run, request->average, part, error) &&
           xy_export_llrs(run, part, error) &&
           (!request->with_tones ||
            (xy_add_schemes(run, error) && xy_export_tones(run, part, error)));
}

static bool publish(xy_pool *run, const xy_export_request *request, FILE *summary, xy_error *error)
{
    xy_draft draft;
    bool ok = xy_open_draft_for_runs(&draft, &work, request->folder, run->runs[0], 1, error);
    xy_export_part part = {draft.path.text, .folder = request->folder};
    ok = ok && write_files(run, request, &part, error) && xy_draft_publish(&draft, error);
    if (ok)
        fputs(part.summary, summary);
    return xy_draft_close(&draft, ok, summary, error);
}

bool xy_export(const xy_export_request *request, FILE *summary, xy_error *error)
{
    xy_pool *run = xy_new(sizeof *run, error);
    if (!run)
        return false;
    xy_run opened;
    const xy_report_request of_all = xy_report_request_for(&request->run);
    run->request = &of_all;
    run->runs = (const xy_run *[]){&opened};
    const bool ok = xy_run_open(&opened, request->run, NULL, error) && xy_pool_runs(run, error) &&
                    publish(run, request, summary, error);
    xy_pool_free(run);
    xy_run_close(&opened);
    free(run);
    return ok;
}

void xy_describe_export_columns(FILE *out)
{
    xy_describe_block_columns(out);
    xy_describe_tone_columns(out);
    xy_describe_codeword_columns(out);
}
