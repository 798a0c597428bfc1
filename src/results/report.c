#include "results/report.h"

#include "files/formats/file.h"
#include "files/plot/html.h"
#include "files/plot/plot.h"
#include "lib/base/maths.h"
#include "results/destination.h"
#include "results/figures/figures.h"

static xy_number_text show_rate(const xy_interval *rate)
{
    return rate->bits > 0 && rate->errors == 0 ? xy_show("<%.2e", rate->high, "no errors")
                                               : xy_show("%.2e", rate->ber, "-");
}

static void print_point(const xy_pool *pool, const xy_point *point, int width, FILE *out)
{
    const xy_figures *figures = &point->figures;
    fprintf(out, "%-*s %7s %6s %10s %10s %8s %7s", width, point->scheme->label,
            xy_show("%.0f", point->blocks, "-").text, xy_show("%.0f", point->blocks_lost, "-").text,
            show_rate(&figures->measured).text, xy_show("%.2e", figures->theory_ber, "-").text,
            xy_show("%.2f", figures->loss_db, "-").text,
            xy_show("%.1f", figures->snr_db, "-").text);
    if (pool->code)
        fprintf(out, " %10s %7s", show_rate(&point->coded.bler).text,
                xy_show("%.2f", point->coded.goodput_mbit_s, "-").text);
    fprintf(out, "%s\n", xy_note_on_point(point).text);
}

static void print_points(const xy_results *results, int width, FILE *out)
{
    const xy_slice *first = results->slices, *named = NULL;
    const bool is_one_plain_slice = first && !xy_target_is_set(&first->key.target) &&
                                    !(first->next && first->next->key.kind == XY_SLICE_ALL);
    XY_EACH_POINT (point, results, XY_WHOLE, .with_computed = true) {
        if (!xy_has_blocks(point))
            continue;
        if (point->slice != named && !is_one_plain_slice)
            fprintf(out, "%s %s%s\n", point->origin,
                    xy_name_of_target(&point->slice->key.target).text,
                    point->slice->key.missed ? ", missed" : "");
        named = point->slice;
        print_point(&results->pool, point, width, out);
    }
}

static void print_setting(const xy_setting *setting, FILE *out)
{
    const xy_results *results = &setting->results;
    size_t width = 12;
    for (size_t i = 0; i < results->pool.shown_count; i++)
        width = xy_max(width, strlen(results->pool.schemes[i].label));
    fprintf(out, "%-*s %7s %6s %10s %10s %8s %7s%s\n", (int)width, "scheme", "scored", "lost",
            "BER", "theory", "loss/dB", "SNR/dB", results->pool.code ? "       BLER  Mbit/s" : "");
    print_points(results, (int)width, out);
    for (const xy_finding *finding = setting->results.verdict.findings; finding;
         finding = finding->next)
        fprintf(out, "! %s\n", finding->text);
    for (const xy_sentence *note = results->notes; note < results->notes + XY_COUNT(results->notes);
         note++)
        fprintf(out, *note->text ? "%s\n" : "%s", note->text);
    fprintf(out, "%s %s\n", setting->results.verdict.headline, setting->results.verdict.grounds);
}

static void print_summary(const xy_comparison *comparison, FILE *out)
{
    char interleaving[1500];
    for (size_t i = 0; i < comparison->count; i++) {
        if (*comparison->settings[i]->name)
            fprintf(out, "%s== %s\n", i ? "\n" : "", comparison->settings[i]->name);
        print_setting(comparison->settings[i], out);
    }
    xy_describe_interleaving(comparison, interleaving, sizeof interleaving);
    fprintf(out, *interleaving ? "\n%s\n" : "%s", interleaving);
    fprintf(out, "Report%s: %s\n",
            xy_is_emulated(&xy_results_at(comparison, 0)->pool) ? " (virtual USRP)" : "",
            xy_path_in(comparison->request.folder, "report.html").text);
}

static void put_method(const xy_comparison *comparison, FILE *out)
{
    char text[XY_METHOD_SIZE];
    xy_describe_method(comparison, text, sizeof text);
    fprintf(out, "%s\n", text);
}

static bool write_text(const xy_comparison *comparison, const char *folder, const char *name,
                       void (*put)(const xy_comparison *comparison, FILE *out), xy_error *error)
{
    xy_output output;
    if (!xy_output_open(&output, folder, name, error))
        return false;
    put(comparison, output.file);
    return xy_output_close(&output, error);
}

static bool write_numbers(const xy_comparison *comparison, const char *folder, xy_error *error)
{
    return xy_folder_make(folder, error) && xy_write_tables(comparison, folder, error) &&
           write_text(comparison, folder, "table.tex", xy_put_latex, error) &&
           write_text(comparison, folder, "method.txt", put_method, error);
}

/* The numbers are published even if the figures cannot be drawn. */
static bool write_report(const xy_comparison *comparison, xy_draft *draft, xy_error *error)
{
    bool drawn = true;
    for (size_t i = 0; i <= (comparison->count > 1 ? comparison->count : 0); i++) {
        const xy_comparison part = i ? xy_comparison_of(comparison->settings[i - 1]) : *comparison;
        const xy_path folder =
            i ? xy_path_in(draft->path.text, part.settings[0]->subfolder) : draft->path;
        if (!write_numbers(&part, folder.text, error))
            return false;
        xy_error later;
        drawn &= xy_write_page(&part, folder.text, drawn ? error : &later);
    }
    return xy_draft_publish(draft, error) && drawn;
}

static bool publish(const xy_comparison *comparison, FILE *summary, xy_error *error)
{
    enum { OTHER_FILES = 4, MOST_TABLES = 16 };
    const char *files[OTHER_FILES + MOST_TABLES + 1] = {"report.html", "table.tex", "method.txt",
                                                        "settings"};
    for (size_t i = 0; i < MOST_TABLES; i++)
        files[OTHER_FILES + i] = xy_table_name(NULL, i);
    const xy_work work = {"report", files, .mark = XY_PAGE_MARK, .script_mark = XY_SCRIPT_MARK};
    xy_draft draft;
    const bool ok =
        xy_open_draft_for_runs(&draft, &work, comparison->request.folder, comparison->runs,
                               comparison->request.run_count, error) &&
        write_report(comparison, &draft, error);
    return xy_draft_close(&draft, ok, summary, error);
}

bool xy_report(const xy_report_request *request, FILE *summary, xy_error *error)
{
    xy_comparison comparison = {0};
    bool ok = xy_compare(&comparison, request, error);
    if (request->progress)
        request->progress(NULL);
    ok = ok && publish(&comparison, summary, error);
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
                               .bin_db = XY_USUAL_BIN_DB,
                               .snr_db = {-INFINITY, INFINITY},
                               .time_s = {-INFINITY, INFINITY},
                               .ber_count = 7,
                               .bers = {1e-1, 3e-2, 1e-2, 3e-3, 1e-3, 1e-4, 1e-5}};
}
