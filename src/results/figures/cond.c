#include "lib/base/maths.h"
#include "lib/base/text.h"
#include "results/figures/figures.h"

enum { MOST_FIGURES = 24 };

/* One scheme's part of a curve. */
typedef struct trace {
    const xy_results *results;
    const xy_slice *first;
    const xy_pooled_scheme *scheme;
    size_t pair;
} trace;

/* A figure for each curve. Each scheme has marks, and may have a line. */
typedef struct figure_kind {
    const char *stem;
    xy_plot_axis y; /* with no label, that of the BER */
    xy_point_reader *read;
    void (*add_line)(xy_plot *plot, const trace *own);
    const char *lines_are;
    xy_trace line_trace;
    bool needs_code;
    const char *caption;
} figure_kind;

static xy_plot_point read_theory(const xy_point *point, double cond)
{
    return xy_at(cond, point->figures.theory_ber);
}

static xy_plot_point read_goodput(const xy_point *point, double cond)
{
    return (xy_plot_point){cond, point->coded.goodput_mbit_s, .doubtful = point->is_doubtful};
}

static xy_plot_point read_capacity(const xy_point *point, double cond)
{
    return xy_at(cond, point->coded.capacity_mbit_s);
}

static xy_plot_point read_information(const xy_point *point, double cond)
{
    return (xy_plot_point){cond, point->coded.information, .doubtful = point->is_doubtful};
}

static xy_plot_point read_need(const xy_point *point, double cond)
{
    return xy_at(cond, point->coded.needed_information);
}

/* Returns the range of their SNRs, which is empty without any. */
static xy_range add_points(xy_plot *plot, const trace *own, xy_point_reader *read)
{
    xy_range snr_db = {INFINITY, -INFINITY};
    XY_EACH_POINT (point, own->results, XY_BY_COND, .curve = own->first, .scheme = own->scheme,
                   .pair = own->pair, .drawn_only = true) {
        xy_plot_add(plot, read(point, point->figures.cond));
        xy_range_widen(&snr_db, point->figures.snr_db, point->figures.snr_db);
    }
    return snr_db;
}

/* A little beyond the first and the last target; empty unless they fix the singular values. */
static xy_range range_of_targets(const trace *own)
{
    const xy_target *target = &own->first->key.target;
    xy_range conds = {fmax(target->cond / 1.1, 1), 0};
    for (const xy_slice *slice = own->first;
         !own->pair && target->holds_snr && target->profile != XY_SPACING_NATIVE &&
         xy_is_on_curve(own->first, slice);
         slice = slice->next)
        conds.high = 1.1 * slice->key.target.cond;
    return conds;
}

/* Between shaped targets, the theory is drawn at the SNR that they hold, with its jumps. */
static void add_theory(xy_plot *plot, const trace *own)
{
    const xy_pooled_scheme *scheme = own->scheme;
    const xy_target *target = &own->first->key.target;
    const xy_range conds = range_of_targets(own);
    xy_start_theory(plot, scheme);
    if (conds.high < conds.low || !xy_theory_exists(scheme->theory) ||
        xy_theory_has_own_gains(scheme->theory)) {
        add_points(plot, own, read_theory);
        xy_plot_widen_lone_point(plot);
        return;
    }
    const size_t steps = 200;
    xy_spacing_table spacings;
    xy_spacing_table_make(&spacings, scheme->shape.nr, scheme->shape.nt,
                          own->results->pool.shape.streams);
    for (size_t step = 0; step <= steps; step++) {
        const double cond = conds.low * pow(conds.high / conds.low, (double)step / (double)steps);
        double values[XY_MAX_ANTENNAS] = {0};
        xy_spaced_values(&spacings, target->profile, cond, NULL,
                         (double)(scheme->shape.nt * scheme->shape.nr), values);
        xy_plot_add(
            plot,
            xy_at(cond, xy_theory_rates(scheme->theory, values, xy_from_db(-target->snr_db)).ber));
    }
}

/* In a run with no targets, one budget covers all condition numbers and SNRs. So each point counts
 * too. */
