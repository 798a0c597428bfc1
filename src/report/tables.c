/* The CSV files. They only ever gain columns, at the end. */
#include "base/maths.h"
#include "base/text.h"
#include "formats/csv.h"
#include "formats/file.h"
#include "report/budget.h"
#include "report/outputs.h"

/* A row ends in its value of each key that runs are compared by. `slice` may be NULL. */
static void end_row(const xy_analysis *analysis, const xy_slice *slice, size_t scheme, FILE *out)
{
    const xy_report_request *request = analysis->request;
    const xy_target target = slice ? slice->key.target : (xy_target){0};
    for (size_t i = 0; i < request->key_count; i++) {
        const char *key = request->keys.at[i], *value = request->values->at[i], *end;
        if (!strcmp(key, "sweep.cond"))
            xy_csv_put_number(out, "%.10g", target.cond > 0 ? target.cond : NAN);
        else if (!strcmp(key, "sweep.snr_db"))
            xy_csv_put_number(out, "%.10g", target.holds_snr ? target.snr_db : NAN);
        else if (!strcmp(key, "link.schemes"))
            fprintf(out, ",%s", analysis->schemes[scheme].name);
        else if (isfinite(xy_read_number(value, &end)) && !*end)
            fprintf(out, ",%s", value);
        else if (fputc(',', out) != EOF)
            xy_csv_put_text(out, value);
    }
    fputc('\n', out);
}

#define FIGURES "bits,errors,ber,ber_lo,ber_hi,snr_db,theory_ber,loss_db"

static void put_figures(FILE *out, const xy_figures *figures)
{
    const bool any = figures->measured.bits > 0;
    xy_csv_put_number(out, "%.0f", figures->measured.bits);
    xy_csv_put_number(out, "%.0f", figures->measured.errors);
    xy_csv_put_number(out, "%.6g", figures->measured.ber);
    xy_csv_put_number(out, "%.6g", any ? figures->measured.low : NAN);
    xy_csv_put_number(out, "%.6g", any ? figures->measured.high : NAN);
    xy_csv_put_number(out, "%.3f", figures->snr_db);
    xy_csv_put_number(out, "%.6g", figures->theory_ber);
    xy_csv_put_number(out, "%.3f", figures->loss_db);
}

#define BOUNDS ",loss_unflagged_db,tones_flagged,ber_with_lost"

static void put_bounds(FILE *out, const xy_figures *figures)
{
    xy_csv_put_number(out, "%.3f", figures->unflagged_loss_db);
    xy_csv_put_number(out, "%.4f", figures->flagged_tone_share);
    xy_csv_put_number(out, "%.6g", figures->ber_with_lost);
}

#define MOVEMENT ",leak_db,doppler_hz"

static void put_movement(FILE *out, const xy_sum *sum)
{
    xy_csv_put_number(out, "%.2f", xy_to_db(xy_mean_value(&sum->leak)));
    xy_csv_put_number(out, "%.2f", xy_mean_value(&sum->doppler_hz));
}

#define CODED                                                                                      \
    ",codewords,codeword_errors,bler,bler_lo,bler_hi,coded_ber,goodput_mbit_s,capacity_mbit_s,"    \
    "information,information_needed"

static void put_coded(const xy_analysis *analysis, const xy_sum *sum, FILE *out)
{
    const xy_coded_figures own = xy_coded_figures_of(sum, analysis->slot_s);
    const double numbers[] = {own.bler.bits,         own.bler.errors,     own.bler.ber,
                              own.bler.low,          own.bler.high,       own.coded_ber,
                              own.goodput_mbit_s,    own.capacity_mbit_s, own.information,
                              own.needed_information};
    for (size_t i = 0; i < XY_COUNT(numbers); i++)
        xy_csv_put_number(out, i < 2 ? "%.0f" : "%.5g", numbers[i]);
}

/* With one or two streams, all profiles are the same. */
static const char *profile_of(const xy_analysis *analysis, const xy_slice *slice)
{
    return xy_is_shaped(slice) && analysis->shape.streams > 2
               ? xy_spacing_name(slice->key.target.profile)
               : "";
}

