/* Feedback: TX precodes from RX's latest report. */
#include "csi/source.h"

static void create(xy_csi_source *csi)
{
    csi->state.wants_report = true;
}

static xy_csi_event on_report(xy_csi_source *csi, const xy_channel_report *report)
{
    xy_slepian_expand(&csi->slepian, report->coefficients, csi->entries, 0, csi->channel);
    csi->ready = true;
    csi->state.slot = report->slot;
    return XY_CSI_UNCHANGED;
}

const xy_csi_methods xy_csi_feedback = {.create = create, .on_report = on_report};
