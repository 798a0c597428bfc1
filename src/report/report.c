#include "report/report.h"

#include <unistd.h>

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

static void print_setting(const xy_analysis *analysis, FILE *out)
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
}

static void print_summary(const xy_comparison *comparison, FILE *out)
{
    char turns[1500];
    for (size_t i = 0; i < comparison->count; i++) {
        if (*comparison->settings[i]->name)
            fprintf(out, "%s== %s\n", i ? "\n" : "", comparison->settings[i]->name);
        print_setting(xy_analysis_at(comparison, i), out);
    }
    xy_describe_turns(comparison, turns, sizeof turns);
    fprintf(out, *turns ? "\n%s\n" : "%s", turns);
    fprintf(out, "Report%s: %s\n",
            xy_is_emulated(xy_analysis_at(comparison, 0)) ? " (virtual USRP)" : "",
            xy_path_in(comparison->request.folder, "report.html").text);
}

/* A folder with another run is refused, since its results would then disagree with its store. */
static bool check_folder(const xy_report_request *request, xy_error *error)
{
    const xy_path there = xy_path_in(request->folder, "run.sqlite");
    if (access(there.text, F_OK) != 0)
        return true;
    for (size_t i = 0; i < request->run_count; i++)
        if (xy_is_same_file(xy_path_in(request->runs[i], "run.sqlite").text, there.text))
            return true;
    return xy_refuse(error, "%s holds another run. Name a new folder with -o.", request->folder);
}

static void put_method(const xy_comparison *comparison, FILE *out)
{
    char text[XY_METHOD_SIZE];
    xy_describe_method(comparison, text, sizeof text);
    fprintf(out, "%s\n", text);
}

static bool write_text(const xy_comparison *comparison, const char *name,
                       void (*put)(const xy_comparison *comparison, FILE *out), xy_error *error)
{
    xy_output output;
    if (!xy_output_open(&output, comparison->request.folder, name, error))
        return false;
    put(comparison, output.file);
    return xy_output_close(&output, error);
}

static bool write_files(const xy_comparison *comparison, xy_error *error)
{
    if (!xy_folder_make(comparison->request.folder, error))
        return false;
    xy_remove_figures(comparison->request.folder);
    return xy_write_tables(comparison, error) &&
           write_text(comparison, "table.tex", xy_put_latex, error) &&
           write_text(comparison, "method.txt", put_method, error) &&
           xy_write_page(comparison, error);
}

bool xy_report(const xy_report_request *request, FILE *summary, xy_error *error)
{
    xy_comparison comparison = {0};
    bool ok = xy_compare(&comparison, request, error) && check_folder(request, error) &&
              write_files(&comparison, error);
    for (size_t i = 0; ok && comparison.count > 1 && i < comparison.count; i++) {
        const xy_comparison alone = xy_comparison_of(comparison.settings[i]);
        ok = write_files(&alone, error);
    }
    if (ok)
        print_summary(&comparison, summary);
    xy_comparison_free(&comparison);
    return ok;
}

xy_report_request xy_report_request_for(const char *const *folder)
{
    return (xy_report_request){folder,
                               1,
                               *folder,
                               .bin_db = 0.5,
                               .snr_db = {-INFINITY, INFINITY},
                               .time_s = {-INFINITY, INFINITY},
                               .ber_count = 7,
                               .bers = {1e-1, 3e-2, 1e-2, 3e-3, 1e-3, 1e-4, 1e-5}};
}

bool xy_report_run(const char *folder, FILE *summary, xy_error *error)
{
    const xy_report_request request = xy_report_request_for(&folder);
    return xy_report(&request, summary, error);
}
