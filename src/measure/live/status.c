#include "measure/live/status.h"

#include <jansson.h>

#include "diagnosis/faults/advice.h"
#include "diagnosis/faults/faults.h"
#include "engine/health/tx_findings.h"
#include "files/plot/style.h"
#include "lib/base/clock.h"
#include "lib/precode/theory/theory.h"
#include "run/config/link_params.h"

/* A flag counts as current for this long. */
#define FLAG_HOLDS_S 2.0
#define HEAVY_LOSS 0.1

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
        const xy_shape shape = xy_shape_of_scheme(&params->config->link, scheme);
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
    const size_t tones = view->status.counts.cond > 0 ? grid->tones : 0;
    json_t *offsets = json_array(), *values = json_array(), *colours = json_array();
    for (size_t lane = 0; lane < tones; lane++)
        json_array_append_new(offsets, json_real(xy_tone_of_lane(grid, lane) *
                                                 params->config->link.rate / (double)grid->fft));
    for (size_t k = 0; k < xy_min(params->layout.air.nr, params->layout.air.nt); k++) {
        json_t *row = json_array();
        for (size_t lane = 0; lane < tones; lane++)
            json_array_append_new(
                row, number_if(true, xy_rounded(2 * xy_to_db(view->values[k][lane]), 0.01)));
        json_array_append_new(values, row);
        json_array_append_new(colours, json_string(xy_look_of(XY_FIRST_VALUE_STYLE + k).colour));
    }
    return json_pack("{so so so}", "subcarrier_hz", offsets, "db", values, "colours", colours);
}

static json_t *curve_of(const xy_config *config, const xy_live_snapshot *view)
{
    const xy_sweep_config *sweep = &config->sweep;
    const xy_numbers *snrs = xy_held_snrs(config);
    json_t *curve = json_array();
    for (size_t level = 0; level < xy_max(snrs->count, 1); level++)
        for (size_t scheme = 0; scheme < config->link.schemes.count; scheme++)
            for (size_t i = 0; i < XY_CURVE_BINS; i++) {
                const xy_curve_bin *bin = &view->curve[level][scheme][i];
                if (bin->bits || bin->words > 0)
                    json_array_append_new(
                        curve, json_pack("{ss sf sb so sI sI sI sI}", "scheme",
                                         config->link.schemes.at[scheme], "cond",
                                         sweep->cond.count ? sweep->cond.at[i]
                                                           : xy_amplitude_from_db((double)i + 0.5),
                                         "shaped", sweep->cond.count > 0, "snr_target_db",
                                         number_if(snrs->count, snrs->at[level]), "bits",
                                         (json_int_t)bin->bits, "errors", (json_int_t)bin->errors,
                                         "codewords", (json_int_t)bin->words, "codeword_errors",
                                         (json_int_t)bin->wrong_words));
            }
    return curve;
}

/* As the report draws them. It gives each bit load a figure, and the page has one for all. */
static json_t *schemes_of(const xy_link_params *params, const xy_live_snapshot *view)
{
    const xy_names *schemes = &params->link->schemes;
    json_t *all = json_array();
    size_t styles[XY_LIST_SIZE];
    for (size_t i = 0; i < schemes->count; i++) {
        styles[i] = xy_style_of_scheme(schemes->at[i], styles, i);
        const xy_look look = xy_look_of(styles[i]);
        const xy_scheme_tally *tally = &view->tallies[i];
        json_array_append_new(
            all, json_pack("{ss ss ss si so so so}", "name", schemes->at[i], "title",
                           xy_title_of_scheme(schemes->at[i]).text, "colour", look.colour, "mark",
                           look.mark, "ber", number_if(true, tally->errors / tally->bits), "bler",
                           number_if(true, tally->wrong_words / tally->words), "goodput_mbit_s",
                           number_if(tally->words > 0,
                                     1e-6 * tally->good_bits / (tally->sent * params->slot_s))));
    }
    return all;
}

static bool is_flagged_now(const xy_live_snapshot *view, xy_flag flag)
{
    return !view->outcome && view->flagged_s[flag] > 0 &&
           xy_wall_s() - view->flagged_s[flag] < FLAG_HOLDS_S;
}

static json_t *losses_of(const xy_live_snapshot *view)
{
    const bool is_heavy =
        !view->outcome && !view->status.link.paused && view->lost_share > HEAVY_LOSS;
    json_t *all = json_array();
    for (xy_drop_reason loss = XY_SCORED + 1; loss < XY_LOSS_KINDS; loss++)
        if (view->lost[loss])
            json_array_append_new(all, json_pack("{ss sI sb ss}", "name", xy_loss_name(loss),
                                                 "blocks", (json_int_t)view->lost[loss], "now",
                                                 is_heavy && loss == view->last_loss, "cause",
                                                 xy_cause_of_loss(loss)));
    return all;
}

static json_t *tx_findings_of(const xy_link_status *link)
{
    json_t *all = json_array();
    for (size_t bit = 0; bit < XY_TX_FINDINGS; bit++)
        if (link->tx_findings >> bit & 1)
            json_array_append_new(all, json_string(xy_text_of_tx_finding(bit)));
    return all;
}

static json_t *gains_of(const xy_link_status *link, xy_end end)
{
    const bool known = link->soundings.bursts;
    return json_pack("{so so}", "tx_gain_db", number_if(known, link->gains[end].tx_db),
                     "rx_gain_db", number_if(known, link->gains[end].rx_db));
}

