#include "apps/progress.h"

#include "apps/log.h"
#include "apps/process.h"
#include "base/clock.h"
#include "base/text.h"

static void log_notice(void *context, const xy_notice *notice)
{
    const xy_progress *progress = context;
    if (notice->level <= progress->level)
        xy_log(progress->program, notice->level, notice->text);
}

static void describe(const xy_progress *progress, const xy_link_status *status, char *text,
                     size_t size)
{
    xy_format(text, size, "%s", xy_state_name(status));
    if (status->state != XY_SEARCHING && status->soundings.bursts)
        xy_append(text, size, "  SNR %.1f dB  %+.1f ppm", status->soundings.snr_db,
                  xy_rounded(status->soundings.clock_ppm, 0.1));
    if (status->bits)
        xy_append(text, size, "  cond %.1f  %s", status->cond, status->moving ? "moving" : "still");
    /* One BER over all of a sweep's targets would mean nothing. */
    if (status->bits && !status->sweep.bins)
        xy_append(text, size, "  BER %.1e", (double)status->errors / (double)status->bits);
    if (status->sweep.bins)
        xy_append(text, size, "  full %zu/%zu", status->sweep.full, status->sweep.bins);
    if (status->sent)
        xy_append(text, size, "  sent %.0f", (double)status->sent);
    if (status->sent && progress->blocks)
        xy_append(text, size, "/%.0f", (double)progress->blocks);
    if (status->lost)
        xy_append(text, size, "  lost %.0f", (double)status->lost);
    if (status->faults[progress->end].late_bursts)
        xy_append(text, size, "  late %u", status->faults[progress->end].late_bursts);
}

static bool show_progress(void *context, const xy_link_status *status)
{
    xy_progress *progress = context;
    const xy_link_status *last = &progress->last;
    const bool news = (status->bits && !last->bits) || status->moving != last->moving ||
                      status->paused != last->paused;
    progress->last = *status;
    if (progress->level >= XY_INFO &&
        (news || xy_wall_s() - progress->shown_s >= xy_log_progress_period_s())) {
        char text[160];
        describe(progress, status, text, sizeof text);
        xy_log_progress(progress->program, text);
        progress->shown_s = xy_wall_s();
    }
    return !xy_stop_asked();
}

xy_console xy_console_for(xy_progress *progress)
{
    progress->shown_s = xy_wall_s();
    return (xy_console){progress, log_notice, show_progress};
}
