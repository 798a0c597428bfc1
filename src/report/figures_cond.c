/* A curve is one slice of natural blocks, or the shaped slices of one SNR. */
#include "base/maths.h"
#include "base/text.h"
#include "report/figures.h"

enum { MOST_FIGURES = 24 };

typedef enum reading { MEASURED, THEORY, LOSS } reading;

static bool is_on_curve(const xy_slice *first, const xy_slice *slice)
{
    const xy_slice_key *a = &first->key, *b = slice ? &slice->key : NULL;
    return b && a->kind == b->kind && !strcmp(a->mark, b->mark) &&
           xy_is_shaped(first) == xy_is_shaped(slice) && a->target.profile == b->target.profile &&
           a->target.holds_snr == b->target.holds_snr && a->target.snr_db == b->target.snr_db;
}

/* The first slice of the next curve of this kind. Blocks that missed their target are on none. */
static const xy_slice *next_curve(const xy_analysis *analysis, xy_slice_kind kind,
                                  const xy_slice *previous)
{
    const xy_slice *slice = previous ? previous : analysis->slices.first;
    while (slice && ((previous && is_on_curve(previous, slice)) || slice->key.kind != kind ||
                     slice->key.missed))
        slice = slice->next;
    return slice;
}

static xy_plot_point read_cell(const xy_sum *cell, reading what)
{
    const xy_figures figures = xy_figures_of(cell);
    return what == THEORY ? xy_at(figures.cond, figures.theory_ber)
           : what == LOSS ? xy_loss_point_of(cell, figures.cond)
                          : xy_point_of(cell, figures.cond);
}

/* Whether the soundings' noise may have put its tones there, from a fuller bin. The band's edges
 * have more of that noise, so its tails are taken as exponential. */
static bool is_stray(const xy_analysis *analysis, const xy_cells *cells, const xy_sum *cell)
{
    const double own_db = cell->all.cond_db / cell->all.tones,
                 error_db = fmin(analysis->cond_error_db * xy_amplitude_from_db(own_db),
                                 XY_WIDEST_BIN_DB / 2);
    for (size_t bin = 0; bin < cells->bins; bin++) {
        const xy_sum *other = xy_cell(cells, 0, bin);
        if (other && other->all.bits * exp(-fabs(other->all.cond_db / other->all.tones - own_db) /
                                           (2 * error_db)) >
                         1.5 * cell->all.bits)
            return true;
    }
    return false;
}

/* Returns how many points it has, and widens the range of their SNRs. `plot` may be NULL. */
static size_t add_points(xy_plot *plot, const xy_analysis *analysis, const xy_slice *first,
                         size_t scheme, reading what, xy_range *snr_db)
{
    size_t count = 0;
    for (const xy_slice *slice = first; is_on_curve(first, slice); slice = slice->next) {
        const xy_cells *cells = &slice->schemes[scheme];
        double bits = 0;
        for (size_t bin = 0; bin < cells->bins; bin++)
            bits += xy_cell(cells, 0, bin) ? xy_cell(cells, 0, bin)->all.bits : 0;
        for (size_t bin = 0; !slice->key.missed && bin < cells->bins; bin++) {
            const xy_sum *cell = xy_cell(cells, 0, bin);
            if (!cell || cell->all.bits < XY_LEAST_SHARE * bits || is_stray(analysis, cells, cell))
                continue;
            xy_plot_add(plot, read_cell(cell, what));
            const double own_db = xy_figures_of(cell).snr_db;
            *snr_db = (xy_range){fmin(snr_db->low, own_db), fmax(snr_db->high, own_db)};
            count++;
        }
    }
    return count;
}

