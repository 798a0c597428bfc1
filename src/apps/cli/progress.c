#include "apps/cli/progress.h"

#include "apps/cli/log.h"
#include "apps/cli/process.h"
#include "lib/base/clock.h"
#include "lib/base/text.h"

static void log_notice(void *context, const xy_notice *notice)
{
    const xy_progress *progress = context;
    if (notice->level <= progress->level)
        xy_log(progress->program, notice->level, notice->text);
}

static void describe(const xy_progress *progress, const xy_run_status *status, char *text,
                     size_t size)
{
    xy_format(text, size, "%s", xy_state_name(&status->link));
    if (status->link.state != XY_SEARCHING && status->link.soundings.bursts)
        xy_append(text, size, "  SNR %.1f dB  %+.1f ppm", status->link.soundings.snr_db,
                  xy_rounded(status->link.soundings.clock_ppm, 0.1));
    if (status->counts.cond > 0)
        xy_append(text, size, "  cond %.1f  %s", status->counts.cond,
                  status->link.moving            ? "moving"
                  : status->link.doppler_hz >= 1 ? "following"
                                                 : "still");
    /* One BER over all of a sweep's targets would mean nothing. */
    if (status->counts.bits && !status->control.sweep.bins)
        xy_append(text, size, "  BER %.1e",
                  (double)status->counts.errors / (double)status->counts.bits);
    if (status->counts.words > 0 && !status->control.sweep.bins)
        xy_append(text, size, "  BLER %.1e", status->counts.wrong_words / status->counts.words);
    if (status->control.sweep.bins)
        xy_append(text, size, "  full %zu/%zu (%.0f%% done)", status->control.sweep.full,
                  status->control.sweep.bins, floor(100 * status->done));
    if (status->link.sent)
        xy_append(text, size, "  sent %.0f", (double)status->link.sent);
    if (status->link.sent && progress->blocks)
        xy_append(text, size, "/%.0f", (double)progress->blocks);
    if (status->counts.lost)
        xy_append(text, size, "  lost %.0f", (double)status->counts.lost);
    if (status->link.faults[progress->end].late_bursts)
        xy_append(text, size, "  late %u", status->link.faults[progress->end].late_bursts);
}

static xy_wish show_progress(void *context, const xy_run_status *status)
{
    xy_progress *progress = context;
    const xy_run_status *last = &progress->last;
    const bool news = (status->counts.bits && !last->counts.bits) ||
                      status->link.moving != last->link.moving ||
                      status->link.paused != last->link.paused;
    progress->last = *status;
    if (progress->level >= XY_INFO &&
        (news || xy_wall_s() - progress->shown_s >= xy_log_progress_period_s())) {
        char text[160];
        describe(progress, status, text, sizeof text);
        xy_log_progress(progress->program, text);
        progress->shown_s = xy_wall_s();
    }
    return xy_stop_asked() ? XY_STOP_RUN : XY_GO_ON;
}

static xy_wish show_link_progress(void *context, const xy_link_status *status)
{
    return show_progress(context, &(xy_run_status){.link = *status});
}

xy_console xy_console_for(xy_progress *progress)
{
    progress->shown_s = xy_wall_s();
    return (xy_console){progress, log_notice, show_link_progress, NULL};
}

xy_run_console xy_run_console_for(xy_progress *progress)
{
    progress->shown_s = xy_wall_s();
    return (xy_run_console){progress, log_notice, show_progress};
}
