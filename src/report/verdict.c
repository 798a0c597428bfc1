#include "base/maths.h"
#include "base/text.h"
#include "plot/html.h"
#include "plot/style.h"
#include "report/curves.h"
#include "report/outputs.h"

/* With more of the blocks flagged or lost, or with more loss, the figure is not the schemes'. */
#define MOST_SPOILT_SHARE 0.1
#define MOST_LOSS_DB 3.0
/* Schemes that met SNRs further apart are not compared. */
#define LIKE_SNR_DB 0.5
enum { ENOUGH_ERRORS = 100, MOST_RANGES = 6 };

static void count_finding(void *count, const char *text)
{
    (void)text;
    ++*(size_t *)count;
}

typedef struct evidence {
    double counted, spoilt, left_out; /* blocks */
    xy_range loss_db;
    bool far_from_theory, mostly_guessed;
} evidence;

static void add_evidence(const xy_sum *sum, evidence *all)
{
    const xy_figures figures = xy_figures_of(sum);
    all->counted += (double)(sum->batches.blocks + xy_sum_lost(sum));
    all->spoilt += (double)(sum->flagged_blocks + xy_sum_lost(sum));
    if (sum->all.errors < ENOUGH_ERRORS || !xy_knows_errors(sum))
        return;
    all->mostly_guessed |= xy_is_mostly_guessed(&sum->all);
    if (xy_is_mostly_guessed(&sum->all))
        return;
    xy_range_widen(&all->loss_db, figures.loss_db, figures.loss_db);
    /* A loss may be too large to be read off. */
    all->far_from_theory |=
        sum->all.theory_bits > 0 && figures.measured.ber > xy_theory_at_loss(sum, MOST_LOSS_DB);
}

static evidence evidence_of(const xy_analysis *analysis)
{
    evidence all = {.loss_db = {INFINITY, -INFINITY}};
    for (const xy_slice *slice = analysis->slices.first; slice && slice->key.kind == XY_SLICE_ALL;
         slice = slice->next)
        for (size_t i = 0; !slice->key.missed && i < analysis->scheme_count; i++)
            add_evidence(&slice->schemes[i].whole, &all);
    for (size_t loss = 0; loss < XY_LOSS_KINDS; loss++)
        all.left_out += (double)analysis->blocks[loss];
    all.left_out -= all.counted;
    return all;
}

void xy_put_trust(const xy_analysis *analysis, FILE *out)
{
    const evidence all = evidence_of(analysis);
    size_t findings = 0;
    xy_each_finding(analysis, count_finding, &findings);
    const bool doubted = all.counted == 0 || all.spoilt > MOST_SPOILT_SHARE * all.counted ||
                         all.far_from_theory,
               compared = all.loss_db.low <= all.loss_db.high;
    char unchecked[1024];
    const bool all_checked = !xy_name_unchecked(analysis, unchecked, sizeof unchecked);
    fputs(
        doubted ? "<p class=\"doubted\"><strong>Do not trust these results as they stand.</strong>"
        : findings ? "<p class=\"finding\"><strong>Read the findings before you trust these "
                     "results.</strong>"
        : compared && !all_checked ? "<p class=\"note\"><strong>Nothing speaks against these "
                                     "results, but some are unchecked.</strong>"
        : compared ? "<p class=\"trusted\"><strong>These results can be trusted.</strong>"
                   : "<p class=\"note\"><strong>Nothing speaks against these results, but they are "
                     "unchecked.</strong>",
        out);
    fprintf(out, " They count %.0f blocks, of which %s were flagged or lost.", all.counted,
            xy_show("%.0f", all.spoilt > 0 ? all.spoilt : NAN, "none").text);
    if (all.left_out > 0)
        fprintf(out, " Another %.0f were left out, by a filter or for missing their target.",
                all.left_out);
    if (compared)
        fprintf(out, " The loss against theory is %s%.2f dB.",
                all.loss_db.high - all.loss_db.low < 0.005
                    ? ""
                    : xy_show("%.2f to ", all.loss_db.low, "").text,
                all.loss_db.high);
    else
        fputs(all.far_from_theory ? " The BER lies far over theory."
              : all.mostly_guessed
                  ? " The BER is over 0.1, where theory is too flat to show a loss."
                  : " There is no theory to check them against, or there are too few errors.",
              out);
    if (!all_checked)
        xy_html_text(out, " With no theory to check it against, the BER of ", unchecked,
                     " is unchecked.");
    fputs("</p>\n", out);
}

/* The schemes that no other beats at a point, as bits; 0 if fewer than two can be compared. */
typedef struct standing {
    unsigned unbeaten;
    bool has_all;
    double cond;
} standing;

/* A jump in a scheme's theory moves an edge of its bins, and unlike bins are not compared. */
static bool has_like_edges(const xy_analysis *analysis, size_t bin)
{
    bool alike = true;
    for (size_t i = 2; i < 2 * analysis->scheme_count; i++)
        alike &= analysis->schemes[i / 2].bins.edges_db[bin + i % 2] ==
                 analysis->schemes->bins.edges_db[bin + i % 2];
    return alike;
}