/* Between shaped targets, the theory is drawn at the SNR that they hold, with its jumps. */
static void add_theory(xy_plot *plot, const xy_analysis *analysis, const xy_slice *first,
                       size_t scheme)
{
    const xy_scheme_sums *own = &analysis->schemes[scheme];
    const xy_target *target = &first->key.target;
    double last = target->cond;
    for (const xy_slice *slice = first; is_on_curve(first, slice); slice = slice->next)
        last = slice->key.target.cond;
    xy_plot_series(plot, NULL, XY_LINE, own->style);
    if (!xy_is_shaped(first) || !target->holds_snr || target->profile == XY_SPACING_NATIVE ||
        !xy_theory_exists(own->theory) || xy_theory_has_own_gains(own->theory)) {
        add_points(plot, analysis, first, scheme, THEORY, &(xy_range){0, 0});
        return;
    }
    const size_t steps = 200;
    xy_spacing_table spacings;
    xy_spacing_table_make(&spacings, own->shape.nr, own->shape.nt, analysis->shape.streams);
    for (size_t step = 0; step <= steps; step++) {
        const double low = fmax(target->cond / 1.1, 1),
                     cond = low * pow(1.1 * last / low, (double)step / (double)steps);
        double values[XY_MAX_ANTENNAS] = {0};
        xy_spaced_values(&spacings, target->profile, cond, NULL,
                         (double)(own->shape.nt * own->shape.nr), values);
        xy_plot_add(
            plot,
            xy_at(cond, xy_theory_rates(own->theory, values, xy_from_db(-target->snr_db)).ber));
    }
}

static xy_plot *plot_for(const xy_figure_set *figure_set, const xy_slice *first,
                         const char *x_label, xy_plot_axis y)
{
    const xy_analysis *analysis = figure_set->analysis;
    xy_range snr_db = {INFINITY, -INFINITY};
    for (size_t i = 0; first && i < analysis->scheme_count; i++)
        add_points(NULL, analysis, first, i, MEASURED, &snr_db);
    char title[200], label[80];
    xy_format(title, sizeof title, "%zux%zu, %zu bits, ", analysis->shape.nt, analysis->shape.nr,
              analysis->shape.bits);
    if (snr_db.low > snr_db.high)
        xy_append(title, sizeof title, "nothing to show");
    else if (snr_db.high - snr_db.low > 1)
        xy_append(title, sizeof title, "SNR per antenna from %.1f to %.1f dB", snr_db.low,
                  snr_db.high);
    else
        xy_append(title, sizeof title, "SNR per antenna %.1f dB", (snr_db.low + snr_db.high) / 2);
    xy_format(label, sizeof label, "Condition number, %s",
              x_label ? x_label : xy_origin_name(analysis, first && xy_is_shaped(first)));
    if (first && xy_is_shaped(first) && analysis->shape.streams > 2)
        xy_append(label, sizeof label, ", %s profile", xy_spacing_name(first->key.target.profile));
    xy_plot *plot = xy_figure_set_plot(figure_set, title);
    xy_plot_panel(plot, first ? first->key.mark : "", (xy_plot_axis){label, .scale = XY_RATIOS}, y);
    return plot;
}

static xy_plot *plot_curve(const xy_figure_set *figure_set, const xy_slice *first)
{
    xy_plot *plot = plot_for(figure_set, first, NULL, xy_ber_axis);
    for (size_t i = 0; first && i < figure_set->analysis->scheme_count; i++) {
        xy_plot_series(plot, figure_set->analysis->schemes[i].name, XY_MARKS,
                       figure_set->analysis->schemes[i].style);
        add_points(plot, figure_set->analysis, first, i, MEASURED, &(xy_range){0, 0});
        add_theory(plot, figure_set->analysis, first, i);
    }
    return plot;
}

/* Says so on the page, if there is none. */
static bool has_room(xy_figure_set *figure_set, size_t index)
{
    if (index == MOST_FIGURES)
        fprintf(figure_set->page,
                "<p>Only the first %d figures of this kind are drawn. The CSV files hold the rest, "
                "and <code>xylink report --mark</code> or <code>--time</code> draws them.</p>\n",
                MOST_FIGURES);
    return index < MOST_FIGURES;
}

