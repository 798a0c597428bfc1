/* The CSV files of a report: which rows and columns each has. */
#include <string.h>

#include "base/text.h"
#include "formats/csv.h"
#include "formats/file.h"
#include "report/budget.h"
#include "report/caveats.h"
#include "report/columns.h"
#include "report/curves.h"
#include "report/outputs.h"

typedef struct sheet {
    const xy_analysis *analysis;
    xy_csv_layout layout;
    FILE *out;
} sheet;

/* A row ends in its value of each key that runs are compared by. */
static void put_row(const sheet *to, const xy_result_row *row)
{
    const xy_report_request *request = to->analysis->request;
    xy_csv_put_row(&to->layout, row, to->out);
    for (size_t i = 0; i < request->key_count; i++) {
        const char *key = request->keys.at[i], *value = request->values->at[i], *end;
        if (!strcmp(key, "sweep.cond"))
            xy_csv_put_number(to->out, "%.10g", row->cond_target);
        else if (!strcmp(key, "sweep.snr_db"))
            xy_csv_put_number(to->out, "%.10g", row->snr_target_db);
        else if (!strcmp(key, "link.schemes"))
            fprintf(to->out, ",%s", row->scheme);
        else if (isfinite(xy_read_number(value, &end)) && !*end)
            fprintf(to->out, ",%s", value);
        else if (fputc(',', to->out) != EOF)
            xy_csv_put_text(to->out, value);
    }
    fputc('\n', to->out);
}

/* `slice` may be NULL. */
static xy_result_row row_at(const xy_analysis *analysis, const xy_slice *slice, size_t scheme)
{
    xy_result_row row = {analysis->schemes[scheme].name, .cond_target = NAN, .snr_target_db = NAN};
    if (!slice)
        return row;
    row.mark = slice->key.mark;
    row.origin = xy_origin_name(analysis, xy_is_shaped(slice));
    row.cond_target = xy_target_cond(&slice->key.target);
    row.snr_target_db = xy_target_snr_db(&slice->key.target);
    row.snr_slice_db = slice->key.target.snr_db;
    row.reached = !slice->key.missed;
    row.one_matrix = xy_has_caveat(analysis, slice, scheme, XY_ONE_MATRIX);
    /* With one or two streams, all profiles are the same. */
    if (xy_is_shaped(slice) && analysis->shape.streams > 2)
        row.profile = xy_spacing_name(slice->key.target.profile);
    return row;
}

static xy_result_row point_at(const xy_analysis *analysis, const xy_slice *slice, size_t scheme,
                              const xy_sum *sum)
{
    xy_result_row row = row_at(analysis, slice, scheme);
    row.figures = xy_figures_of(sum);
    if (!(row.figures.measured.bits > 0))
        row.figures.measured.low = row.figures.measured.high = NAN;
    /* A target comes back from the tones' single precision. */
    if (slice && xy_is_shaped(slice))
        row.figures.cond = xy_read_number(xy_show("%.5g", row.figures.cond, "nan").text, NULL);
    row.coded = xy_coded_figures_of(sum, analysis->slot_s);
    row.blocks = (double)sum->batches.blocks;
    row.blocks_flagged = sum->flagged_blocks;
    row.blocks_lost = (double)xy_sum_lost(sum);
    row.age_ms = xy_mean_value(&sum->age_ms);
    row.leak_db = xy_to_db(xy_mean_value(&sum->leak));
    row.doppler_hz = xy_mean_value(&sum->doppler_hz);
    memcpy(row.lost, sum->lost, sizeof row.lost);
    memcpy(row.flagged, sum->flagged, sizeof row.flagged);
    return row;
}

static void put_point(const sheet *to, const xy_slice *slice, size_t scheme, const xy_sum *sum)
{
    const xy_result_row row = point_at(to->analysis, slice, scheme, sum);
    put_row(to, &row);
}

