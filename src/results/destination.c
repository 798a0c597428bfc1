#include "results/destination.h"

#include <stdlib.h>

bool xy_open_draft_for_runs(xy_draft *draft, const xy_work *work, const char *folder,
                            const xy_run *runs, size_t count, xy_error *error)
{
    *draft = (xy_draft){.lock = -1};
    const char **ids = xy_new((count + 1) * sizeof *ids, error);
    if (!ids)
        return false;
    const xy_path there = xy_path_in(folder, "run.sqlite");
    bool ok = !xy_exists(there.text);
    for (size_t i = 0; i < count; i++) {
        ok |= xy_is_same_file(xy_path_in(runs[i].folder, "run.sqlite").text, there.text);
        ids[i] = runs[i].id;
    }
    ok = (ok || xy_refuse(error, "%s holds another run. Name a new folder with -o.", folder)) &&
         xy_draft_open(draft, work, folder, ids, error);
    free(ids);
    return ok;
}