void xy_show_ber_vs_cond(xy_figure_set *figure_set)
{
    const xy_slice *first = next_curve(figure_set->analysis, XY_SLICE_ALL, NULL);
    size_t index = 0;
    do {
        xy_figure_set_add(figure_set, plot_curve(figure_set, first), "ber_vs_cond", index,
                          index
                              ? ""
                              : "Bars are 95% intervals, and lines are the exact BER with perfect "
                                "channel knowledge. "
                                "An arrow is an upper limit, where no errors came. An open mark is "
                                "flagged or unresolved.");
    } while (first && (first = next_curve(figure_set->analysis, XY_SLICE_ALL, first)) &&
             has_room(figure_set, ++index));
}

void xy_show_marks(xy_figure_set *figure_set)
{
    const xy_slice *first = NULL;
    for (size_t index = 0; (first = next_curve(figure_set->analysis, XY_SLICE_MARK, first)) &&
                           has_room(figure_set, index);
         index++)
        xy_figure_set_add(figure_set, plot_curve(figure_set, first), "mark", index,
                          *first->key.mark ? "" : "The blocks with no mark.");
}

void xy_show_overlays(xy_figure_set *figure_set)
{
    const xy_analysis *analysis = figure_set->analysis;
    size_t index = 0;
    for (const xy_slice *shaped = NULL; (shaped = next_curve(analysis, XY_SLICE_ALL, shaped));) {
        const xy_slice *cut = NULL;
        while ((cut = next_curve(analysis, XY_SLICE_CUT, cut)) &&
               cut->key.target.snr_db != shaped->key.target.snr_db)
            continue;
        size_t points = 0;
        for (size_t i = 0; cut && xy_is_shaped(shaped) && shaped->key.target.holds_snr &&
                           i < analysis->scheme_count;
             i++)
            points += add_points(NULL, analysis, cut, i, MEASURED, &(xy_range){0, 0});
        if (!points)
            continue;
        char label[80];
        xy_format(label, sizeof label, "shaped (marks) and %s (lines)", analysis->origin);
        xy_plot *plot = plot_for(figure_set, shaped, label, xy_ber_axis);
        for (size_t i = 0; i < analysis->scheme_count; i++) {
            xy_plot_series(plot, analysis->schemes[i].name, XY_MARKS, analysis->schemes[i].style);
            add_points(plot, analysis, shaped, i, MEASURED, &(xy_range){0, 0});
            xy_plot_series(plot, NULL, XY_DOTS, analysis->schemes[i].style);
            add_points(plot, analysis, cut, i, MEASURED, &(xy_range){0, 0});
        }
        xy_figure_set_add(
            figure_set, plot, "shaped_vs_natural", index++,
            "If shaping is fair, each scheme's marks lie on its line. That is measured too, on the "
            "subcarriers that were not shaped, and whose SNR lay within 0.5 dB of the target.");
    }
}

void xy_show_losses_db(xy_figure_set *figure_set)
{
    const xy_slice *first = NULL;
    for (size_t index = 0; (first = next_curve(figure_set->analysis, XY_SLICE_ALL, first)) &&
                           has_room(figure_set, index);
         index++) {
        xy_plot *plot = plot_for(figure_set, first, NULL,
                                 (xy_plot_axis){"Implementation loss in dB", .scale = XY_LINEAR});
        for (size_t i = 0; i < figure_set->analysis->scheme_count; i++) {
            xy_plot_series(plot, figure_set->analysis->schemes[i].name, XY_MARKS,
                           figure_set->analysis->schemes[i].style);
            add_points(plot, figure_set->analysis, first, i, LOSS, &(xy_range){0, 0});
        }
        xy_figure_set_add(figure_set, plot, "implementation_loss", index,
                          index ? ""
                                : "The SNR that theory would have to give up to match each point "
                                  "that has at least 30 errors. It swings around a jump in the "
                                  "theory, where TX's older sounding may pick the other codebook.");
    }
}
