/* Each point has a heading of its own, so that a row starts with its scheme and its BER. */
#include "base/maths.h"
#include "plot/html.h"
#include "report/caveats.h"
#include "report/outputs.h"

static void put_rate(const xy_interval *rate, FILE *out)
{
    const bool any = rate->errors > 0;
    if (isnan(rate->errors)) {
        fputs("<td>–<td>–", out);
        return;
    }
    fprintf(out, "<td>%s<td>%s%s", xy_show("%.2e", any ? rate->ber : NAN, "–").text,
            xy_show("%.2e to ", any ? rate->low : NAN, isnan(rate->high) ? "" : "under ").text,
            xy_show("%.2e", rate->high, "no errors").text);
}

static void put_channel_cells(const xy_sum *sum, FILE *out)
{
    const xy_figures figures = xy_figures_of(sum);
    put_rate(&figures.measured, out);
    fprintf(
        out, "<td>%s<td>%s<td>%s<td>%s<td>%s<td>%zu<td>%.0f<td>%u\n",
        xy_show("%.2e", figures.theory_ber, "–").text, xy_show("%.2f", figures.loss_db, "–").text,
        xy_show("%.1f", figures.snr_db, "–").text,
        xy_show("%.3g", sum->native_db.count > 0 ? figures.cond_measured : figures.cond, "–").text,
        xy_show("%.0f", figures.measured.errors, "–").text, sum->batches.blocks,
        (double)xy_sum_lost(sum), sum->flagged_blocks);
}

static void put_coded_cells(const xy_analysis *analysis, const xy_sum *sum, FILE *out)
{
    const xy_coded_figures own = xy_coded_figures_of(sum, analysis->slot_s);
    put_rate(&own.bler, out);
    fprintf(out, "<td>%s<td>%s<td>%s<td>%s<td>%s\n", xy_show("%.2f", own.goodput_mbit_s, "–").text,
            xy_show("%.2f", own.capacity_mbit_s, "–").text,
            xy_show("%.3f", own.information, "–").text,
            xy_show("%.2e", own.coded_ber > 0 ? own.coded_ber : NAN, "–").text,
            xy_show("%.0f", own.bler.bits, "–").text);
}

static void put_table(const xy_analysis *analysis, xy_slice_kind kind, bool coded, FILE *out)
{
    fprintf(out, "<div class=\"wide\"><table class=\"numbers\">\n<thead><tr><th>Scheme%s<tbody>\n",
            coded ? "<th>BLER<th>95% interval<th>Goodput, Mbit/s<th>Capacity, "
                    "Mbit/s<th>Information<th>Decoded BER<th>Codewords"
                  : "<th>BER<th>95% interval<th>Theory<th>Loss, dB<th>SNR, "
                    "dB<th>Cond.<th>Errors<th>Scored<th>Lost<th>Flagged");
    for (const xy_slice *slice = analysis->slices.first; slice; slice = slice->next)
        for (size_t i = 0, rows = 0; slice->key.kind == kind && i < analysis->scheme_count; i++) {
            const xy_sum *sum = &slice->schemes[i].whole;
            if (!sum->batches.blocks && !xy_sum_lost(sum))
                continue;
            if (!rows++) {
                fprintf(out, "<tr class=\"%s\"><th colspan=\"11\"><span>",
                        slice->key.missed ? "missed" : "point");
                xy_html_text(out, "", slice->key.mark, *slice->key.mark ? ": " : "");
                fprintf(out, "%s %s%s</span>\n", xy_origin_name(analysis, xy_is_shaped(slice)),
                        xy_name_of_target(&slice->key.target).text,
                        slice->key.missed ? ", missed" : "");
            }
            xy_html_text(out, "<tr><td>", analysis->schemes[i].name,
                         xy_note_on_point(analysis, slice, i).text);
            if (coded)
                put_coded_cells(analysis, sum, out);
            else
                put_channel_cells(sum, out);
        }
    fputs("</table></div>\n", out);
}

void xy_put_numbers(const xy_comparison *comparison, xy_slice_kind kind, FILE *out)
{
    for (size_t i = 0; i < comparison->count; i++) {
        const xy_analysis *analysis = xy_analysis_at(comparison, i);
        if (comparison->count > 1)
            xy_html_text(out, "<h3>", comparison->settings[i]->name, "</h3>\n");
        put_table(analysis, kind, false, out);
        if (analysis->code) {
            fputs("<p>That is before the decoder. After it:</p>\n", out);
            put_table(analysis, kind, true, out);
        }
    }
}