static bool do_radios_cost_much(const trace *own)
{
    bool costly = false, any = false;
    XY_EACH_POINT (point, own->results, XY_WHOLE, .scheme = own->scheme)
        if (point->costs && (xy_is_on_curve(own->first, point->slice) ||
                             (own->first->key.kind == XY_SLICE_SNR &&
                              !xy_target_is_set(&point->slice->key.target)))) {
            costly |= point->costs->of_radios_db > XY_MOST_RADIO_LOSS_DB;
            any |= point->costs->of_radios_db > point->costs->total_db / 2;
        }
    XY_EACH_POINT (point, own->results, XY_BY_COND, .curve = own->first, .scheme = own->scheme,
                   .drawn_only = true)
        costly |=
            any && point->figures.loss_db > XY_MOST_RADIO_LOSS_DB &&
            point->theory_with_radio > xy_theory_at_loss(&point->theory, XY_MOST_RADIO_LOSS_DB);
    return costly;
}

static void add_both_theories(xy_plot *plot, const trace *own)
{
    add_theory(plot, own);
    if (own->pair || own->first->key.kind == XY_SLICE_MARK || !do_radios_cost_much(own))
        return;
    xy_plot_series(plot, NULL, XY_BAND, own->scheme->style);
    XY_EACH_POINT (point, own->results, XY_BY_COND, .curve = own->first, .scheme = own->scheme,
                   .drawn_only = true)
        if (isfinite(point->theory_with_radio))
            xy_plot_add(plot, xy_at(point->figures.cond, point->theory_with_radio));
    xy_plot_widen_lone_point(plot);
    xy_plot_add_note(plot, "Pale bands: theory for radios with the error that these have left");
}

static void add_thresholds(xy_plot *plot, const trace *own)
{
    double conds[8];
    const xy_range range = range_of_targets(own);
    const size_t count =
        range.high > range.low && own->results->pool.code != XY_CODE_AUTO
            ? xy_predicted_thresholds(&own->results->pool, own->scheme, &own->first->key.target,
                                      range, conds, XY_COUNT(conds))
            : 0;
    xy_plot_series(plot, NULL, XY_DASHES, own->scheme->style);
    for (size_t i = 0; i < count; i++) {
        xy_plot_add(plot, xy_at(conds[i], 1e-9));
        xy_plot_add(plot, xy_at(conds[i], 1));
        xy_plot_add(plot, xy_at(NAN, NAN));
    }
}

/* These two are the same for every scheme. */
static void add_after_last(xy_plot *plot, const trace *own, const char *label,
                           xy_point_reader *read)
{
    if (own->scheme + 1 < own->results->pool.schemes + own->results->pool.scheme_count)
        return;
    xy_plot_series(plot, label, XY_BOUND, XY_GREY_STYLE);
    add_points(plot, own, read);
}

static void add_capacity(xy_plot *plot, const trace *own)
{
    add_after_last(plot, own, "capacity", read_capacity);
}

static void add_need(xy_plot *plot, const trace *own)
{
    add_after_last(plot, own, "needed", read_need);
}

static void add_panel(xy_plot *plot, const char *title, const trace *own, const char *origin,
                      xy_plot_axis y)
{
    const bool shaped = own->first && xy_is_shaped(own->first);
    char label[120];
    xy_format(label, sizeof label, "%s, %s",
              own->pair ? xy_show("β of pair %.0f", (double)own->pair, "").text
                        : "Condition number",
              origin ? origin : xy_origin_name(&own->results->pool, shaped));
    if (shaped && own->results->pool.shape.streams > 2)
        xy_append(label, sizeof label, ", %s profile",
                  xy_spacing_name(own->first->key.target.profile));
    xy_plot_panel(plot, title, (xy_plot_axis){label, .scale = XY_RATIOS},
                  y.label ? y : xy_ber_axis(own->results));
    for (const xy_slice *slice = own->first;
         shaped && !own->pair && xy_is_on_curve(own->first, slice); slice = slice->next)
        if (!slice->key.missed)
            xy_plot_tick(plot, slice->key.target.cond);
}

