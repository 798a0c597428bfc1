/* One file that needs no network. All text from a store is escaped. */
#include <stdlib.h>

#include "base/maths.h"
#include "base/text.h"
#include "formats/file.h"
#include "plot/html.h"
#include "report/figures.h"

static void put_meta(xy_store *store, const char *key, const char *open, const char *close,
                     FILE *out)
{
    char *value = xy_store_meta(store, key);
    if (value && *value)
        xy_html_text(out, open, value, close);
    free(value);
}

static void put_finding(void *out, const char *text)
{
    fputs("<p class=\"finding\">", out);
    /* Commands stand between backquotes, for the terminal. */
    for (bool code = false; *text; code = !code) {
        char part[1024];
        const size_t length = strcspn(text, "`");
        xy_format(part, sizeof part, "%.*s", (int)length, text);
        xy_html_text(out, code ? "<code>" : "", part, code ? "</code>" : "");
        text += length + (text[length] != '\0');
    }
    fputs("</p>\n", out);
}

static void put_lead(const xy_analysis *analysis, FILE *out)
{
    uint64_t lost = 0;
    for (size_t loss = XY_SCORED + 1; loss < XY_LOSS_KINDS; loss++)
        lost += analysis->blocks[loss];
    char csi[32] = "";
    xy_lines_find(analysis->terms, "link.csi", csi, sizeof csi);
    fprintf(out, "<p>%g GHz, %g MS/s, ", analysis->frequency_hz / 1e9, analysis->rate_hz / 1e6);
    xy_html_text(out, "channel knowledge by ", csi, ". ");
    fprintf(out, "%.0f blocks were sent: %.0f scored and %.0f lost.</p>\n",
            analysis->scored.blocks + (double)lost, analysis->scored.blocks, (double)lost);
    if (xy_is_emulated(analysis))
        fputs(
            "<p class=\"note\">These results come from the virtual USRP. No radio took part.</p>\n",
            out);
    xy_each_finding(analysis, put_finding, out);
}

static void put_filters(const xy_report_request *request, FILE *out)
{
    if (request->unflagged_only)
        fputs("<p class=\"note\">Flagged blocks and tones are left out.</p>\n", out);
    if (request->mark)
        xy_html_text(out, "<p class=\"note\">Only the blocks marked “", request->mark,
                     "” are shown.</p>\n");
    if (isfinite(request->snr_db.low))
        fprintf(
            out,
            "<p class=\"note\">Only subcarriers with an SNR from %g to %g dB are counted.</p>\n",
            request->snr_db.low, request->snr_db.high);
    if (isfinite(request->time_s.low))
        fprintf(out, "<p class=\"note\">Only the air time from %g to %g s is shown.</p>\n",
                request->time_s.low, request->time_s.high);
}

static void start_table(const char *heading, const char *columns, FILE *out)
{
    fprintf(out,
            "<h2>%s</h2>\n<div class=\"wide\"><table "
            "class=\"numbers\">\n<tr>%s<th>Scheme<th>Scored<th>Lost<th>Flagged<th>Errors<th>BER"
            "<th>95%% interval<th>Theory<th>Loss, dB<th>SNR, dB<th>Cond.\n",
            heading, columns);
}

static void put_sum(const char *scheme, const xy_sum *sum, FILE *out)
{
    const xy_figures figures = xy_figures_of(sum);
    const bool any = figures.measured.errors > 0;
    fprintf(
        out, "<td>%s<td>%zu<td>%.0f<td>%u<td>%.0f<td>%s<td>%s%s<td>%s<td>%s<td>%s<td>%s\n", scheme,
        sum->batches.blocks, (double)xy_sum_lost(sum), sum->flagged_blocks, figures.measured.errors,
        xy_show("%.2e", any ? figures.measured.ber : NAN, "–").text,
        xy_show("%.2e to ", any ? figures.measured.low : NAN, "under ").text,
        xy_show("%.2e", figures.measured.high, "").text,
        xy_show("%.2e", figures.theory_ber, "–").text, xy_show("%.2f", figures.loss_db, "–").text,
        xy_show("%.1f", figures.snr_db, "–").text,
        xy_show("%.3g", sum->native_db.count > 0 ? figures.cond_measured : figures.cond, "–").text);
}

static void put_slices(const xy_analysis *analysis, xy_slice_kind kind, FILE *out)
{
    start_table(kind == XY_SLICE_MARK ? "By mark" : "The numbers",
                kind == XY_SLICE_MARK ? "<th>Mark<th>Points" : "<th>Points", out);
    for (const xy_slice *slice = analysis->slices.first; slice; slice = slice->next)
        for (size_t i = 0; slice->key.kind == kind && i < analysis->scheme_count; i++) {
            const xy_sum *sum = &slice->schemes[i].whole;
            if (!sum->batches.blocks && !xy_sum_lost(sum))
                continue;
            fputs(slice->key.missed ? "<tr class=\"finding\">" : "<tr>", out);
            if (kind == XY_SLICE_MARK)
                xy_html_text(out, "<td>", slice->key.mark, "");
            fprintf(out, "<td>%s %s%s", xy_origin_name(analysis, xy_is_shaped(slice)),
                    xy_name_of_target(&slice->key.target).text,
                    slice->key.missed ? ", missed" : "");
            put_sum(analysis->schemes[i].name, sum, out);
        }
    fputs("</table></div>\n", out);
}

