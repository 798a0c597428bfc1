#include <stdlib.h>

#include "csi/source.h"

static const xy_csi_methods *const sources[] = {
    [XY_CSI_FEEDBACK] = &xy_csi_feedback,
    [XY_CSI_RECIPROCITY] = &xy_csi_reciprocity,
};

float *xy_csi_take_channel(xy_csi_source *csi)
{
    return xy_arena_take(&csi->arena, xy_floats(&csi->params->layout.grid, csi->entries),
                         sizeof(float));
}

xy_csi_source *xy_csi_create(const xy_link_params *params, xy_error *error)
{
    xy_csi_source *csi = xy_new(sizeof *csi, error);
    if (!csi)
        return NULL;
    const xy_layout *layout = &params->layout;
    csi->methods = sources[params->config->link.csi];
    csi->params = params;
    csi->entries = layout->air.nr * layout->air.nt;
    csi->channel = xy_csi_take_channel(csi);
    csi->methods->create(csi);
    if (xy_arena_check(&csi->arena, error) && xy_slepian_make(&csi->slepian, &layout->grid, error))
        return csi;
    xy_csi_destroy(csi);
    return NULL;
}

void xy_csi_destroy(xy_csi_source *csi)
{
    if (csi)
        xy_arena_free(&csi->arena);
    free(csi);
}

void xy_csi_on_sounding(xy_csi_source *csi, uint32_t slot, const xy_sounding *sounding)
{
    if (csi->methods->on_sounding)
        csi->methods->on_sounding(csi, slot, sounding);
}

xy_csi_event xy_csi_on_report(xy_csi_source *csi, const xy_channel_report *report)
{
    return csi->methods->on_report(csi, report);
}

const xy_channel_state *xy_csi_at(xy_csi_source *csi, uint32_t slot)
{
    const bool fresh = csi->ready && slot - csi->state.slot <= csi->params->max_age_slots;
    csi->state.channel = fresh ? csi->channel : NULL;
    return &csi->state;
}