static standing standing_at(const xy_analysis *analysis, const xy_slice *slice, size_t bin)
{
    const xy_batches *rates[XY_MOST_SCHEMES] = {0};
    standing own = {0};
    xy_range snr_db = {INFINITY, -INFINITY};
    size_t count = 0;
    for (size_t i = 0;
         i < analysis->scheme_count && (xy_is_shaped(slice) || has_like_edges(analysis, bin));
         i++) {
        const xy_sum *cell = xy_point_on_curve(analysis, slice, i, 0, bin);
        if (!cell)
            continue;
        rates[i] = analysis->code ? &cell->coded.words : &cell->batches;
        const xy_figures figures = xy_figures_of(cell);
        own.cond = xy_is_shaped(slice) ? slice->key.target.cond : figures.cond;
        xy_range_widen(&snr_db, figures.snr_db, figures.snr_db);
        count++;
    }
    for (size_t i = 0;
         count > 1 && snr_db.high - snr_db.low < LIKE_SNR_DB && i < analysis->scheme_count; i++) {
        bool beaten = !rates[i];
        for (size_t j = 0; !beaten && j < analysis->scheme_count; j++)
            beaten = rates[j] && xy_has_lower_rate(rates[j], rates[i]);
        own.unbeaten |= (unsigned)!beaten << i;
    }
    own.has_all = own.unbeaten && (size_t)__builtin_popcount(own.unbeaten) == count;
    return own;
}

static void put_names(const xy_analysis *analysis, unsigned schemes, FILE *out)
{
    for (size_t i = 0, count = 0; i < analysis->scheme_count; i++)
        if (schemes >> i & 1)
            xy_html_text(out,
                         !count++           ? ""
                         : schemes >> i > 1 ? ", "
                                            : " and ",
                         xy_title_of_scheme(analysis->schemes[i].name).text, "");
}

/* Neighbours join if they have the same leaders; or, `loosely`, one in common. Returns the end. */
static const standing *end_of_range(const standing *first, const standing *end, bool loosely)
{
    unsigned common = first->unbeaten;
    const standing *at = first;
    for (; at < end && at->has_all == first->has_all &&
           (at->has_all || (loosely ? common & at->unbeaten : common == at->unbeaten));
         at++)
        common &= at->unbeaten;
    return at;
}

static void put_range(const xy_analysis *analysis, const standing *first, const standing *end,
                      FILE *out)
{
    unsigned always = ~0U, sometimes = 0;
    for (const standing *at = first; at < end; at++) {
        always &= at->unbeaten;
        sometimes |= at->unbeaten;
    }
    fprintf(out, end - first > 1 ? "<li>%.3g to %.3g: " : "<li>%.3g: ", first->cond, end[-1].cond);
    if (first->has_all) {
        fputs("the schemes cannot be told apart\n", out);
        return;
    }
    fputs("<strong>", out);
    put_names(analysis, always, out);
    fputs(always & (always - 1) ? "</strong>, in a tie" : "</strong>", out);
    fputs(sometimes != always ? ", matched in places by " : "", out);
    put_names(analysis, sometimes & ~always, out);
    fputc('\n', out);
}

static size_t find_standings(const xy_analysis *analysis, const xy_slice *first,
                             standing *standings)
{
    size_t count = 0;
    for (const xy_slice *slice = first; xy_is_on_curve(first, slice); slice = slice->next)
        for (size_t bin = 0; bin < slice->schemes->bins && count < XY_MOST_BINS; bin++) {
            standings[count] = standing_at(analysis, slice, bin);
            count += standings[count].unbeaten != 0;
        }
    return count;
}

void xy_put_winners(const xy_analysis *analysis, FILE *out)
{
    size_t curves = 0;
    for (const xy_slice *first = NULL; (first = xy_next_curve(analysis, XY_SLICE_ALL, first));) {
        standing standings[XY_MOST_BINS];
        const standing *end = standings + find_standings(analysis, first, standings);
        size_t ranges = 0;
        for (const standing *at = standings; at < end; at = end_of_range(at, end, false))
            ranges++;
        if (!ranges)
            continue;
        if (!curves++)
            fprintf(out,
                    "<p>The lowest %s at each condition number, by %s95%% intervals:</p>\n<table "
                    "class=\"winners\">\n",
                    analysis->code ? "BLER" : "BER", analysis->schemes_ran_apart ? "" : "paired ");
        xy_target curve = first->key.target;
        curve.cond = 0;
        fprintf(out, "<tr><td>%s %s<td><ul>\n", xy_origin_name(analysis, xy_is_shaped(first)),
                xy_name_of_target(&curve).text);
        for (const standing *at = standings, *next; at < end; at = next) {
            next = end_of_range(at, end, ranges > MOST_RANGES);
            put_range(analysis, at, next, out);
        }
        fputs("</ul>\n", out);
    }
    fputs(curves ? "</table>\n" : "", out);
}
