/* Each point has a heading of its own, so that a row starts with its scheme and its BER. */
#include "files/plot/html.h"
#include "lib/base/maths.h"
#include "results/write/outputs.h"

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

static void put_channel_cells(const xy_point *point, FILE *out)
{
    const xy_figures *figures = &point->figures;
    put_rate(&figures->measured, out);
    fprintf(
        out, "<td>%s<td>%s<td>%s<td>%s<td>%s<td>%s<td>%s<td>%s\n",
        xy_show("%.2e", figures->theory_ber, "–").text, xy_show("%.2f", figures->loss_db, "–").text,
        xy_show("%.1f", figures->snr_db, "–").text,
        xy_show("%.3g", point->cond_target > 0 ? figures->cond_measured : figures->cond, "–").text,
        xy_show("%.0f", figures->measured.errors, "–").text,
        xy_show("%.0f", point->blocks, "–").text, xy_show("%.0f", point->blocks_lost, "–").text,
        xy_show("%.0f", point->blocks_flagged, "–").text);
}

static void put_coded_cells(const xy_point *point, FILE *out)
{
    const xy_coded_figures own = point->coded;
    put_rate(&own.bler, out);
    fprintf(out, "<td>%s<td>%s<td>%s<td>%s<td>%s\n", xy_show("%.2f", own.goodput_mbit_s, "–").text,
            xy_show("%.2f", own.capacity_mbit_s, "–").text,
            xy_show("%.3f", own.information, "–").text,
            xy_show("%.2e", own.coded_ber > 0 ? own.coded_ber : NAN, "–").text,
            xy_show("%.0f", own.bler.bits, "–").text);
}

static void put_table(const xy_results *results, xy_slice_kind kind, bool coded, FILE *out)
{
    fprintf(out, "<div class=\"wide\"><table class=\"numbers\">\n<thead><tr><th>Scheme%s<tbody>\n",
            coded ? "<th>BLER<th>95% interval<th>Goodput, Mbit/s<th>Capacity, "
                    "Mbit/s<th>Information<th>Decoded BER<th>Codewords"
                  : "<th>BER<th>95% interval<th>Theory<th>Loss, dB<th>SNR, "
                    "dB<th>Cond.<th>Errors<th>Scored<th>Lost<th>Flagged");
    const xy_slice *named = NULL;
    XY_EACH_POINT (point, results, XY_WHOLE, .slice_kind = kind, .with_computed = !coded) {
        const xy_slice_key *key = &point->slice->key;
        if (!xy_has_blocks(point))
            continue;
        if (point->slice != named) {
            fprintf(out, "<tr class=\"%s\"><th colspan=\"11\"><span>",
                    key->missed ? "missed" : "point");
            xy_html_text(out, "", key->mark, *key->mark ? ": " : "");
            fprintf(out, "%s %s%s</span>\n", point->origin, xy_name_of_target(&key->target).text,
                    key->missed ? ", missed" : "");
        }
        named = point->slice;
        xy_html_text(out, "<tr><td>", point->scheme->label, xy_note_on_point(point).text);
        (coded ? put_coded_cells : put_channel_cells)(point, out);
    }
    fputs("</table></div>\n", out);
}

void xy_put_numbers(const xy_comparison *comparison, xy_slice_kind kind, FILE *out)
{
    for (size_t i = 0; i < comparison->count; i++) {
        const xy_results *results = xy_results_at(comparison, i);
        if (comparison->count > 1)
            xy_html_text(out, "<h3>", comparison->settings[i]->name, "</h3>\n");
        put_table(results, kind, false, out);
        if (results->pool.code) {
            fputs("<p>That is before the decoder. After it:</p>\n", out);
            put_table(results, kind, true, out);
        }
    }
}