/* Widens the range of the figure's SNRs. */
static void add_schemes(xy_plot *plot, trace own, const figure_kind *kind, xy_range *snr_db)
{
    XY_EACH_SHOWN_SCHEME (scheme, &own.results->pool) {
        own.scheme = scheme;
        /* A scheme that mixes its streams has no pairs of subchannels. */
        if (!own.first || (own.pair && (xy_theory_has_own_gains(scheme->theory) ||
                                        scheme->shape.streams != own.results->pool.shape.streams)))
            continue;
        if (scheme->is_computed) {
            if (kind->read == xy_read_ber)
                add_theory(plot, &own);
            continue;
        }
        xy_plot_series(plot, scheme->name,
                       kind->needs_code && xy_is_shaped(own.first) ? XY_JOINED : XY_MARKS,
                       scheme->style);
        const xy_range its = add_points(plot, &own, kind->read);
        xy_range_widen(snr_db, its.low, its.high);
        if (kind->add_line)
            kind->add_line(plot, &own);
    }
    xy_plot_note_caveats(plot, own.results, own.first);
    if (kind->lines_are)
        xy_plot_explain(plot, "measured", kind->lines_are, kind->line_trace);
}

static void set_title(const xy_figure_set *figure_set, xy_plot *plot, xy_range snr_db)
{
    xy_title title = xy_title_of_shape(figure_set);
    if (snr_db.low > snr_db.high)
        xy_append(title.text, sizeof title.text, "nothing to show");
    else if (snr_db.high - snr_db.low > 1)
        xy_append(title.text, sizeof title.text, "SNR per antenna from %.1f to %.1f dB", snr_db.low,
                  snr_db.high);
    else
        xy_append(title.text, sizeof title.text, "SNR per antenna %.1f dB",
                  (snr_db.low + snr_db.high) / 2);
    xy_plot_set_title(plot, title.text);
}

/* With a panel for each setting that has a curve like this one, which may be NULL. */
static xy_plot *plot_curve(const xy_figure_set *figure_set, const xy_slice *like,
                           const figure_kind *kind)
{
    const xy_comparison *comparison = figure_set->comparison;
    xy_plot *plot = xy_figure_set_plot(figure_set, "");
    xy_range snr_db = {INFINITY, -INFINITY};
    xy_plot_share_axes(plot);
    for (size_t i = 0; i < comparison->count; i++) {
        const xy_results *results = xy_results_at(comparison, i);
        const trace own = {results, .first = like ? xy_curve_like(results->slices, like) : NULL};
        if ((like && !own.first) || (kind->needs_code && !results->pool.code))
            continue;
        add_panel(plot,
                  comparison->count > 1 ? comparison->settings[i]->name
                  : like                ? like->key.mark
                                        : "",
                  &own, NULL, kind->y);
        add_schemes(plot, own, kind, &snr_db);
    }
    set_title(figure_set, plot, snr_db);
    return plot;
}

/* A panel for each slice of the SNR; or, where settings are compared, for each one's fullest. */
static xy_plot *plot_snr_slices(const xy_figure_set *figure_set, const figure_kind *kind)
{
    const xy_comparison *comparison = figure_set->comparison;
    xy_title title = xy_title_of_shape(figure_set);
    xy_append(title.text, sizeof title.text, "at one SNR in each panel");
    xy_plot *plot = xy_figure_set_plot(figure_set, title.text);
    xy_plot_share_axes(plot);
    for (size_t i = 0; i < comparison->count; i++) {
        trace own = {.results = xy_results_at(comparison, i)};
        while ((own.results->pool.code || !kind->needs_code) &&
               (own.first = xy_next_main_curve(own.results->slices, own.first))) {
            const bool sliced = own.first->key.kind == XY_SLICE_SNR;
            if (sliced ? own.first->rank > 1 && comparison->count > 1
                       : xy_target_is_set(&own.first->key.target))
                continue;
            char name[500];
            xy_format(
                name, sizeof name, "%s%sSNR %.0f dB",
                comparison->count > 1 ? comparison->settings[i]->name : "",
                comparison->count > 1 ? ", " : "",
                sliced ? own.first->key.target.snr_db
                       : XY_FIRST_POINT(own.results, XY_WHOLE, .slice = own.first)->figures.snr_db);
            add_panel(plot, name, &own, NULL, kind->y);
            add_schemes(plot, own, kind, &(xy_range){0});
        }
    }
    return plot;
}

