#include "report/report.h"

#include <math.h>
#include <stdlib.h>

#include "base/arena.h"
#include "formats/file.h"
#include "report/outputs.h"

xy_number_text xy_show(const char *format, double value, const char *absent)
{
    xy_number_text shown;
    if (isfinite(value))
        snprintf(shown.text, sizeof shown.text, format, value);
    else
        snprintf(shown.text, sizeof shown.text, "%s", absent);
    return shown;
}

static void print_finding(void *out, const char *text)
{
    fprintf(out, "! %s\n", text);
}

static void print_summary(const xy_analysis *analysis, FILE *out)
{
    fprintf(out, "%-12s %7s %6s %10s %10s %8s %7s\n", "scheme", "scored", "lost", "BER", "theory",
            "loss/dB", "SNR/dB");
    for (const xy_scheme_sums *scheme = analysis->schemes;
         scheme < analysis->schemes + analysis->scheme_count; scheme++) {
        const xy_figures figures = xy_figures_of(&scheme->whole);
        fprintf(
            out, "%-12s %7zu %6.0f %10s %10s %8s %7s\n", scheme->name, scheme->whole.batches.blocks,
            (double)scheme->lost, xy_show("%.2e", figures.measured.ber, "-").text,
            xy_show("%.2e", figures.theory_ber, "-").text,
            xy_show("%.2f", figures.loss_db, "-").text, xy_show("%.1f", figures.snr_db, "-").text);
    }
    xy_each_finding(analysis, print_finding, out);
    fprintf(out, "Report%s: %s\n", xy_is_emulated(analysis) ? " (virtual USRP)" : "",
            xy_path_in(analysis->request->folder, "report.html").text);
}

bool xy_report(const xy_report_request *request, FILE *summary, xy_error *error)
{
    xy_analysis *analysis = xy_new(sizeof *analysis, error);
    if (!analysis)
        return false;
    const bool ok = xy_analyse(analysis, request, error) &&
                    xy_folder_make(request->folder, error) && xy_write_tables(analysis, error) &&
                    xy_write_figure(analysis, error) && xy_write_page(analysis, error);
    if (ok)
        print_summary(analysis, summary);
    xy_analysis_free(analysis);
    free(analysis);
    return ok;
}