static void put_totals(const sheet *to)
{
    const xy_analysis *analysis = to->analysis;
    for (size_t shaped = 0; shaped < 2; shaped++)
        for (size_t i = 0; xy_has_origin(analysis, shaped) && i < analysis->scheme_count; i++) {
            const xy_scheme_total *total = &analysis->schemes[i].totals[shaped];
            xy_result_row row = point_at(analysis, NULL, i, &total->sum);
            row.origin = xy_origin_name(analysis, shaped);
            row.mbit_s = total->scored_bits / (total->slots * analysis->slot_s) / 1e6;
            row.blocks_flagged += (double)total->left_out;
            put_row(to, &row);
        }
}

static void put_bins(const sheet *to, const xy_slice *slice, size_t scheme, size_t pair)
{
    const double *edges_db = to->analysis->schemes[scheme].bins.edges_db;
    for (size_t bin = 0; bin < slice->schemes[scheme].bins; bin++) {
        const xy_sum *cell = xy_cell(&slice->schemes[scheme], pair, bin);
        if (!cell)
            continue;
        xy_result_row row = point_at(to->analysis, slice, scheme, cell);
        row.pair = (double)pair;
        row.cond_lo = xy_is_shaped(slice) ? row.figures.cond : xy_amplitude_from_db(edges_db[bin]);
        row.cond_hi =
            xy_is_shaped(slice) ? row.figures.cond : xy_amplitude_from_db(edges_db[bin + 1]);
        /* These two are the whole matrix's. */
        if (pair)
            row.figures.cond_measured = row.figures.cond_native = NAN;
        put_row(to, &row);
    }
}

static void put_by_cond(const sheet *to)
{
    const xy_analysis *analysis = to->analysis;
    for (size_t scheme = 0; scheme < analysis->scheme_count; scheme++)
        for (size_t pair = 0; pair <= xy_pairs_of(&analysis->schemes[scheme].shape); pair++)
            for (const xy_slice *slice = analysis->slices.first;
                 slice && slice->key.kind == XY_SLICE_ALL; slice = slice->next)
                put_bins(to, slice, scheme, pair);
}

static void put_by_cond_and_snr(const sheet *to)
{
    const xy_analysis *analysis = to->analysis;
    for (size_t scheme = 0; scheme < analysis->scheme_count; scheme++)
        for (const xy_slice *slice = analysis->slices.first; slice; slice = slice->next)
            if (slice->key.kind == XY_SLICE_SNR)
                put_bins(to, slice, scheme, 0);
}

static void put_by_snr(const sheet *to)
{
    const xy_analysis *analysis = to->analysis;
    for (size_t scheme = 0; scheme < analysis->scheme_count; scheme++)
        for (const xy_slice *slice = analysis->slices.first;
             slice && slice->key.kind == XY_SLICE_ALL; slice = slice->next) {
            const xy_cells *cells = &slice->schemes[scheme];
            for (size_t bin = 0; bin < (cells->by_snr ? XY_SNR_BINS : 1); bin++) {
                const xy_sum *sum = cells->by_snr ? cells->by_snr[bin] : &cells->whole;
                if (sum && sum->batches.blocks)
                    put_point(to, slice, scheme, sum);
            }
        }
}

static void put_marks(const sheet *to)
{
    const xy_analysis *analysis = to->analysis;
    for (const xy_slice *slice = analysis->slices.first; slice; slice = slice->next)
        for (size_t i = 0; slice->key.kind == XY_SLICE_MARK && i < analysis->scheme_count; i++)
            put_point(to, slice, i, &slice->schemes[i].whole);
}

static void put_marks_by_cond(const sheet *to)
{
    const xy_analysis *analysis = to->analysis;
    for (const xy_slice *slice = analysis->slices.first; slice; slice = slice->next)
        for (size_t i = 0; slice->key.kind == XY_SLICE_MARK && i < analysis->scheme_count; i++)
            put_bins(to, slice, i, 0);
}