static void put_results(xy_figure_set *figure_set)
{
    FILE *out = figure_set->page;
    xy_show_ber_vs_cond(figure_set);
    xy_show_loss_vs_doppler(figure_set);
    xy_show_overlays(figure_set);
    put_slices(figure_set->analysis, XY_SLICE_ALL, out);
    fputs("<p class=\"small\">Theory is the exact BER with perfect channel knowledge, on the same "
          "singular values and noise. "
          "Loss is the SNR that theory would have to give up to match the measurement. Intervals "
          "come from batches of blocks, so they "
          "allow for errors that cluster; with no errors, the limit is 3/bits, which assumes that "
          "they do not. The totals are in "
          "<a href=\"ber.csv\">ber.csv</a>.</p>\n<h2>Against SNR</h2>\n",
          out);
    xy_show_ber_vs_snr(figure_set);
    xy_show_gains(figure_set);
    fputs("<h2>Implementation loss</h2>\n", out);
    xy_show_losses_db(figure_set);
    xy_show_budget(figure_set);
    if (figure_set->analysis->has_marks)
        put_slices(figure_set->analysis, XY_SLICE_MARK, out);
    xy_show_marks(figure_set);
    fputs("<h2>The channel and the link</h2>\n", out);
    xy_show_channel(figure_set);
}

static void put_conditions(const xy_analysis *analysis, FILE *out)
{
    const double distortion = xy_mean_value(&analysis->distortion),
                 snr = xy_mean_value(&analysis->snr);
    fprintf(out, "<h2>Conditions</h2>\n<table>\n<tr><td>Age of the sounding when used<td>%s\n",
            xy_show("%.1f ms", xy_mean_value(&analysis->age_ms), "unknown").text);
    fprintf(out, "<tr><td>Doppler × age<td>%s\n",
            xy_show("%.4f cycles", xy_drift(analysis), "unknown").text);
    fprintf(out, "<tr><td>The precoder's leak<td>%s\n",
            xy_show("%.1f dB", xy_to_db(xy_mean_value(&analysis->leak)),
                    "too small to tell, or unknown")
                .text);
    fprintf(out, "<tr><td>TX's clock against RX's<td>%s\n",
            xy_show("%+.2f ppm", xy_rounded(xy_mean_value(&analysis->clock_ppm), 0.01), "unknown")
                .text);
    fprintf(out, "<tr><td>Distortion<td>%s\n</table>\n",
            distortion * snr < 0.03 ? "too far under the noise to tell"
                                    : xy_show("%.1f dBc", xy_to_db(distortion), "unknown").text);
}

typedef struct fact_table {
    FILE *out;
    char key[64];
} fact_table;

/* They come by key, TX's first. */
static void put_fact(void *context, const char *end, const char *key, const char *value)
{
    fact_table *table = context;
    if (!strncmp(key, "link.", 5) || !strncmp(key, "run.", 4))
        return;
    if (strcmp(key, table->key) != 0)
        xy_html_text(table->out, "\n<tr><td>", key, strcmp(end, "tx") == 0 ? "" : "<td>");
    xy_format(table->key, sizeof table->key, "%s", key);
    xy_html_text(table->out, "<td>", value, "");
}

static void put_run(xy_store *store, FILE *out)
{
    put_meta(store, "run_id", "<h2>Run ", "</h2>\n", out);
    put_meta(store, "started_utc", "<p>Started at ", ".</p>\n", out);
    put_meta(store, "replayed_by", "<p>Replayed from its recording by xylink ", ".</p>\n", out);
    put_meta(store, "notes", "<p>", "</p>\n", out);
    put_meta(store, "credit", "<p>Measured channels: ", "</p>\n", out);
    fputs("<div class=\"wide\"><table>\n<tr><th><th>TX<th>RX", out);
    xy_store_each_fact(store, put_fact, &(fact_table){.out = out});
    fputs("\n</table></div>\n", out);
    put_meta(store, "config", "<details><summary>Effective config</summary><pre>",
             "</pre></details>\n", out);
    put_meta(store, "scene", "<details><summary>Effective scene</summary><pre>",
             "</pre></details>\n", out);
}

bool xy_write_page(const xy_analysis *analysis, xy_error *error)
{
    const char *folder = analysis->request->folder;
    xy_output output;
    if (!xy_output_open(&output, folder, "report.html", error))
        return false;
    xy_html_start(output.file, "BER against condition number");
    put_lead(analysis, output.file);
    put_filters(analysis->request, output.file);
    xy_figure_set figure_set = {analysis, output.file, .error = error};
    put_results(&figure_set);
    put_conditions(analysis, output.file);
    for (size_t i = 0; i < analysis->request->run_count; i++)
        put_run(analysis->stores[i], output.file);
    fputs("</html>\n", output.file);
    return xy_output_close(&output, error) && !figure_set.failed;
}