static bool any_has_snr_slices(const xy_comparison *comparison)
{
    bool any = false;
    for (size_t i = 0; i < comparison->count; i++)
        any |= xy_results_at(comparison, i)->has_snr_slices;
    return any;
}

/* Says so on the page, if there is none. */
static bool has_room(xy_figure_set *figure_set, size_t index)
{
    if (index == MOST_FIGURES)
        fprintf(figure_set->page->text,
                "<p>Only the first %d figures of this kind are drawn. The CSV files hold the rest, "
                "and <code>xylink report --mark</code> or <code>--time</code> draws them.</p>\n",
                MOST_FIGURES);
    return index < MOST_FIGURES;
}

/* Returns how many curves there are. */
static size_t show_curves(xy_figure_set *figure_set, xy_slice_kind slices, const figure_kind *kind)
{
    const xy_comparison *comparison = figure_set->comparison;
    size_t index = 0;
    for (size_t i = 0; i < comparison->count; i++) {
        const xy_results *results = xy_results_at(comparison, i);
        for (const xy_slice *first = NULL;
             (results->pool.code || !kind->needs_code) &&
             (first = xy_next_curve(results->slices, slices, first));) {
            bool drawn = false;
            for (size_t j = 0; j < i; j++)
                drawn |= (xy_results_at(comparison, j)->pool.code || !kind->needs_code) &&
                         xy_curve_like(xy_results_at(comparison, j)->slices, first);
            const bool sliced = slices == XY_SLICE_ALL && !xy_target_is_set(&first->key.target) &&
                                kind->read != xy_read_loss && any_has_snr_slices(comparison);
            if (!drawn && has_room(figure_set, index))
                xy_figure_set_add(
                    figure_set,
                    sliced ? plot_snr_slices(figure_set, kind)
                           : plot_curve(figure_set, first, kind),
                    kind->stem, index + (slices == XY_SLICE_MARK), xy_name_of_curve(first).text,
                    slices == XY_SLICE_MARK && !*first->key.mark ? "The blocks with no mark."
                    : index                                      ? ""
                                                                 : kind->caption);
            index += !drawn;
        }
    }
    return index;
}

static figure_kind of_ber(const char *stem, const char *caption)
{
    return (figure_kind){
        stem,    {NULL, .scale = XY_DECADES}, xy_read_ber, add_both_theories, "theory",
        XY_LINE, .caption = caption};
}

void xy_show_ber_vs_cond(xy_figure_set *figure_set)
{
    const figure_kind kind = of_ber(
        "ber_vs_cond",
        "Bars are 95% intervals, and lines are the exact BER with perfect channel knowledge. "
        "An arrow is an upper limit, where no errors came. An open mark is flagged or unresolved. "
        "Where there are many bins, most are dots, and the table has their intervals.");
    if (!show_curves(figure_set, XY_SLICE_ALL, &kind))
        xy_figure_set_add(figure_set, plot_curve(figure_set, NULL, &kind), kind.stem, 0, NULL, "");
}

void xy_show_marks(xy_figure_set *figure_set)
{
    const figure_kind kind = of_ber("mark", "");
    show_curves(figure_set, XY_SLICE_MARK, &kind);
}

void xy_show_coded(xy_figure_set *figure_set)
{
    static const figure_kind kinds[] = {
        {"bler_vs_cond",
         {"Codeword error rate", .scale = XY_DECADES},
         xy_read_bler,
         add_thresholds,
         "threshold",
         XY_DASHES,
         true,
         "A block counts under its median subcarrier. In a sweep that holds its SNR, an upright "
         "line marks where the simulator's information per bit falls to what the code needs for "
         "a BLER of 1%."},
        {"goodput_vs_cond",
         {"Goodput in Mbit/s", .scale = XY_LINEAR},
         read_goodput,
         add_capacity,
         .needs_code = true,
         "The message bits of the right codewords, while the scheme has the air. Capacity is "
         "Shannon's, with waterfilling, "
         "over the same payload symbols."},
        {"information_vs_cond",
         {"Information per bit", .scale = XY_LINEAR},
         read_information,
         add_need,
         .needs_code = true,
         "What the LLRs carried, against what the code needs for a BLER of 1%. It shows the margin "
         "where no codeword failed."},
    };
    for (size_t i = 0; i < XY_COUNT(kinds); i++)
        show_curves(figure_set, XY_SLICE_ALL, &kinds[i]);
}

