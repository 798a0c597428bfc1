#include "report/report.h"

#include <stdlib.h>
#include <sys/stat.h>

#include "base/maths.h"
#include "formats/file.h"
#include "report/figures.h"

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

static xy_number_text show_rate(const xy_interval *rate)
{
    return rate->bits > 0 && rate->errors == 0 ? xy_show("<%.2e", rate->high, "-")
                                               : xy_show("%.2e", rate->ber, "-");
}

static void print_slice(const xy_analysis *analysis, const xy_slice *slice, int width, FILE *out)
{
    bool any = false;
    for (size_t i = 0; i < analysis->scheme_count; i++)
        any =
            any || slice->schemes[i].whole.batches.blocks || xy_sum_lost(&slice->schemes[i].whole);
    if (!any)
        return;
    if (xy_target_is_set(&slice->key.target) ||
        (slice->next && slice->next->key.kind == XY_SLICE_ALL) || slice != analysis->slices.first)
        fprintf(out, "%s %s%s\n", xy_origin_name(analysis, xy_is_shaped(slice)),
                xy_name_of_target(&slice->key.target).text, slice->key.missed ? ", missed" : "");
    for (size_t i = 0; i < analysis->scheme_count; i++) {
        const xy_sum *sum = &slice->schemes[i].whole;
        const xy_figures figures = xy_figures_of(sum);
        if (!sum->batches.blocks && !xy_sum_lost(sum))
            continue;
        fprintf(out, "%-*s %7zu %6.0f %10s %10s %8s %7s", width, analysis->schemes[i].name,
                sum->batches.blocks, (double)xy_sum_lost(sum), show_rate(&figures.measured).text,
                xy_show("%.2e", figures.theory_ber, "-").text,
                xy_show("%.2f", figures.loss_db, "-").text,
                xy_show("%.1f", figures.snr_db, "-").text);
        const xy_coded_figures coded = xy_coded_figures_of(sum, analysis->slot_s);
        if (analysis->code)
            fprintf(out, " %10s %7s", show_rate(&coded.bler).text,
                    xy_show("%.2f", coded.goodput_mbit_s, "-").text);
        fputc('\n', out);
    }
}

static void print_summary(const xy_analysis *analysis, FILE *out)
{
    size_t width = 12;
    for (size_t i = 0; i < analysis->scheme_count; i++)
        width = xy_max(width, strlen(analysis->schemes[i].name));
    fprintf(out, "%-*s %7s %6s %10s %10s %8s %7s%s\n", (int)width, "scheme", "scored", "lost",
            "BER", "theory", "loss/dB", "SNR/dB", analysis->code ? "       BLER  Mbit/s" : "");
    for (const xy_slice *slice = analysis->slices.first; slice && slice->key.kind == XY_SLICE_ALL;
         slice = slice->next)
        print_slice(analysis, slice, (int)width, out);
    xy_each_finding(analysis, print_finding, out);
    fprintf(out, "Report%s: %s\n", xy_is_emulated(analysis) ? " (virtual USRP)" : "",
            xy_path_in(analysis->request->folder, "report.html").text);
}

/* A folder with another run is refused, since its results would then disagree with its store. */
static bool check_folder(const xy_report_request *request, xy_error *error)
{
    struct stat there, own;
    if (stat(xy_path_in(request->folder, "run.sqlite").text, &there) != 0)
        return true;
    for (size_t i = 0; i < request->run_count; i++)
        if (stat(xy_path_in(request->runs[i], "run.sqlite").text, &own) == 0 &&
            own.st_dev == there.st_dev && own.st_ino == there.st_ino)
            return true;
    return xy_refuse(error, "%s holds another run. Name a new folder with -o.", request->folder);
}

bool xy_report(const xy_report_request *request, FILE *summary, xy_error *error)
{
    xy_analysis *analysis = xy_new(sizeof *analysis, error);
    if (!analysis)
        return false;
    bool ok = xy_analyse(analysis, request, error) && check_folder(request, error) &&
              xy_folder_make(request->folder, error);
    if (ok)
        xy_remove_figures(request->folder);
    ok = ok && xy_write_tables(analysis, error) && xy_write_page(analysis, error);
    if (ok)
        print_summary(analysis, summary);
    xy_analysis_free(analysis);
    free(analysis);
    return ok;
}

xy_report_request xy_report_request_for(const char *const *folder)
{
    return (xy_report_request){folder,
                               1,
                               *folder,
                               .bin_db = 0.5,
                               .snr_db = {-INFINITY, INFINITY},
                               .time_s = {-INFINITY, INFINITY}};
}

bool xy_report_run(const char *folder, FILE *summary, xy_error *error)
{
    const xy_report_request request = xy_report_request_for(&folder);
    return xy_report(&request, summary, error);
}
