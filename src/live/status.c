#include "live/status.h"

#include <jansson.h>

#include "precode/theory.h"

/* JSON has no NaN. */
static json_t *number_if(bool known, double value)
{
    return known && isfinite(value) ? json_real(value) : json_null();
}

static json_t *points_of(const xy_link_params *params, const xy_live_snapshot *view)
{
    const xy_names *schemes = &params->config->link.schemes;
    json_t *all = json_array();
    for (size_t scheme = 0; scheme < schemes->count; scheme++) {
        const xy_shape shape = xy_shape_of_scheme(params->config, scheme);
        const xy_scatter *scatter = &view->scatters[scheme];
        for (size_t pair = 0; pair < xy_pairs_of(&shape); pair++) {
            json_t *axes[] = {json_array(), json_array()};
            for (size_t i = 0; i < 2 * scatter->count; i++)
                json_array_append_new(axes[i % 2],
                                      json_integer(scatter->points[pair][i / 2][i % 2]));
            json_array_append_new(all,
                                  json_pack("{ss si so so}", "scheme", schemes->at[scheme], "pair",
                                            (int)pair + 1, "strong", axes[0], "weak", axes[1]));
        }
    }
    return all;
}

static json_t *band_of(const xy_link_params *params, const xy_live_snapshot *view)
{
    const xy_grid *grid = &params->layout.grid;
    const size_t tones = view->status.counts.scored ? grid->tones : 0;
    json_t *offsets = json_array(), *values = json_array();
    for (size_t lane = 0; lane < tones; lane++)
        json_array_append_new(offsets, json_real(xy_tone_of_lane(grid, lane) *
                                                 params->config->link.rate / (double)grid->fft));
    for (size_t k = 0; k < xy_min(params->layout.air.nr, params->layout.air.nt); k++) {
        json_t *row = json_array();
        for (size_t lane = 0; lane < tones; lane++)
            json_array_append_new(
                row, number_if(true, xy_rounded(2 * xy_to_db(view->values[k][lane]), 0.01)));
        json_array_append_new(values, row);
    }
    return json_pack("{so so}", "subcarrier_hz", offsets, "db", values);
}

static json_t *curve_of(const xy_config *config, const xy_live_snapshot *view)
{
    const xy_sweep_config *sweep = &config->sweep;
    json_t *curve = json_array();
    for (size_t level = 0; level < xy_max(sweep->snr_db.count, 1); level++)
        for (size_t scheme = 0; scheme < config->link.schemes.count; scheme++)
            for (size_t i = 0; i < XY_CURVE_BINS; i++) {
                const xy_curve_bin *bin = &view->curve[level][scheme][i];
                if (bin->bits)
                    json_array_append_new(
                        curve,
                        json_pack("{ss sf sb so sI sI}", "scheme", config->link.schemes.at[scheme],
                                  "cond",
                                  sweep->cond.count ? sweep->cond.at[i]
                                                    : xy_amplitude_from_db((double)i + 0.5),
                                  "shaped", sweep->cond.count > 0, "snr_target_db",
                                  number_if(sweep->snr_db.count, sweep->snr_db.at[level]), "bits",
                                  (json_int_t)bin->bits, "errors", (json_int_t)bin->errors));
            }
    return curve;
}

char *xy_status_json(const xy_link_params *params, const xy_live_snapshot *view)
{
    const xy_run_status *status = &view->status;
    const bool heard = status->link.soundings.bursts && status->link.state != XY_SEARCHING;
    json_t *root = json_pack(
        "{ss sb sb so so so so so? so so sI sI sI sI sI si si so so so}", "state",
        xy_state_name(&status->link), "virtual", status->link.emulated, "moving",
        status->link.moving, "doppler_hz",
        number_if(heard && isfinite(status->link.doppler_hz), status->link.doppler_hz), "snr_db",
        number_if(heard, status->link.soundings.snr_db), "clock_ppm",
        number_if(heard, status->link.soundings.clock_ppm), "cond",
        number_if(status->counts.scored, status->counts.cond), "mark",
        json_string(status->control.mark), "cond_target",
        number_if(status->link.target.cond > 0, status->link.target.cond), "snr_target_db",
        number_if(status->link.target.holds_snr, status->link.target.snr_db), "blocks_sent",
        (json_int_t)status->link.sent, "blocks", (json_int_t)status->counts.scored, "blocks_lost",
        (json_int_t)status->counts.lost, "bits", (json_int_t)status->counts.bits, "errors",
        (json_int_t)status->counts.errors, "bins", (int)status->control.sweep.bins, "bins_full",
        (int)status->control.sweep.full, "singular_values", band_of(params, view), "points",
        points_of(params, view), "curve", curve_of(params->config, view));
    char *text = json_dumps(root, JSON_COMPACT | JSON_REAL_PRECISION(8));
    json_decref(root);
    return text;
}