static void put_by_doppler(const sheet *to)
{
    for (size_t scheme = 0; scheme < to->analysis->scheme_count; scheme++)
        for (size_t bin = 0; bin < XY_DOPPLER_BINS; bin++) {
            const xy_sum *sum = &to->analysis->schemes[scheme].by_doppler[bin];
            if (!sum->batches.blocks)
                continue;
            xy_result_row row = point_at(to->analysis, NULL, scheme, sum);
            row.doppler_lo_hz = xy_doppler_edge_hz(bin);
            row.doppler_hi_hz = xy_doppler_edge_hz(bin + 1);
            put_row(to, &row);
        }
}

static void put_gains(const sheet *to)
{
    const xy_analysis *analysis = to->analysis;
    const size_t levels = analysis->request->ber_count;
    for (const xy_slice *first = NULL; (first = xy_next_snr_series(analysis, first));)
        for (size_t i = 0; i < analysis->scheme_count * levels; i++) {
            xy_result_row row = row_at(analysis, first, i / levels);
            /* A gain is read across the SNRs. */
            row.snr_target_db = NAN;
            const double rate = analysis->request->bers[i % levels];
            row.gain_ber = analysis->code ? NAN : rate;
            row.gain_bler = analysis->code ? rate : NAN;
            row.gain = xy_gain_of(analysis, first, i / levels, rate);
            row.over_best =
                xy_gain_over_best(analysis, first, i / levels, rate, &row.best_baseline);
            row.baseline = xy_baseline_name(analysis);
            if (!isnan(row.gain.db))
                put_row(to, &row);
        }
}

static void put_budget(const sheet *to, const xy_slice *slice, size_t scheme)
{
    const xy_budget *budget = slice->schemes[scheme].budget;
    xy_result_row row = row_at(to->analysis, slice, scheme);
    for (size_t i = 0; budget && i < XY_CAUSES + 2; i++) {
        row.blocks_sampled = budget->samples;
        row.cause = i < XY_CAUSES ? xy_causes[i].key : i == XY_CAUSES ? "total" : "measured";
        row.cost_db = xy_rounded(i < XY_CAUSES    ? budget->cost_db[i]
                                 : i == XY_CAUSES ? budget->total_db
                                                  : budget->measured_db,
                                 1e-3);
        row.alone_db = i < XY_CAUSES ? xy_rounded(budget->alone_db[i], 1e-3) : NAN;
        put_row(to, &row);
    }
}

static void put_budgets(const sheet *to)
{
    for (size_t scheme = 0; scheme < to->analysis->scheme_count; scheme++)
        for (const xy_slice *slice = to->analysis->slices.first; slice; slice = slice->next)
            put_budget(to, slice, scheme);
}

static bool has_gains(const xy_analysis *analysis)
{
    return xy_next_snr_series(analysis, NULL) != NULL;
}

static bool has_marks(const xy_analysis *analysis)
{
    return analysis->has_marks;
}

#define FIGURES "bits,errors,ber,ber_lo,ber_hi,snr_db,theory_ber,loss_db"
#define BOUNDS ",loss_unflagged_db,tones_flagged,ber_with_lost"
#define MOVEMENT ",leak_db,doppler_hz"
#define CODED                                                                                      \
    ",codewords,codeword_errors,bler,bler_lo,bler_hi,coded_ber,goodput_mbit_s,capacity_mbit_s,"    \
    "information,information_needed"
#define POINT                                                                                      \
    FIGURES ",origin,cond_target,cond_mean,blocks,blocks_flagged,ber_unflagged,unresolved,"        \
            "snr_target_db,reached,cond_measured,cond_native,blocks_lost,lost_CAUSE,"              \
            "flagged_FLAG" BOUNDS ",profile" MOVEMENT CODED ",one_matrix,flagged_disturbed"

typedef struct table {
    const char *name, *columns;
    void (*put_rows)(const sheet *to);
    bool (*is_wanted)(const xy_analysis *analysis); /* NULL if it always is */
    const xy_columns *own_columns;                  /* which go before a point's; or NULL */
} table;