void xy_show_losses_db(xy_figure_set *figure_set)
{
    static const figure_kind kind = {
        "implementation_loss",
        {"Implementation loss in dB", .scale = XY_LINEAR},
        xy_read_loss,
        .caption = "The SNR that theory would have to give up to match each point that has at "
                   "least 30 errors. It swings around a jump in the "
                   "theory, where TX's older sounding may pick the other codebook."};
    show_curves(figure_set, XY_SLICE_ALL, &kind);
}

void xy_show_pairs(xy_figure_set *figure_set)
{
    const xy_results *results = figure_set->results;
    const size_t streams = results->pool.shape.streams;
    const figure_kind kind =
        of_ber("ber_vs_beta",
               "Each pair's own BER, against its β: its strong singular value over its weak one.");
    trace own = {.results = results};
    for (size_t index = 0;
         streams >= 4 && (own.first = xy_next_curve(results->slices, XY_SLICE_ALL, own.first)) &&
         has_room(figure_set, index);
         index++) {
        xy_plot *plot = xy_figure_set_plot(figure_set, "");
        xy_range snr_db = {INFINITY, -INFINITY};
        xy_plot_share_axes(plot);
        for (own.pair = 1; own.pair <= streams / 2; own.pair++) {
            char title[40];
            xy_format(title, sizeof title, "Pair %zu: β = λ%zu / λ%zu", own.pair, own.pair,
                      streams + 1 - own.pair);
            add_panel(plot, title, &own, NULL, kind.y);
            add_schemes(plot, own, &kind, &snr_db);
        }
        set_title(figure_set, plot, snr_db);
        xy_figure_set_add(figure_set, plot, kind.stem, index, xy_name_of_curve(own.first).text,
                          index ? "" : kind.caption);
    }
}

void xy_show_overlays(xy_figure_set *figure_set)
{
    const xy_results *results = figure_set->results;
    size_t index = 0;
    for (trace shaped = {.results = results};
         (shaped.first = xy_next_curve(results->slices, XY_SLICE_ALL, shaped.first));) {
        const xy_slice_key cut_key = {
            XY_SLICE_CUT, .target = {0, shaped.first->key.target.snr_db, .holds_snr = true}};
        trace cut = {results, .first = xy_curve_like(results->slices, &(xy_slice){.key = cut_key})};
        if (!cut.first || !xy_is_shaped(shaped.first) || !shaped.first->key.target.holds_snr)
            continue;
        xy_plot *plot = xy_figure_set_plot(figure_set, "");
        xy_range snr_db = {INFINITY, -INFINITY};
        bool any = false;
        add_panel(plot, "", &shaped, "shaped or not", xy_ber_axis(results));
        xy_plot_explain(plot, "shaped", "not shaped", XY_LINE);
        XY_EACH_SCHEME (scheme, &results->pool) {
            shaped.scheme = cut.scheme = scheme;
            xy_plot_series(plot, scheme->name, XY_MARKS, scheme->style);
            const xy_range its = add_points(plot, &shaped, xy_read_ber);
            xy_range_widen(&snr_db, its.low, its.high);
            xy_plot_series(plot, NULL, XY_DOTS, scheme->style);
            any |= isfinite(add_points(plot, &cut, xy_read_ber).low);
        }
        set_title(figure_set, plot, snr_db);
        if (any)
            xy_figure_set_add(
                figure_set, plot, "shaped_vs_natural", index++, xy_name_of_curve(shaped.first).text,
                "If shaping is fair, each scheme's marks lie on its line. That is measured too, on "
                "the "
                "subcarriers that were not shaped, and whose SNR lay within 0.5 dB of the target.");
        else
            xy_plot_destroy(plot);
        if (!any && xy_has_origin(results->slices, false))
            fprintf(figure_set->page->text,
                    "<p>No unshaped subcarriers lay within %g dB of %g dB, so there is no figure "
                    "of them beside the shaped ones.</p>\n",
                    XY_CUT_DB, cut_key.target.snr_db);
    }
}