static void put_totals(const xy_analysis *analysis, FILE *out)
{
    for (size_t shaped = 0; shaped < 2; shaped++)
        for (size_t i = 0; xy_has_origin(analysis, shaped) && i < analysis->scheme_count; i++) {
            const xy_scheme_sums *scheme = &analysis->schemes[i];
            const xy_sum *sum = &scheme->totals[shaped].sum;
            const xy_figures figures = xy_figures_of(sum);
            fprintf(out, "%s,%zu", scheme->name, sum->batches.blocks);
            xy_csv_put_number(out, "%.0f", (double)xy_sum_lost(sum));
            put_figures(out, &figures);
            xy_csv_put_number(out, "%.3f", xy_mean_value(&sum->age_ms));
            xy_csv_put_number(out, "%.3f", xy_mbit_s(analysis, sum));
            xy_csv_put_number(out, "%.0f",
                              (double)(sum->flagged_blocks + scheme->totals[shaped].left_out));
            xy_csv_put_number(out, "%.6g", figures.unflagged_ber);
            fprintf(out, ",%s", xy_origin_name(analysis, shaped));
            put_bounds(out, &figures);
            put_movement(out, sum);
            put_coded(analysis, sum, out);
            end_row(analysis, NULL, i, out);
        }
}

/* Every file of points ends in the same columns. */
static void put_point_heading(FILE *out)
{
    fputs("," FIGURES
          ",origin,cond_target,cond_mean,blocks,blocks_flagged,ber_unflagged,unresolved,"
          "snr_target_db,reached,cond_measured,cond_native,blocks_lost",
          out);
    for (xy_loss loss = XY_SCORED + 1; loss < XY_LOSS_KINDS; loss++)
        fprintf(out, ",lost_%s", xy_loss_name(loss));
    for (xy_flag flag = 0; flag < XY_FLAG_KINDS; flag++)
        fprintf(out, ",flagged_%s", xy_flag_name(flag));
    fputs(BOUNDS ",profile" MOVEMENT CODED, out);
}

static void put_point(const xy_analysis *analysis, const xy_slice *slice, size_t scheme,
                      const xy_sum *sum, bool whole_matrix, FILE *out)
{
    const xy_target *target = &slice->key.target;
    const xy_figures figures = xy_figures_of(sum);
    put_figures(out, &figures);
    fprintf(out, ",%s", xy_origin_name(analysis, xy_is_shaped(slice)));
    xy_csv_put_number(out, "%.10g", xy_is_shaped(slice) ? target->cond : NAN);
    xy_csv_put_number(out, xy_is_shaped(slice) ? "%.5g" : "%.6g", figures.cond);
    fprintf(out, ",%zu,%u", sum->batches.blocks, sum->flagged_blocks);
    xy_csv_put_number(out, "%.6g", figures.unflagged_ber);
    xy_csv_put_number(out, "%.3f", figures.unresolved_share);
    xy_csv_put_number(out, "%.10g", target->holds_snr ? target->snr_db : NAN);
    fprintf(out, ",%d", !slice->key.missed);
    xy_csv_put_number(out, "%.4g", whole_matrix ? figures.cond_measured : NAN);
    xy_csv_put_number(out, "%.4g", whole_matrix ? figures.cond_native : NAN);
    xy_csv_put_number(out, "%.0f", (double)xy_sum_lost(sum));
    for (xy_loss loss = XY_SCORED + 1; loss < XY_LOSS_KINDS; loss++)
        fprintf(out, ",%u", sum->lost[loss]);
    for (xy_flag flag = 0; flag < XY_FLAG_KINDS; flag++)
        fprintf(out, ",%u", sum->flagged[flag]);
    put_bounds(out, &figures);
    fprintf(out, ",%s", profile_of(analysis, slice));
    put_movement(out, sum);
    put_coded(analysis, sum, out);
    end_row(analysis, slice, scheme, out);
}

static void put_bins(const xy_analysis *analysis, const xy_slice *slice, size_t scheme, size_t pair,
                     FILE *out)
{
    const xy_scheme_sums *own = &analysis->schemes[scheme];
    for (size_t bin = 0; bin < slice->schemes[scheme].bins; bin++) {
        const xy_sum *cell = xy_cell(&slice->schemes[scheme], pair, bin);
        if (!cell)
            continue;
        if (slice->key.kind == XY_SLICE_MARK) {
            xy_csv_put_text(out, slice->key.mark);
            fputc(',', out);
        }
        fprintf(out, "%s,%zu", own->name, pair);
        for (size_t edge = bin; edge <= bin + 1; edge++)
            fprintf(out, xy_is_shaped(slice) ? ",%.5g" : ",%.6g",
                    xy_is_shaped(slice) ? xy_figures_of(cell).cond
                                        : xy_amplitude_from_db(own->bins.edges_db[edge]));
        put_point(analysis, slice, scheme, cell, pair == 0, out);
    }
}