static const table tables[] = {
    {"ber.csv",
     "scheme,blocks,blocks_lost," FIGURES
     ",age_ms,mbit_s,blocks_flagged,ber_unflagged,origin" BOUNDS MOVEMENT CODED,
     .put_rows = put_totals},
    {"ber_vs_cond.csv", "scheme,pair,cond_lo,cond_hi," POINT, .put_rows = put_by_cond},
    {"ber_vs_cond_by_snr.csv",
     "scheme,snr_slice_db,cond_lo,cond_hi," FIGURES
     ",cond_mean,blocks,blocks_flagged,ber_unflagged,unresolved" CODED,
     put_by_cond_and_snr, .is_wanted = xy_has_snr_slices},
    {"ber_vs_snr.csv", "scheme," POINT, .put_rows = put_by_snr},
    {"loss_budget.csv",
     "scheme,origin,cond_target,snr_target_db,profile,reached,blocks_sampled,cause,loss_db,"
     "alone_db",
     put_budgets, .own_columns = &xy_budget_columns},
    {"loss_vs_doppler.csv",
     "scheme,doppler_lo_hz,doppler_hi_hz,blocks,blocks_flagged," FIGURES MOVEMENT, put_by_doppler,
     .is_wanted = xy_has_moved},
    {"gains.csv",
     "scheme,origin,cond_target,ber,gain_db,gain_lo_db,gain_hi_db,profile,baseline,one_matrix,bler,"
     "best_baseline,over_best_db,over_best_lo_db,over_best_hi_db",
     put_gains, has_gains, &xy_gain_columns},
    {"marks.csv", "mark,scheme," POINT, put_marks, .is_wanted = has_marks},
    {"marks_vs_cond.csv", "mark,scheme,pair,cond_lo,cond_hi," POINT, put_marks_by_cond,
     .is_wanted = has_marks},
};

static xy_csv_layout layout_of(const table *own)
{
    xy_csv_layout layout = {0};
    xy_csv_add(&layout, own->own_columns ? own->own_columns : &xy_point_columns, own->columns);
    return layout;
}

static bool is_wanted(const xy_comparison *comparison, const table *own)
{
    bool wanted = !own->is_wanted;
    for (size_t i = 0; !wanted && i < comparison->count; i++)
        wanted = own->is_wanted(xy_analysis_at(comparison, i));
    return wanted;
}

const char *xy_table_name(const xy_comparison *comparison, size_t index)
{
    for (const table *own = tables; own < tables + XY_COUNT(tables); own++)
        if ((!comparison || is_wanted(comparison, own)) && !index--)
            return own->name;
    return NULL;
}

bool xy_write_tables(const xy_comparison *comparison, const char *folder, xy_error *error)
{
    const xy_report_request *request = &comparison->request;
    for (const table *own = tables; own < tables + XY_COUNT(tables); own++) {
        xy_output output;
        if (!is_wanted(comparison, own))
            continue;
        if (!xy_output_open(&output, folder, own->name, error))
            return false;
        sheet to = {.layout = layout_of(own), .out = output.file};
        xy_csv_put_heading(&to.layout, to.out);
        for (size_t i = 0; i < request->key_count; i++)
            fprintf(to.out, ",%s", request->keys.at[i]);
        fputc('\n', to.out);
        for (size_t i = 0; i < comparison->count; i++) {
            to.analysis = xy_analysis_at(comparison, i);
            own->put_rows(&to);
        }
        if (!xy_output_close(&output, error))
            return false;
    }
    return true;
}

void xy_describe_report_columns(FILE *out)
{
    for (const table *own = tables; own < tables + XY_COUNT(tables); own++) {
        fprintf(out, "- `%s`: ", own->name);
        for (const char *at = own->columns; *at; at++)
            fprintf(out, *at == ',' ? "%c " : "%c", *at);
        fputs(".\n", out);
    }
    fputc('\n', out);
    const xy_csv_layout points = xy_csv_layout_of(&xy_point_columns);
    xy_csv_describe(&points, out);
    for (const table *own = tables; own < tables + XY_COUNT(tables); own++) {
        if (!own->own_columns)
            continue;
        fprintf(out, "\nIn `%s`, these columns have a meaning of their own.\n\n", own->name);
        const xy_csv_layout layout = xy_csv_layout_of(own->own_columns);
        xy_csv_describe(&layout, out);
    }
}
