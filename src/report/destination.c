#include "report/destination.h"

#include <stdlib.h>

#include "base/arena.h"
#include "store/store.h"

static bool check_store(const xy_report_request *request, xy_error *error)
{
    const xy_path there = xy_path_in(request->folder, "run.sqlite");
    bool fine = !xy_exists(there.text);
    for (size_t i = 0; i < request->run_count; i++)
        fine |= xy_is_same_file(xy_path_in(request->runs[i], "run.sqlite").text, there.text);
    return fine ||
           xy_refuse(error, "%s holds another run. Name a new folder with -o.", request->folder);
}

bool xy_open_draft_for_runs(xy_draft *draft, const xy_work *work, const xy_report_request *request,
                            xy_error *error)
{
    *draft = (xy_draft){.lock = -1};
    char **ids = xy_new((request->run_count + 1) * sizeof *ids, error);
    bool ok = ids && check_store(request, error);
    for (size_t i = 0, count = 0; ok && i < request->run_count; i++) {
        xy_store *store = xy_store_open(request->runs[i], XY_STORE_READ, error);
        ok = store;
        ids[count] = store ? xy_store_meta(store, "run_id") : NULL;
        count += ids[count] != NULL;
        xy_store_close(store);
    }
    ok = ok && xy_draft_open(draft, work, request->folder, (const char *const *)ids, error);
    for (char **id = ids; id && *id; id++)
        free(*id);
    free(ids);
    return ok;
}
