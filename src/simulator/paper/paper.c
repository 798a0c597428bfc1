#include "simulator/paper/paper.h"

#include <stdlib.h>

#include "files/formats/csv.h"
#include "files/formats/draft.h"
#include "files/formats/file.h"
#include "files/plot/html.h"
#include "files/plot/illustrated.h"
#include "lib/base/arena.h"
#include "simulator/paper/claims.h"
#include "simulator/paper/figures.h"

static const char *const verdicts[] = {"agrees", "differs", ""};

static size_t differences(const xy_claims *claims)
{
    size_t count = 0;
    for (size_t i = 0; i < claims->count; i++)
        count += claims->at[i].verdict == XY_DIFFERS;
    return count;
}

static void put_claims(const xy_claims *claims, FILE *out)
{
    fprintf(out,
            "<h2>The claims of section VI</h2>\n<p>We differ from the paper on %zu of these %zu. A "
            "gain agrees if it is "
            "within %g dB. No scheme was tuned to match.</p>\n<div "
            "class=\"wide\"><table>\n<tr><th>Part<th>Claim<th>Paper<th>xylink<th>\n",
            differences(claims), claims->count, XY_AGREEMENT_DB);
    for (const xy_claim *claim = claims->at; claim < claims->at + claims->count; claim++)
        fprintf(out, "<tr%s><td>%s<td>%s<td>%s<td>%s<td>%s\n",
                claim->verdict == XY_DIFFERS ? " class=\"finding\"" : "", claim->section,
                claim->what, claim->paper, claim->ours, verdicts[claim->verdict]);
    fputs("</table></div>\n", out);
}

static void put_snrs(const xy_study *study, FILE *out)
{
    fputs("<h2>SNR in dB for a BER of 1e-3, on Rayleigh channels</h2>\n<div class=\"wide\"><table "
          "class=\"numbers\">\n<tr><th>Scheme",
          out);
    for (size_t setting = 0; setting < XY_SETTINGS; setting++)
        fprintf(out, "<th>%s", xy_setting_name(setting));
    for (xy_contender contender = 0; contender < XY_CONTENDERS; contender++) {
        fprintf(out, "\n<tr><td>%s",
                contender == XY_HALF_ARITH_MBER ? "arith-mber, on half the streams"
                                                : xy_contender_name(contender, 0));
        for (size_t setting = 0; setting < XY_SETTINGS; setting++)
            fprintf(out, isnan(study->ber_snr_db[setting][contender]) ? "<td>" : "<td>%.2f",
                    study->ber_snr_db[setting][contender]);
    }
    fprintf(out,
            "\n</table></div>\n<p class=\"small\">Each lies between two points of %.0f errors. All "
            "schemes meet the same channels and noise. "
            "The numbers are in <a href=\"claims.csv\">claims.csv</a> and <a "
            "href=\"snr.csv\">snr.csv</a>.</p>\n",
            study->request->plan.min_errors);
}

static bool write_tables(const xy_study *study, const xy_claims *claims, const char *folder,
                         xy_error *error)
{
    xy_output output;
    if (!xy_output_open(&output, folder, "claims.csv", error))
        return false;
    fputs("section,claim,paper,xylink,verdict\n", output.file);
    for (const xy_claim *claim = claims->at; claim < claims->at + claims->count; claim++)
        fprintf(output.file, "\"%s\",\"%s\",\"%s\",\"%s\",%s\n", claim->section, claim->what,
                claim->paper, claim->ours, verdicts[claim->verdict]);
    if (!xy_output_close(&output, error) || !xy_output_open(&output, folder, "snr.csv", error))
        return false;
    fputs("setting,scheme,snr_db\n", output.file);
    for (size_t setting = 0; setting < XY_SETTINGS; setting++)
        for (xy_contender contender = 0; contender < XY_CONTENDERS; contender++) {
            fprintf(output.file, "\"%s\",%s", xy_setting_name(setting),
                    xy_contender_name(contender, setting));
            xy_csv_put_number(output.file, "%.3f", study->ber_snr_db[setting][contender]);
            fputc('\n', output.file);
        }
    return xy_output_close(&output, error);
}

static bool put_figures(const xy_study *study, xy_illustrated *page, xy_error *error)
{
    const xy_paper_figure *figure;
    bool ok = true;
    fputs("<h2>The figures</h2>\n", page->text);
    for (size_t i = 0; ok && (figure = xy_paper_figure_at(i)); i++) {
        xy_plot *plot = xy_plot_create(figure->title, "");
        figure->fill(plot, study);
        ok = xy_illustrated_add(page, plot, (xy_figure_name){.stem = figure->name}, true,
                                figure->caption, error);
        xy_plot_destroy(plot);
    }
    return ok;
}

static bool write_page(const xy_study *study, const xy_claims *claims, const char *folder,
                       xy_error *error)
{
    xy_illustrated page;
    if (!xy_illustrated_open(&page, folder, error))
        return false;
    xy_html_start(page.text, "MIMO precoding with X- and Y-Codes, computed again");
    fputs("<p>The figures and claims of S. K. Mohammed, E. Viterbo, Y. Hong and A. Chockalingam, "
          "from xylink's own encoders and fixed-point decoders.</p>\n"
          "<p class=\"note\">All of this is simulated, on flat channels that both ends know "
          "perfectly. No radio took part.</p>\n",
          page.text);
    put_claims(claims, page.text);
    put_snrs(study, page.text);
    const bool ok = put_figures(study, &page, error);
    fputs("</html>\n", page.text);
    return xy_illustrated_close(&page, "paper.html", error) && ok;
}

/* The numbers are published even if the figures cannot be drawn. */
static bool write_files(const xy_study *study, const xy_claims *claims, xy_draft *draft,
                        xy_error *error)
{
    if (!write_tables(study, claims, draft->path.text, error))
        return false;
    const bool drawn = write_page(study, claims, draft->path.text, error);
    return xy_draft_publish(draft, error) && drawn;
}

bool xy_paper(const xy_paper_request *request, FILE *summary, xy_error *error)
{
    static const char *const files[] = {"paper.html", "claims.csv", "snr.csv", NULL};
    static const xy_work work = {"paper", files, true, XY_PAGE_MARK, XY_SCRIPT_MARK};
    xy_study *study = xy_new(sizeof *study, error);
    if (!study)
        return false;
    study->request = request;
    xy_claims claims = {0};
    xy_draft draft;
    bool ok =
        xy_draft_open(&draft, &work, request->folder, NULL, error) && xy_study_run(study, error);
    if (ok)
        xy_claims_check(study, &claims);
    ok = ok && write_files(study, &claims, &draft, error);
    request->progress(NULL);
    ok = xy_draft_close(&draft, ok, summary, error);
    for (size_t i = 0; ok && i < claims.count; i++)
        if (claims.at[i].verdict == XY_DIFFERS)
            fprintf(summary, "! %s. Paper: %s. Here: %s.\n", claims.at[i].what, claims.at[i].paper,
                    claims.at[i].ours);
    if (ok)
        fprintf(summary, "%zu of %zu claims differ. Page: %s\n", differences(&claims), claims.count,
                xy_path_in(request->folder, "paper.html").text);
    free(study);
    return ok;
}