static json_t *flags_of(const xy_live_snapshot *view)
{
    json_t *all = json_array();
    for (xy_flag flag = 0; flag < XY_FLAG_KINDS; flag++)
        if (view->flagged[flag] || view->flagged_s[flag] > 0)
            json_array_append_new(all, json_pack("{ss sI sb ss}", "name", xy_flag_name(flag),
                                                 "blocks", (json_int_t)view->flagged[flag], "now",
                                                 is_flagged_now(view, flag), "advice",
                                                 xy_row_of(xy_fault_of_flag(flag))->advice));
    return all;
}

/* JSON takes only UTF-8, which a folder's name or a message that was cut short may not be. */
static json_t *text_of(const char *text)
{
    json_t *whole = json_string(text);
    char ascii[sizeof(xy_error)] = "";
    for (size_t i = 0; !whole && text[i] && i + 1 < sizeof ascii; i++)
        ascii[i] = (char)(text[i] & 0x80 ? '?' : text[i]);
    return whole ? whole : json_string(ascii);
}

static json_t *findings_of(const xy_live_snapshot *view)
{
    json_t *all = json_array();
    for (size_t i = view->finding_count - xy_min(view->finding_count, XY_MOST_FINDINGS);
         i < view->finding_count; i++)
        json_array_append_new(all, text_of(view->findings[i % XY_MOST_FINDINGS]));
    return all;
}

static json_t *numbers_of(const xy_numbers *list)
{
    json_t *all = json_array();
    for (size_t i = 0; i < list->count; i++)
        json_array_append_new(all, json_real(list->at[i]));
    return all;
}

static json_t *count_of(uint64_t count)
{
    return json_integer((json_int_t)count);
}

char *xy_status_json(const xy_link_params *params, const char *name, const xy_live_snapshot *view)
{
    const xy_config *config = params->config;
    const xy_run_status *status = &view->status;
    const xy_link_status *link = &status->link;
    const bool heard = link->soundings.bursts && link->state != XY_SEARCHING;
    const char *limit = xy_limiting_key(params);
    char code[XY_NAME_SIZE];
    xy_entry entry;
    xy_settings_lookup(&config->settings, "link.code", &entry);
    xy_value_format(entry.key, entry.value, code, sizeof code);
    const struct {
        const char *key;
        json_t *value;
    } fields[] = {
        {"run", text_of(name)},
        {"state", json_string(xy_state_name(link))},
        {"outcome", view->outcome ? json_string(view->outcome) : json_null()},
        {"failure", view->failure.status ? text_of(view->failure.message) : json_null()},
        {"silent_s", number_if(view->advanced_s > 0, xy_wall_s() - view->advanced_s)},
        {"done", number_if(true, status->done)},
        {"findings", findings_of(view)},
        {"flags", flags_of(view)},
        {"virtual", json_boolean(link->emulated)},
        {"moving", json_boolean(link->moving || is_flagged_now(view, XY_FLAG_MOVING))},
        {"code", config->link.code ? text_of(code) : json_null()},
        {"limit", limit ? json_string(limit) : json_null()},
        {"limit_used", number_if(true, status->limit_used)},
        {"losses", losses_of(view)},
        {"lost_share", json_real(xy_rounded(view->lost_share, 1e-3))},
        {"tx_findings", tx_findings_of(link)},
        {"tx_hears", json_boolean(heard && link->tx_hears)},
        {"tx_ended_run", json_boolean(link->tx_ended_run)},
        {"gains", json_pack("{so so}", "tx", gains_of(link, XY_TX), "rx", gains_of(link, XY_RX))},
        {"gains_settled", json_boolean(link->gains_settled)},
        {"spare_power_db", number_if(heard, link->spare_power_db)},
        {"points_age_s", number_if(view->shown_s > 0, xy_wall_s() - view->shown_s)},
        {"doppler_hz", number_if(heard, link->doppler_hz)},
        {"snr_db", number_if(heard, link->soundings.snr_db)},
        {"clock_ppm", number_if(heard, link->soundings.clock_ppm)},
        {"cond", number_if(status->counts.cond > 0, status->counts.cond)},
        {"mark", text_of(status->control.mark.label)},
        {"cond_target", number_if(link->target.cond > 0, link->target.cond)},
        {"snr_target_db", number_if(link->target.holds_snr, link->target.snr_db)},
        {"snr_targets_db", numbers_of(xy_held_snrs(config))},
        {"blocks_sent", count_of(link->sent)},
        {"blocks", count_of(status->counts.scored)},
        {"blocks_lost", count_of(status->counts.lost)},
        {"run_blocks", count_of(view->earlier_scored + status->counts.scored)},
        {"run_blocks_lost", count_of(view->earlier_lost + status->counts.lost)},
        {"bits", count_of(status->counts.bits)},
        {"errors", count_of(status->counts.errors)},
        {"bins", count_of(status->control.sweep.bins)},
        {"bins_full", count_of(status->control.sweep.full)},
        {"bins_out_of_reach", count_of(status->control.sweep.out_of_reach)},
        {"schemes", schemes_of(params, view)},
        {"singular_values", band_of(params, view)},
        {"points", points_of(params, view)},
        {"curve", curve_of(config, view)},
    };
    json_t *root = json_object();
    for (size_t i = 0; i < XY_COUNT(fields); i++)
        json_object_set_new(root, fields[i].key, fields[i].value);
    char *text = json_dumps(root, JSON_COMPACT | JSON_REAL_PRECISION(8));
    json_decref(root);
    return text;
}
