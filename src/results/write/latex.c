/* Tables that need no package. */
#include "files/plot/style.h"
#include "lib/base/maths.h"
#include "results/write/outputs.h"

static void put_text(const char *text, FILE *out)
{
    for (; *text; text++) {
        if (strchr("#$%&_{}\\^~<>|", *text))
            fprintf(out, "\\texttt{\\symbol{%d}}", *text);
        else
            fputc(*text, out);
    }
}

static void put_rate(const xy_interval *rate, FILE *out)
{
    const double value = rate->errors > 0 ? rate->ber : rate->high,
                 exponent = floor(log10(value / 0.995));
    if (!(rate->bits > 0) || isnan(rate->errors))
        fputs(" & --", out);
    else if (isnan(value))
        fputs(" & no errors", out);
    else
        fprintf(out, " & $%s%.1f{\\times}10^{%.0f}$", rate->errors > 0 ? "" : "{<}",
                value / pow(10, exponent), exponent);
}

/* `left_out` is a scheme that gets no column, or NULL. */
static void begin_table(const xy_setting *setting, const char *first_column,
                        const xy_pooled_scheme *left_out, FILE *out)
{
    const xy_results *results = &setting->results;
    fprintf(out,
            "\\begin{table*}\n\\centering\\footnotesize\n\\begin{tabular}{l*{%zu}{r}}\n\\hline\n%s",
            results->pool.scheme_count - (left_out != NULL), first_column);
    for (size_t i = 0; i < results->pool.scheme_count; i++) {
        if (&results->pool.schemes[i] == left_out)
            continue;
        fputs(" & ", out);
        put_text(xy_title_of_scheme(results->pool.schemes[i].name).text, out);
    }
    fputs(" \\\\\n\\hline\n", out);
}

/* The caption is left open, for what the table holds. */
static void begin_caption(FILE *out)
{
    fputs("\\hline\n\\end{tabular}\n\\caption{", out);
}

static void end_table(const xy_setting *setting, FILE *out)
{
    const xy_results *results = &setting->results;
    fprintf(out, " $%zu\\times%zu$", results->pool.shape.nt, results->pool.shape.nr);
    if (results->pool.code != XY_CODE_AUTO)
        fprintf(out, ", %zu bits per channel use", results->pool.shape.bits);
    fputs(*setting->name ? "; " : "", out);
    put_text(setting->name, out);
    char filters[600] = ".";
    xy_describe_filters(&setting->request, filters, sizeof filters);
    put_text(filters, out);
    fprintf(out, "%s}\n\\end{table*}\n\n",
            xy_is_emulated(&results->pool)
                ? " Emulated on the virtual USRP, not measured on radios."
                : "");
}

static void put_cond(const xy_results *results, const xy_target *target, FILE *out)
{
    fputs(target->cond > 0 ? xy_show("%g", target->cond, "").text : "all", out);
    if (target->cond > 0 && results->pool.shape.streams > 2)
        fprintf(out, " (%s)", xy_spacing_name(target->profile));
}

static void put_rates(const xy_setting *setting, bool coded, FILE *out)
{
    const xy_results *results = &setting->results;
    static const char *const marks[XY_CAVEATS] = {"$^*$", "$^\\dagger$"};
    bool marked[XY_CAVEATS] = {false};
    begin_table(setting, "Condition number", NULL, out);
    for (const xy_slice *slice = results->slices; slice && slice->key.kind == XY_SLICE_ALL;
         slice = slice->next) {
        if (slice->key.missed)
            continue;
        put_cond(results, &slice->key.target, out);
        if (slice->key.target.holds_snr)
            fprintf(out, ", at $%g$~dB", slice->key.target.snr_db);
        XY_EACH_POINT (point, results, XY_WHOLE, .slice = slice) {
            put_rate(coded ? &point->coded.bler : &point->figures.measured, out);
            for (xy_caveat caveat = 0; caveat < XY_CAVEATS; caveat++)
                if (point->caveats[caveat]) {
                    fputs(marks[caveat], out);
                    marked[caveat] = true;
                }
        }
        fputs(" \\\\\n", out);
    }
    begin_caption(out);
    fprintf(out, "%s; ${<}$ marks the 95\\%% limit where no errors came.",
            coded                ? "Codeword error rate"
            : results->pool.code ? "Bit error rate before the decoder"
                                 : "Bit error rate");
    for (xy_caveat caveat = 0; caveat < XY_CAVEATS; caveat++)
        if (marked[caveat])
            fprintf(out, " %s: %s.", marks[caveat], xy_caveat_words(caveat));
    end_table(setting, out);
}

static void put_gains(const xy_setting *setting, double ber, FILE *out)
{
    const xy_results *results = &setting->results;
    if (!xy_gain_at_rate(results, NULL, NULL, ber))
        return;
    begin_table(setting, "Condition number", xy_baseline_of(&results->pool), out);
    for (const xy_slice *first = NULL; (first = xy_next_snr_series(results->slices, first));) {
        put_cond(results, &first->key.target, out);
        XY_EACH_SCHEME (scheme, &results->pool) {
            const xy_point *point = xy_gain_at_rate(results, first, scheme, ber);
            if (point)
                fprintf(out, " & $%.2f\\pm%.2f$", point->gain.db,
                        point->gain.high - point->gain.db);
            else if (scheme != xy_baseline_of(&results->pool))
                fputs(" & --", out);
        }
        fputs(" \\\\\n", out);
    }
    begin_caption(out);
    fputs("Gain in dB over ", out);
    put_text(xy_title_of_scheme(xy_baseline_name(&results->pool)).text, out);
    fprintf(out, " at a %s of %g, with its 95\\%% interval.", xy_judged_rate_name(&results->pool),
            ber);
    end_table(setting, out);
}

void xy_put_latex(const xy_comparison *comparison, FILE *out)
{
    const xy_report_request *request = &comparison->request;

    for (size_t i = 0; i < comparison->count; i++) {
        if (xy_results_at(comparison, i)->pool.code)
            put_rates(comparison->settings[i], true, out);
        put_rates(comparison->settings[i], false, out);
        for (size_t level = 0; level < (request->has_own_bers ? request->ber_count : 1); level++)
            put_gains(comparison->settings[i],
                      request->has_own_bers ? request->bers[level]
                                            : xy_results_at(comparison, i)->gain_rate,
                      out);
    }
}
