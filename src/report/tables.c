/* The CSV files. They only ever gain columns, at the end. Their only texts are scheme names and
 * origins, both checked against fixed lists, so no cell needs quoting. */
#include "base/maths.h"
#include "formats/csv.h"
#include "formats/file.h"
#include "report/outputs.h"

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

static void put_schemes(const xy_analysis *analysis, FILE *out)
{
    fputs("scheme,blocks,blocks_lost,bits,errors,ber,ber_lo,ber_hi,snr_db,theory_ber,loss_db,age_"
          "ms,mbit_s,blocks_flagged,ber_unflagged\n",
          out);
    for (const xy_scheme_sums *scheme = analysis->schemes;
         scheme < analysis->schemes + analysis->scheme_count; scheme++) {
        const xy_figures figures = xy_figures_of(&scheme->whole);
        fprintf(out, "%s,%zu", scheme->name, scheme->whole.batches.blocks);
        xy_csv_put_number(out, "%.0f", (double)scheme->lost);
        put_figures(out, &figures);
        xy_csv_put_number(out, "%.3f", scheme->age_ms / (double)scheme->whole.batches.blocks);
        xy_csv_put_number(out, "%.3f", xy_mbit_s(analysis, scheme));
        xy_csv_put_number(out, "%.0f", scheme->whole.flagged_blocks + (double)scheme->left_out);
        xy_csv_put_number(out, "%.6g", figures.unflagged_ber);
        fputc('\n', out);
    }
}

static void put_bin(const xy_analysis *analysis, const xy_scheme_sums *scheme, size_t pair,
                    size_t bin, FILE *out)
{
    const xy_sum *cell = xy_cell(scheme, pair, bin);
    const xy_figures figures = xy_figures_of(cell);
    fprintf(out, "%s,%zu,%.6g,%.6g", scheme->name, pair, scheme->bins.edges[bin],
            scheme->bins.edges[bin + 1]);
    put_figures(out, &figures);
    fprintf(out, ",%s,", analysis->origin);
    xy_csv_put_number(out, "%.6g", figures.cond);
    xy_csv_put_number(out, "%.0f", (double)cell->batches.blocks);
    xy_csv_put_number(out, "%.0f", cell->flagged_blocks);
    xy_csv_put_number(out, "%.6g", figures.unflagged_ber);
    xy_csv_put_number(out, "%.3f", figures.unresolved_share);
    fputc('\n', out);
}

static void put_bins(const xy_analysis *analysis, FILE *out)
{
    fputs("scheme,pair,cond_lo,cond_hi,bits,errors,ber,ber_lo,ber_hi,snr_db,theory_ber,loss_db,"
          "origin,cond_target,"
          "cond_mean,blocks,blocks_flagged,ber_unflagged,unresolved\n",
          out);
    for (const xy_scheme_sums *scheme = analysis->schemes;
         scheme < analysis->schemes + analysis->scheme_count; scheme++)
        for (size_t pair = 0; pair <= xy_pairs_of(&scheme->shape); pair++)
            for (size_t bin = 0; bin < scheme->bins.count; bin++)
                if (xy_cell(scheme, pair, bin)->batches.blocks)
                    put_bin(analysis, scheme, pair, bin, out);
}

bool xy_write_tables(const xy_analysis *analysis, xy_error *error)
{
    xy_output output;
    if (!xy_output_open(&output, analysis->request->folder, "ber.csv", error))
        return false;
    put_schemes(analysis, output.file);
    if (!xy_output_close(&output, error) ||
        !xy_output_open(&output, analysis->request->folder, "ber_vs_cond.csv", error))
        return false;
    put_bins(analysis, output.file);
    return xy_output_close(&output, error);
}
