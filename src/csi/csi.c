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
    csi->whitened = xy_csi_take_channel(csi);
    csi->white = true;
    for (size_t chain = 0; chain < layout->air.nr; chain++)
        for (size_t lane = 0; lane < layout->grid.tones; lane++)
            xy_lane_set(csi->whitening.entries, layout->grid.lanes, xy_triangle_at(chain, chain),
                        lane, 1);
    csi->whitening.mixes = true;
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

void xy_csi_on_noise(xy_csi_source *csi, const xy_noise_report *noise)
{
    const xy_layout *layout = &csi->params->layout;
    csi->white = noise->white;
    for (size_t i = 0; !noise->white && i < XY_NOISE_REPORT_TONES; i++) {
        const size_t lane = (noise->first_lane + i) % layout->grid.tones;
        csi->lane_known[lane] = true;
        for (size_t entry = 0; entry < xy_triangle_at(layout->air.nr, 0); entry++)
            xy_lane_set(csi->whitening.entries, layout->grid.lanes, entry, lane,
                        noise->triangles[i][entry]);
    }
    csi->noise_known |= noise->white || !memchr(csi->lane_known, false, layout->grid.tones);
}

const xy_channel_state *xy_csi_at(xy_csi_source *csi, uint32_t slot)
{
    const xy_layout *layout = &csi->params->layout;
    const bool fresh =
        csi->ready && csi->noise_known && slot - csi->state.slot <= csi->params->max_age_slots;
    csi->state.channel = !fresh ? NULL : csi->white ? csi->channel : csi->whitened;
    if (fresh && !csi->white) {
        memcpy(csi->whitened, csi->channel, xy_floats(&layout->grid, csi->entries) * sizeof(float));
        xy_whiten(&csi->whitening, &layout->grid, layout->air.nr, layout->air.nt, 1, csi->whitened);
    }
    return &csi->state;
}