static void put_by_cond(const xy_analysis *analysis, FILE *out)
{
    for (size_t scheme = 0; scheme < analysis->scheme_count; scheme++)
        for (size_t pair = 0; pair <= xy_pairs_of(&analysis->schemes[scheme].shape); pair++)
            for (const xy_slice *slice = analysis->slices.first;
                 slice && slice->key.kind == XY_SLICE_ALL; slice = slice->next)
                put_bins(analysis, slice, scheme, pair, out);
}

static void put_by_snr(const xy_analysis *analysis, FILE *out)
{
    for (size_t scheme = 0; scheme < analysis->scheme_count; scheme++)
        for (const xy_slice *slice = analysis->slices.first;
             slice && slice->key.kind == XY_SLICE_ALL; slice = slice->next) {
            const xy_cells *cells = &slice->schemes[scheme];
            for (size_t bin = 0; bin < (cells->by_snr ? XY_SNR_BINS : 1); bin++) {
                const xy_sum *sum = cells->by_snr ? cells->by_snr[bin] : &cells->whole;
                if (sum && sum->batches.blocks) {
                    fputs(analysis->schemes[scheme].name, out);
                    put_point(analysis, slice, scheme, sum, true, out);
                }
            }
        }
}

static void put_marks(const xy_analysis *analysis, FILE *out)
{
    for (const xy_slice *slice = analysis->slices.first; slice; slice = slice->next)
        for (size_t scheme = 0; slice->key.kind == XY_SLICE_MARK && scheme < analysis->scheme_count;
             scheme++) {
            xy_csv_put_text(out, slice->key.mark);
            fprintf(out, ",%s", analysis->schemes[scheme].name);
            put_point(analysis, slice, scheme, &slice->schemes[scheme].whole, true, out);
        }
}

static void put_marks_by_cond(const xy_analysis *analysis, FILE *out)
{
    for (const xy_slice *slice = analysis->slices.first; slice; slice = slice->next)
        for (size_t scheme = 0; slice->key.kind == XY_SLICE_MARK && scheme < analysis->scheme_count;
             scheme++)
            put_bins(analysis, slice, scheme, 0, out);
}

static void put_by_doppler(const xy_analysis *analysis, FILE *out)
{
    for (const xy_scheme_sums *scheme = analysis->schemes;
         scheme < analysis->schemes + analysis->scheme_count; scheme++)
        for (size_t bin = 0; bin < XY_DOPPLER_BINS; bin++) {
            const xy_sum *sum = &scheme->by_doppler[bin];
            const xy_figures figures = xy_figures_of(sum);
            if (!sum->batches.blocks)
                continue;
            fprintf(out, "%s,%.3g,%.3g,%zu,%u", scheme->name, xy_doppler_edge_hz(bin),
                    xy_doppler_edge_hz(bin + 1), sum->batches.blocks, sum->flagged_blocks);
            put_figures(out, &figures);
            put_movement(out, sum);
            end_row(analysis, NULL, (size_t)(scheme - analysis->schemes), out);
        }
}

static void put_gains(const xy_analysis *analysis, FILE *out)
{
    const size_t levels = analysis->request->ber_count;
    for (const xy_slice *first = NULL; (first = xy_next_snr_series(analysis, first));)
        for (size_t i = 0; i < analysis->scheme_count * levels; i++) {
            const double ber = analysis->request->bers[i % levels];
            const xy_gain gain = xy_gain_of(analysis, first, i / levels, ber);
            if (isnan(gain.db))
                continue;
            fprintf(out, "%s,%s", analysis->schemes[i / levels].name,
                    xy_origin_name(analysis, xy_is_shaped(first)));
            xy_csv_put_number(out, "%.10g", xy_is_shaped(first) ? first->key.target.cond : NAN);
            fprintf(out, ",%g,%.3f,%.3f,%.3f,%s,%s", ber, gain.db, gain.low, gain.high,
                    profile_of(analysis, first), xy_baseline_name(analysis));
            /* A gain is read across the SNRs. */
            const xy_slice series = {.key.target.cond = first->key.target.cond};
            end_row(analysis, &series, i / levels, out);
        }
}

