/* The top of the page: how far to trust a setting's results, and which scheme wins where. */
#include "files/plot/html.h"
#include "files/plot/style.h"
#include "lib/base/text.h"
#include "results/write/outputs.h"
#include "stats/paired.h"

static void put_paragraph(const char *class, const char *text, FILE *out)
{
    fprintf(out, "<p class=\"%s\">", class);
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

static void put_names(const xy_results *results, const char *before, unsigned schemes, FILE *out)
{
    for (size_t i = 0, count = 0; i < results->pool.scheme_count; i++)
        if (schemes >> i & 1)
            xy_html_text(out,
                         !count++           ? before
                         : schemes >> i > 1 ? ", "
                                            : " and ",
                         xy_title_of_scheme(results->pool.schemes[i].name).text, "");
}

/* Only a scheme that no other may match stands alone in bold. */
static void put_lead(const xy_results *results, const xy_lead *lead, FILE *out)
{
    const unsigned leader = 1U << lead->leader;
    const bool is_range = lead->cond.high > 1.01 * lead->cond.low;
    fprintf(out, is_range ? "<li>%.3g to %.3g: " : "<li>%.3g: ", lead->cond.low, lead->cond.high);
    if (lead->outcome != XY_LED) {
        fputs(lead->outcome == XY_ALL_FAILED ? "every codeword failed"
              : results->pool.code           ? "every codeword passed"
                                             : "no scheme had an error",
              out);
    } else if (lead->undecided_from) {
        put_names(results, "too little data to decide between ",
                  leader | lead->level_with | lead->undecided_from, out);
        fputs(lead->ahead_of ? "; the rest lie behind" : "", out);
    } else {
        put_names(results, "<strong>", leader | lead->level_with, out);
        fprintf(out, lead->level_with ? "</strong>, level within %.0f%%" : "</strong>",
                100 * (XY_LEVEL_FACTOR - 1));
    }
    fputc('\n', out);
}

static void put_winners(const xy_results *results, FILE *out)
{
    size_t curves = 0;
    for (const xy_slice *first = NULL; (first = xy_next_main_curve(results->slices, first));) {
        if (!first->lead_count)
            continue;
        if (!curves++)
            fprintf(out,
                    "<p>The lowest %s at each condition number, by %s95%% intervals:</p>\n<table "
                    "class=\"winners\">\n",
                    xy_judged_rate_name(&results->pool),
                    results->pool.schemes_ran_apart ? "" : "paired ");
        xy_target curve = first->key.target;
        curve.cond = 0;
        fprintf(out, "<tr><td>%s %s<td><ul>\n", xy_origin_name(&results->pool, xy_is_shaped(first)),
                xy_name_of_target(&curve).text);
        for (size_t i = 0; i < first->lead_count; i++)
            put_lead(results, &first->leads[i], out);
        fputs("</ul>\n", out);
    }
    fputs(curves ? "</table>\n" : "", out);
}

void xy_put_verdict(const xy_setting *setting, FILE *out)
{
    static const char *const classes[] = {[XY_TRUSTED] = "trusted",
                                          [XY_UNCHECKED] = "note",
                                          [XY_HAS_FINDINGS] = "finding",
                                          [XY_DOUBTED] = "doubted"};
    const xy_verdict *verdict = &setting->results.verdict;
    fprintf(out, "<p class=\"%s\"><strong>%s</strong>", classes[verdict->trust], verdict->headline);
    xy_html_text(out, " ", verdict->grounds, "</p>\n");
    for (const xy_finding *finding = verdict->findings; finding; finding = finding->next)
        put_paragraph("finding", finding->text, out);
    const xy_sentence *notes = setting->results.notes;
    for (size_t i = 0; i < XY_COUNT(setting->results.notes); i++)
        if (*notes[i].text)
            put_paragraph("note", notes[i].text, out);
    put_winners(&setting->results, out);
}
