#include "apps/cli/reporting.h"

#include "apps/cli/log.h"
#include "apps/cli/process.h"
#include "lib/base/clock.h"

/* Most reports are done before this. */
#define QUIET_S 2.0

static double next_line_s;

static void show_progress(const char *text)
{
    if (!text) {
        xy_log_end_progress();
    } else if (xy_wall_s() >= next_line_s) {
        xy_log_progress("xylink", text);
        next_line_s = xy_wall_s() + xy_log_progress_period_s();
    }
}

xy_report_request xy_with_progress(const xy_report_request *request)
{
    xy_report_request shown = *request;
    shown.progress = show_progress;
    next_line_s = xy_wall_s() + QUIET_S;
    return shown;
}

bool xy_make_report(const xy_report_request *request, xy_error *error)
{
    const xy_report_request shown = xy_with_progress(request);
    xy_obey_stop_signals();
    return xy_report(&shown, stdout, error);
}

bool xy_make_report_of(const char *folder, xy_error *error)
{
    const xy_report_request request = xy_report_request_for(&folder);
    return xy_make_report(&request, error);
}