static void put_budget(const xy_analysis *analysis, const xy_slice *slice, size_t scheme, FILE *out)
{
    const xy_budget *budget = slice->schemes[scheme].budget;
    const xy_target *target = &slice->key.target;
    for (size_t row = 0; budget && row < XY_CAUSES + 2; row++) {
        fprintf(out, "%s,%s", analysis->schemes[scheme].name,
                xy_origin_name(analysis, xy_is_shaped(slice)));
        xy_csv_put_number(out, "%.10g", xy_is_shaped(slice) ? target->cond : NAN);
        xy_csv_put_number(out, "%.10g", target->holds_snr ? target->snr_db : NAN);
        fprintf(out, ",%s,%d,%.0f,%s", profile_of(analysis, slice), !slice->key.missed,
                budget->samples,
                row < XY_CAUSES    ? xy_cause_names[row]
                : row == XY_CAUSES ? "total"
                                   : "measured");
        xy_csv_put_number(out, "%.3f",
                          xy_rounded(row < XY_CAUSES    ? budget->cost_db[row]
                                     : row == XY_CAUSES ? budget->total_db
                                                        : budget->measured_db,
                                     1e-3));
        xy_csv_put_number(out, "%.3f",
                          row < XY_CAUSES ? xy_rounded(budget->alone_db[row], 1e-3) : NAN);
        end_row(analysis, slice, scheme, out);
    }
}

static void put_budgets(const xy_analysis *analysis, FILE *out)
{
    for (size_t scheme = 0; scheme < analysis->scheme_count; scheme++)
        for (const xy_slice *slice = analysis->slices.first; slice; slice = slice->next)
            put_budget(analysis, slice, scheme, out);
}

static bool has_gains(const xy_analysis *analysis)
{
    return xy_next_snr_series(analysis, NULL) != NULL;
}

static bool has_marks(const xy_analysis *analysis)
{
    return analysis->has_marks;
}

typedef struct table {
    const char *name, *columns;
    void (*put_rows)(const xy_analysis *analysis, FILE *out);
    bool of_points;
    bool (*is_wanted)(const xy_analysis *analysis); /* NULL if it always is */
} table;

static const table tables[] = {
    {"ber.csv",
     "scheme,blocks,blocks_lost," FIGURES
     ",age_ms,mbit_s,blocks_flagged,ber_unflagged,origin" BOUNDS MOVEMENT CODED,
     .put_rows = put_totals},
    {"ber_vs_cond.csv", "scheme,pair,cond_lo,cond_hi", put_by_cond, .of_points = true},
    {"ber_vs_snr.csv", "scheme", put_by_snr, .of_points = true},
    {"loss_budget.csv",
     "scheme,origin,cond_target,snr_target_db,profile,reached,blocks_sampled,cause,loss_db,alone_"
     "db",
     .put_rows = put_budgets},
    {"loss_vs_doppler.csv",
     "scheme,doppler_lo_hz,doppler_hi_hz,blocks,blocks_flagged," FIGURES MOVEMENT, put_by_doppler,
     .is_wanted = xy_has_moved},
    {"gains.csv", "scheme,origin,cond_target,ber,gain_db,gain_lo_db,gain_hi_db,profile,baseline",
     put_gains, .is_wanted = has_gains},
    {"marks.csv", "mark,scheme", put_marks, true, has_marks},
    {"marks_vs_cond.csv", "mark,scheme,pair,cond_lo,cond_hi", put_marks_by_cond, true, has_marks},
};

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
        fputs(own->columns, output.file);
        if (own->of_points)
            put_point_heading(output.file);
        for (size_t i = 0; i < request->key_count; i++)
            fprintf(output.file, ",%s", request->keys.at[i]);
        fputc('\n', output.file);
        for (size_t i = 0; i < comparison->count; i++)
            own->put_rows(xy_analysis_at(comparison, i), output.file);
        if (!xy_output_close(&output, error))
            return false;
    }
    return true;
}
