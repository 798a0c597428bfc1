#include "base/maths.h"
#include "formats/file.h"
#include "report/gnuplot.h"
#include "report/outputs.h"

/* A bin with less of its scheme's bits is a stray of the sounding's noise. The CSV keeps it. */
#define LEAST_SHARE 2e-3

typedef struct frame {
    double least_bits, cond[2], ber[2], snr_db[2];
    bool any_open, any_limit;
} frame;

static void widen(double *range, double value)
{
    range[0] = fmin(range[0], value);
    range[1] = fmax(range[1], value);
}

static frame frame_of(const xy_analysis *analysis)
{
    frame shown = {INFINITY, {INFINITY, 0}, {INFINITY, 0}, {INFINITY, -INFINITY}, false, false};
    for (size_t i = 0; i < analysis->scheme_count; i++)
        shown.least_bits =
            fmin(shown.least_bits,
                 floor(LEAST_SHARE * xy_figures_of(&analysis->schemes[i].whole).measured.bits));
    for (const xy_scheme_sums *scheme = analysis->schemes;
         scheme < analysis->schemes + analysis->scheme_count; scheme++) {
        for (size_t bin = 0; bin < scheme->bins.count; bin++) {
            const xy_figures point = xy_figures_of(xy_cell(scheme, 0, bin));
            if (point.measured.bits <= shown.least_bits)
                continue;
            widen(shown.cond, point.cond);
            widen(shown.snr_db, point.snr_db);
            widen(shown.ber, point.measured.errors > 0 ? point.measured.ber : point.measured.high);
            shown.any_open |=
                xy_cell(scheme, 0, bin)->flagged_blocks > 0 || point.unresolved_share > 0.5;
            shown.any_limit |= point.measured.errors == 0;
        }
    }
    if (shown.cond[1] == 0)
        shown = (frame){0, {1, 10}, {1e-6, 0.1}, {NAN, NAN}, false, false};
    return shown;
}

static void put_titles(const xy_analysis *analysis, const frame *shown, FILE *out)
{
    static const char *const subscripts[] = {"₀", "₁", "₂", "₃", "₄", "₅", "₆", "₇", "₈"};
    const xy_shape *shape = &analysis->shape;
    fprintf(out, "set title \"%zu antennas to %zu, %zu bits per channel use, ", shape->nt,
            shape->nr, shape->bits);
    if (isnan(shown->snr_db[0]))
        fputs("no block was scored", out);
    else if (shown->snr_db[1] - shown->snr_db[0] > 1)
        fprintf(out, "SNR from %.1f to %.1f dB across the bins", shown->snr_db[0],
                shown->snr_db[1]);
    else
        fprintf(out, "SNR %.1f dB per receive antenna", xy_to_db(xy_mean_value(&analysis->snr)));
    fprintf(out, "\\n{/*0.85 %s%s}\"\n",
            xy_is_emulated(analysis) ? "Emulated on the virtual USRP, not measured on radios"
                                     : "Measured over the air",
            analysis->request->unflagged_only ? "; flagged blocks are left out" : "");
    fprintf(out,
            "set xlabel \"Condition number λ₁/λ%s of the "
            "subcarrier\\n{/*0.8 Bars: 95%% intervals. Lines: perfect channel knowledge.%s%s}\"\n",
            subscripts[shape->streams], shown->any_limit ? " Arrows: no errors." : "",
            shown->any_open ? " Open: flagged or unresolved." : "");
    fputs("set ylabel \"Bit error rate\"\n", out);
}

static void put_axes(const frame *shown, FILE *out)
{
    const double low = fmax(shown->cond[0] / 1.15, 1), high = shown->cond[1] * 1.15;
    fprintf(out, "set logscale xy\nset xrange [%.4g:%.4g]\n", low, high);
    fprintf(out, "set yrange [%.0e:%.4g]\n", pow(10, floor(log10(shown->ber[0] * 0.6))),
            fmin(pow(10, ceil(log10(shown->ber[1] * 1.2))), 0.6));
    if (high / low < 3)
        fprintf(out, "set xtics %g nologscale\n", pow(10, floor(log10(high - low))) / 2);
    else
        fputs(xy_gnuplot_cond_tics, out);
}

static void put_script(const xy_analysis *analysis, FILE *out)
{
    const frame shown = frame_of(analysis);
    fprintf(out,
            "# Draws ber_vs_cond.svg from ber_vs_cond.csv. Edit it, and run gnuplot on it in this "
            "folder.\n"
            "set encoding utf8\n%sset output \"ber_vs_cond.svg\"\nset datafile separator comma\n%s",
            xy_gnuplot_svg, xy_gnuplot_styles);
    put_titles(analysis, &shown, out);
    put_axes(&shown, out);
    fputs("schemes = \"", out);
    for (size_t i = 0; i < analysis->scheme_count; i++)
        fprintf(out, "%s%s", i ? " " : "", analysis->schemes[i].name);
    fprintf(out, "\"\npair = 0\nleast_bits = %.1f\n", shown.least_bits);
    fputs("cond(i) = strcol(\"scheme\") eq word(schemes, i) && column(\"pair\") == pair && \\\n"
          "    column(\"bits\") > least_bits ? column(\"cond_mean\") : NaN\n"
          "ber(dummy) = column(\"errors\") > 0 ? column(\"ber\") : NaN\n"
          "doubtful(dummy) = column(\"blocks_flagged\") > 0 || column(\"unresolved\") > 0.5\n"
          "low(dummy) = column(\"errors\") > 0 ? column(\"ber_lo\") + 1e-99 : NaN\n"
          "limit(dummy) = column(\"errors\") > 0 ? NaN : column(\"ber_hi\")\n",
          out);
    if (isnan(shown.snr_db[0])) {
        fputs("plot NaN notitle\n", out);
        return;
    }
    /* Where the bins are few, a line alone might have no length. */
    fprintf(out, "theory_mark = %d\n", shown.cond[1] / shown.cond[0] < 1.3 ? 2 : -1);
    fputs("data = \"ber_vs_cond.csv\"\n"
          "n = words(schemes)\n"
          "plot for [i = 1:n] data using (cond(i)):(column(\"theory_ber\") + 1e-99) \\\n"
          "        with linespoints pt theory_mark ps 0.5 lc rgb colour(i) notitle, \\\n"
          "    for [i = 1:n] data using (cond(i)):(low(0)):(0):(column(\"ber_hi\") - low(0)) \\\n"
          "        with vectors nohead lc rgb colour(i) notitle, \\\n"
          "    for [i = 1:n] data using (cond(i)):(ber(0)):(filled(i) - doubtful(0)) \\\n"
          "        with points pt variable ps 0.55 lc rgb colour(i) notitle, \\\n"
          "    for [i = 1:n] data using (cond(i)):(limit(0)):(0):(-0.35 * limit(0)) \\\n"
          "        with vectors size screen 0.004,30 fixed lc rgb colour(i) notitle, \\\n"
          "    for [i = 1:n] keyentry with linespoints pt filled(i) ps 0.7 \\\n"
          "        lc rgb colour(i) title word(schemes, i)\n",
          out);
}

bool xy_write_figure(const xy_analysis *analysis, xy_error *error)
{
    xy_output output;
    if (!xy_output_open(&output, analysis->request->folder, "ber_vs_cond.gp", error))
        return false;
    put_script(analysis, output.file);
    return xy_output_close(&output, error) &&
           xy_gnuplot(analysis->request->folder, "ber_vs_cond.gp", NULL, error);
}
