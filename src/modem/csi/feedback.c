/* Feedback: TX precodes from RX's reports. */
#include "modem/csi/calibration.h"
#include "modem/csi/source.h"

static void create(xy_csi_source *csi)
{
    csi->state.wants_report = true;
}

static xy_csi_event on_report(xy_csi_source *csi, const xy_channel_report *report)
{
    const xy_layout *layout = &csi->params->layout;
    xy_kept_sounding *sounding = xy_history_claim(&csi->history, report->slot);
    xy_csi_expand(csi, report->coefficients, report->window, sounding->channel);
    sounding->error = xy_sounding_error(layout, report->window);
    xy_csi_take_sounding(csi, sounding);
    csi->ready = true;
    return XY_CSI_UNCHANGED;
}

const xy_csi_methods xy_csi_feedback = {.create = create, .on_report = on_report};
