/* One file that needs no network. All text from a store is escaped. */
#include "files/plot/html.h"
#include "lib/base/maths.h"
#include "lib/base/text.h"
#include "results/figures/figures.h"

static void put_lead(const xy_results *results, FILE *out)
{
    uint64_t lost = 0;
    for (size_t loss = XY_SCORED + 1; loss < XY_LOSS_KINDS; loss++)
        lost += results->blocks[loss];
    fprintf(out, "<p class=\"small\">%g GHz, %g MS/s, ", results->pool.link->frequency / 1e9,
            results->pool.link->rate / 1e6);
    xy_html_text(out, "channel knowledge by ",
                 results->pool.link->csi == XY_CSI_FEEDBACK ? "feedback" : "reciprocity", ". ");
    fprintf(out, "%.0f blocks were sent: %.0f scored and %.0f lost.</p>\n",
            (double)(results->blocks[XY_SCORED] + lost), (double)results->blocks[XY_SCORED],
            (double)lost);
}

static void put_verdicts(const xy_comparison *comparison, FILE *out)
{
    char interleaving[1500];
    xy_describe_interleaving(comparison, interleaving, sizeof interleaving);
    if (xy_is_emulated(&xy_results_at(comparison, 0)->pool))
        fputs(
            "<p class=\"note\">These results come from the virtual USRP. No radio took part.</p>\n",
            out);
    char filters[600] = "";
    xy_describe_filters(&comparison->request, filters, sizeof filters);
    if (*filters)
        xy_html_text(out, "<p class=\"note\">", filters, "</p>\n");
    if (*interleaving)
        xy_html_text(out, "<p class=\"note\">", interleaving, "</p>\n");
    fputs("<h2>Verdict</h2>\n", out);
    for (size_t i = 0; i < comparison->count; i++) {
        const xy_setting *setting = comparison->settings[i];
        if (comparison->count > 1) {
            xy_html_text(out, "<h3><a href=\"", setting->subfolder, "/report.html\">");
            xy_html_text(out, "", setting->name, "</a></h3>\n");
        }
        xy_put_verdict(setting, out);
        put_lead(&setting->results, out);
    }
}

static void put_files(const xy_comparison *comparison, FILE *out)
{
    char method[XY_METHOD_SIZE];
    fputs("<p>Tables: ", out);
    for (size_t i = 0; xy_table_name(comparison, i); i++)
        fprintf(out, "<a href=\"%s\">%s</a>, ", xy_table_name(comparison, i),
                xy_table_name(comparison, i));
    fputs("and <a href=\"table.tex\">table.tex</a> for LaTeX.</p>\n", out);
    xy_describe_method(comparison, method, sizeof method);
    xy_html_text(
        out,
        "<details><summary>The method, as in <a href=\"method.txt\">method.txt</a></summary><p>",
        method, "</p></details>\n");
}

static void put_results(xy_figure_set *figure_set)
{
    FILE *out = figure_set->page->text;
    fputs("<h2>Against condition number</h2>\n", out);
    xy_show_coded(figure_set);
    xy_show_ber_vs_cond(figure_set);
    xy_show_gains_vs_cond(figure_set);
    xy_show_settings(figure_set);
    if (figure_set->comparison->count == 1) {
        xy_show_pairs(figure_set);
        xy_show_loss_vs_doppler(figure_set);
        xy_show_overlays(figure_set);
    }
    fputs("<h2>The numbers</h2>\n<p class=\"small\">Theory is the exact BER with perfect channel "
          "knowledge, on the same "
          "singular values and noise. Loss is the SNR that theory would have to give up to match "
          "the measurement. Intervals "
          "come from batches of blocks, so they allow for errors that cluster. With no errors, the "
          "limit is 3/bits, or 3/blocks for codewords. On a moving channel errors come in fades, "
          "so the BER then has no limit, and the BLER that of 3/fades.</p>\n",
          out);
    xy_put_numbers(figure_set->comparison, XY_SLICE_ALL, out);
}

/* Where settings are compared, each one's own page has these. */
static void put_details(xy_figure_set *figure_set)
{
    FILE *out = figure_set->page->text;
    fputs("<h2>Against SNR</h2>\n", out);
    xy_show_ber_vs_snr(figure_set);
    xy_show_gains_vs_ber(figure_set);
    fputs("<h2>Implementation loss</h2>\n", out);
    xy_show_losses_db(figure_set);
    xy_show_budget(figure_set);
    if (figure_set->results->has_marks) {
        fputs("<h2>By mark</h2>\n", out);
        xy_put_numbers(figure_set->comparison, XY_SLICE_MARK, out);
    }
    xy_show_marks(figure_set);
    fputs("<h2>The channel</h2>\n", out);
    xy_put_channel(&figure_set->results->channel, out);
    xy_show_map(figure_set);
    xy_show_channel(figure_set);
    fputs("<h2>The link</h2>\n", out);
    xy_show_lost_blocks(figure_set);
    xy_put_conditions(figure_set->comparison->settings[0], out);
}

static void put_channels(const xy_comparison *comparison, FILE *out)
{
    fputs("<h2>The channel</h2>\n", out);
    for (size_t i = 0; i < comparison->count; i++) {
        xy_html_text(out, "<h3>", comparison->settings[i]->name, "</h3>\n");
        xy_put_channel(&xy_results_at(comparison, i)->channel, out);
    }
}

static void start_page(const xy_comparison *comparison, FILE *out)
{
    bool coded = true;
    for (size_t i = 0; i < comparison->count; i++)
        coded &= xy_results_at(comparison, i)->pool.code != XY_CODE_NONE;
    const char *name = comparison->count == 1 ? comparison->settings[0]->name : "";
    char title[500];
    xy_format(title, sizeof title, "%s against condition number%s%s", coded ? "BLER" : "BER",
              *name ? ": " : "", name);
    xy_html_start(out, title);
    if (comparison->is_part)
        fputs("<p><a href=\"../../report.html\">Back to all settings</a></p>\n", out);
}

bool xy_write_page(const xy_comparison *comparison, const char *folder, xy_error *error)
{
    xy_illustrated page;
    if (!xy_illustrated_open(&page, folder, error))
        return false;
    start_page(comparison, page.text);
    put_verdicts(comparison, page.text);
    put_files(comparison, page.text);
    xy_figure_set figure_set = {comparison, xy_results_at(comparison, 0), &page, .error = error};
    put_results(&figure_set);
    if (comparison->count == 1)
        put_details(&figure_set);
    else
        put_channels(comparison, page.text);
    fputs("</html>\n", page.text);
    return xy_illustrated_close(&page, "report.html", error) && !figure_set.failed;
}
