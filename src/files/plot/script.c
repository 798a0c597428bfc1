#include "files/plot/script.h"

#include <string.h>

#include "lib/base/maths.h"
#include "lib/base/text.h"

/* A series with more marks than this keeps about so many, and draws the rest as dots. */
enum { MOST_MARKS = 14, KEPT_MARKS = 8 };

/* In single quotes gnuplot expands nothing, and only the quote itself is special. It misreads
 * a doubled one at the start or after another, so each is joined on in double quotes. */
static void put_quoted(const char *text, FILE *out)
{
    fputc('\'', out);
    for (; *text; text++) {
        if (*text == '\'')
            fputs("'.\"'\".'", out);
        else
            fputc((unsigned char)*text < ' ' ? ' ' : *text, out);
    }
    fputc('\'', out);
}

static void put_setting(const char *before, const char *text, const char *after, FILE *out)
{
    fputs(before, out);
    put_quoted(text, out);
    fputs(after, out);
}

/* Each style starts at another point, so that their bars do not cover each other. */
static bool is_dot(const xy_series *series, size_t index)
{
    return series->trace == XY_MARKS && series->count > MOST_MARKS &&
           (index + series->style) % xy_divide_up(series->count, KEPT_MARKS);
}

/* Schemes with as many bits and no errors have the same limit. So that all can be seen, each one
 * stands a little to the right of those before it. */
static double place_of_limit(const xy_plot *plot, const xy_series *series,
                             const xy_plot_point *limit)
{
    const double step = 0.012;
    const xy_plot_axis axis = xy_framed_axis(plot, series->panel, 0);
    const bool linear = axis.scale == XY_LINEAR;
    const double span = linear ? axis.high - axis.low : log(axis.high / axis.low);
    double earlier = 0;
    for (const xy_series *other = plot->series; other < series; other++)
        for (const xy_plot_point *at = plot->points + other->first;
             other->panel == series->panel && at < plot->points + other->first + other->count; at++)
            earlier += at->limit &&
                       fabs(linear ? at->x - limit->x : log(at->x / limit->x)) < step / 2 * span;
    return linear ? limit->x + step * earlier * span : limit->x * exp(step * earlier * span);
}

static void put_data(const xy_plot *plot, FILE *out)
{
    fputs("# Columns: x, y, the interval's two ends, an upper limit, 1 for an open mark, and the y "
          "of a dot.\n",
          out);
    for (size_t i = 0; i < plot->series_count; i++) {
        const xy_series *series = &plot->series[i];
        fprintf(out, "$series%zu << END\n", i + 1);
        for (const xy_plot_point *at = plot->points + series->first;
             at < plot->points + series->first + series->count; at++) {
            if (!isfinite(at->x) || !isfinite(at->y))
                fputc('\n', out);
            else if (series->trace == XY_COLOURED)
                fprintf(out, "%.10g %.10g %.6g\n", at->x, at->y, at->value);
            else if (!at->doubtful && is_dot(series, (size_t)(at - plot->points) - series->first))
                fprintf(out, "%.6g NaN NaN NaN NaN 0 %.6g\n", at->x, at->limit ? NAN : at->y);
            else if (at->limit)
                fprintf(out, "%.6g NaN NaN NaN %.6g 0 NaN\n", place_of_limit(plot, series, at),
                        at->high);
            else if (at->low == at->high && series->trace != XY_TAGS)
                fprintf(out, "%.6g %.6g NaN NaN NaN %d NaN\n", at->x, at->y, at->doubtful);
            else
                fprintf(out, "%.6g %.6g %.6g %.6g NaN %d NaN\n", at->x, at->y, at->low, at->high,
                        at->doubtful);
        }
        fputs("END\n", out);
    }
}

/* 1, 2 or 5 times a power of ten, for at most eight ticks. */
static double tick_step(double span)
{
    const double unit = pow(10, floor(log10(span / 8))), least = span / 8 / unit;
    return unit * (least <= 2 ? 2 : least <= 5 ? 5 : 10);
}

static void put_names(const char *const *names, FILE *out)
{
    fputs("scale 0 (", out);
    for (size_t i = 0; names[i]; i++) {
        put_setting(i ? ", " : "", names[i], "", out);
        fprintf(out, " %zu", i);
    }
    fputs("); set grid xtics noytics lc rgb \"#d0d0d0\" dt 1 lw 0.6", out);
}

/* A tick that is too near the last label gets none. */
static void put_ticks(const xy_panel *panel, const xy_plot_axis *axis, FILE *out)
{
    double labelled = -INFINITY;
    for (size_t i = 0; i < panel->tick_count; i++) {
        const double x = panel->ticks[i],
                     share = axis->scale == XY_LINEAR
                                 ? (x - axis->low) / (axis->high - axis->low)
                                 : log(x / axis->low) / log(axis->high / axis->low);
        const bool has_room = share - labelled > 0.07;
        labelled = has_room ? share : labelled;
        fputs(i ? ", " : "(", out);
        fprintf(out, has_room ? "\"%.3g\" " : "\"\" ", x);
        fprintf(out, "%.6g", x);
    }
    fputc(')', out);
}

static void put_axis(const xy_plot *plot, size_t panel, size_t index, FILE *out)
{
    const xy_plot_axis axis = xy_framed_axis(plot, panel, index);
    const int digits = plot->panels[panel].is_map ? 10 : 4;
    const char *name = (const char *[]){"x", "y", "cb"}[index];
    fprintf(
        out, "  %sset logscale %s; set %srange [%.*g:%.*g]; set format %s \"%s\"\n  set %stics ",
        axis.scale == XY_LINEAR ? "un" : "", name, name, digits, axis.low, digits, axis.high, name,
        axis.scale == XY_DECADES ? "10^{%T}"
        : digits > 4             ? "%.10g"
                                 : "%g",
        name);
    const double ratio = axis.high / axis.low;
    if (index && plot->panels[panel].rows)
        put_names(plot->panels[panel].rows, out);
    else if (!index && plot->panels[panel].tick_count)
        put_ticks(&plot->panels[panel], &axis, out);
    else if (axis.scale != XY_RATIOS)
        fputs("autofreq", out);
    else if (ratio < 3)
        fprintf(out, "%g nologscale", tick_step(axis.high - axis.low));
    else
        fputs(ratio < 40 ? "(1, 1.5, 2, 3, 5, 7, 10, 15, 20, 30, 50, 100, 200, 500, 1000)"
                         : "(1, 2, 5, 10, 20, 50, 100, 200, 1000, 10000)",
              out);
    fprintf(out, "\n  set %slabel ", name);
    put_setting("", plot->panels[panel].labels[index],
                index ? (axis.scale == XY_DECADES && index == 1 ? " offset 1,0 noenhanced\n"
                                                                : " noenhanced\n")
                      : " offset 0,0.5 noenhanced\n",
                out);
}

static const char *dash_of(xy_trace trace, size_t style)
{
    return trace == XY_DASHES || trace == XY_BOUND ? "(5,5)" : xy_look_of(style).dash;
}

static bool is_lined(xy_trace trace)
{
    return trace >= XY_JOINED && trace <= XY_DOTS;
}

static void put_map(size_t index, FILE *out)
{
    fprintf(
        out,
        ", \\\n    $series%zu using 1:($3 > 0 ? $2 : NaN):3 with points pt 7 ps 2.2 * mark palette"
        ", \\\n    $series%zu using 1:2 with points pt 6 ps 2.2 * mark lc rgb \"#666666\"",
        index + 1, index + 1);
}

static void put_series(const xy_plot *plot, size_t index, FILE *out)
{
    const xy_series *series = &plot->series[index];
    if (series->trace == XY_COLOURED && series->count)
        put_map(index, out);
    const xy_look look = xy_look_of(series->style);
    const char *dash = dash_of(series->trace, series->style);
    char parts[6][160] = {""}, (*part)[160] = parts;
    if (series->trace == XY_BAND)
        xy_format(*part++, sizeof *part, "1:2 with lines lw 6");
    else if (is_lined(series->trace))
        xy_format(*part++, sizeof *part, "1:2 with lines dt %s lw 1.4", dash);
    if (series->trace == XY_STEMS)
        xy_format(*part++, sizeof *part, "(0):2:1:(0) with vectors nohead lw 2");
    if (series->trace <= XY_JOINED) {
        xy_format(*part++, sizeof *part, "1:($3 + 1e-99):(0):($4 - $3) with vectors nohead");
        xy_format(*part++, sizeof *part, "1:2:(%d - $6) with points pt variable ps mark",
                  look.mark);
        xy_format(*part++, sizeof *part,
                  "1:5:(0):(-0.4 * $5) with vectors size screen 0.005,30 fixed");
    }
    if (series->trace == XY_MARKS && series->count > MOST_MARKS)
        xy_format(*part++, sizeof *part, "1:7 with points pt 7 ps mark / 3.5");
    if (series->trace == XY_DOTS)
        xy_format(*part++, sizeof *part, "1:2 with points pt %d ps mark / 2.5", look.mark);
    if (series->trace == XY_TAGS)
        xy_format(*part++, sizeof *part, "1:2:(sprintf(\"%%.3g\", $3)) with labels offset 0,0.8");
    for (size_t i = 0; series->count && parts + i < part; i++)
        fprintf(out, ", \\\n    $series%zu using %s %s rgb \"#%s%s\"", index + 1, parts[i],
                series->trace == XY_TAGS ? "tc" : "lc", series->trace == XY_BAND ? "c0" : "",
                look.colour + 1);
}

/* A mark of 0 or a NULL dash leaves that part out. */
static void put_entry(const char *label, xy_look look, FILE *out)
{
    fprintf(out, ", \\\n    keyentry with %s",
            !look.dash  ? "points"
            : look.mark ? "linespoints"
                        : "lines");
    if (look.dash)
        fprintf(out, " dt %s lw 1.4", look.dash);
    if (look.mark)
        fprintf(out, " pt %d ps mark", look.mark);
    fprintf(out, " lc rgb \"%s\"", look.colour);
    put_setting(" title ", xy_title_of_scheme(label).text, " noenhanced", out);
}

static bool is_in_key(const xy_plot *plot, const xy_series *series, size_t panel)
{
    for (const xy_series *earlier = plot->series; plot->shares_axes && earlier < series; earlier++)
        if (!strcmp(earlier->label, series->label))
            return false;
    return *series->label && (plot->shares_axes || series->panel == panel);
}

static void put_key(const xy_plot *plot, size_t panel, FILE *out)
{
    const xy_series *end = plot->series + plot->series_count;
    for (const xy_series *series = plot->series; series < end; series++) {
        /* Marks are mostly followed by their line of theory, so their key shows one. */
        const bool lined = is_lined(series->trace) ||
                           (series + 1 < end && !*series[1].label && series[1].count > 1 &&
                            is_lined(series[1].trace) && series[1].trace != XY_DASHES &&
                            series[1].style == series->style);
        xy_look look = xy_look_of(series->style);
        look.dash = lined ? dash_of(series->trace, series->style) : NULL;
        look.mark = series->trace <= XY_JOINED ? look.mark : lined ? 0 : 7;
        if (is_in_key(plot, series, panel))
            put_entry(series->label, look, out);
    }
    if (plot->marks_are)
        put_entry(plot->marks_are, (xy_look){"#666666", .mark = 7}, out);
    if (plot->lines_are)
        put_entry(plot->lines_are, (xy_look){"#666666", .dash = dash_of(plot->line_trace, 0)}, out);
}

/* Lengths are in lines of text, from the top down. A PDF is one journal column wide for each
 * column of panels. */
typedef struct page_layout {
    size_t columns, key_rows;
    double title, above, graph, below, height;
} page_layout;

static size_t key_rows(const xy_plot *plot, size_t columns)
{
    size_t most = 1, letters = 1;
    const char *explained[] = {plot->marks_are, plot->lines_are};
    for (size_t panel = 0; panel < plot->panel_count; panel++) {
        size_t entries = 0;
        for (size_t i = 0; i < plot->series_count + XY_COUNT(explained); i++) {
            const char *label = i >= plot->series_count ? explained[i - plot->series_count]
                                : is_in_key(plot, &plot->series[i], panel) ? plot->series[i].label
                                                                           : NULL;
            entries += label != NULL;
            letters = xy_max(letters, label ? strlen(xy_title_of_scheme(label).text) : 0);
        }
        most = xy_max(most, entries);
    }
    return xy_divide_up(most, xy_max(62 * (plot->shares_axes ? columns : 1) / (letters + 6), 1));
}

static page_layout layout_of(const xy_plot *plot)
{
    page_layout page = {plot->shares_axes ? xy_min(plot->panel_count, 2) : plot->panel_count,
                        .title = *plot->title ? 1.4 : 0,
                        .above = *plot->panels[0].title ? 1.9 : 0.7, .below = 3.2};
    const size_t rows = xy_divide_up(plot->panel_count, page.columns);
    page.graph = rows > 1 ? 14 : 18;
    page.key_rows = key_rows(plot, page.columns);
    page.height = page.title + (double)rows * (page.above + page.graph + page.below) +
                  1.05 * (double)page.key_rows + 0.4 + 1.2 * (double)plot->note_count;
    return page;
}

static void put_page(const xy_plot *plot, const page_layout *page, const char *name, FILE *out)
{
    fprintf(
        out,
        "  if (format eq \"svg\") { set terminal svg name \"%s\" size %zu,%.0f dynamic font "
        "\"sans-serif,16\" "
        "background rgb \"white\"; mark = 0.95; small = \",14\" }\n"
        "  if (format eq \"pdf\") { set terminal pdfcairo size %gin,%.2fin font \"sans-serif,11\" "
        "linewidth 0.7; mark = 0.6; small = \",9.5\" }\n"
        "  if (format eq \"png\") { set terminal pngcairo size %zu,%.0f font \"sans-serif,17\"; "
        "mark = 1.8; small = \",15\" }\n",
        name, 680 * page->columns, 22 * page->height, 3.5 * (double)page->columns,
        0.12 * page->height, 1000 * page->columns, 33 * page->height);
    put_setting("  set label 1 ", plot->title, " at screen 0.5,1 offset 0,-0.9 center noenhanced\n",
                out);
    for (size_t i = 0; i < plot->note_count; i++) {
        fprintf(out, "  set label %zu ", 2 + i);
        put_setting("", plot->notes[i], " at screen 0.5,0", out);
        fprintf(out, " offset 0,%.1f center noenhanced font small\n",
                0.6 + 1.1 * (double)(plot->note_count - 1 - i));
    }
}

static void put_panel(const xy_plot *plot, const page_layout *page, size_t panel, FILE *out)
{
    const size_t row = panel / page->columns;
    const double width = 1 / (double)page->columns, left = width * (double)(panel % page->columns),
                 top = page->title + (double)row * (page->above + page->graph + page->below) +
                       page->above,
                 bottom = top + page->graph;
    fprintf(out,
            "  set lmargin at screen %.3f; set rmargin at screen %.3f\n"
            "  set tmargin at screen %.3f; set bmargin at screen %.3f\n",
            left + (plot->panels[panel].rows ? 0.26 : 0.15) * width,
            left + (plot->panels[panel].is_map ? 0.76 : 0.96) * width, 1 - top / page->height,
            1 - bottom / page->height);
    fprintf(out,
            "  set key at screen %.3f,%.3f center top vertical maxrows %zu reverse Left samplen 2 "
            "width -0.5 font small\n",
            plot->shares_axes ? 0.5 : left + 0.5 * width, 1 - (bottom + page->below) / page->height,
            page->key_rows);
    put_setting("  set title ", plot->panels[panel].title, " offset 0,-0.7 noenhanced\n", out);
    put_axis(plot, panel, 0, out);
    put_axis(plot, panel, 1, out);
    if (plot->panels[panel].is_map) {
        put_axis(plot, panel, 2, out);
        fputs("  set palette defined (0 '#fde725', 1 '#5ec962', 2 '#21918c', 3 '#3b528b', 4 "
              "'#440154')\n",
              out);
    }
    fputs("  plot NaN", out);
    for (size_t i = 0; i < plot->series_count; i++)
        if (plot->series[i].panel == panel)
            put_series(plot, i, out);
    if (!plot->shares_axes || panel + 1 == plot->panel_count)
        put_key(plot, panel, out);
    fputs("\n  unset label\n", out);
}

void xy_script_write(const xy_plot *plot, const char *name, const char *format, FILE *out)
{
    fputs(name ? XY_SCRIPT_MARK ", to draw the figure again.\n"
               : XY_LONE_SCRIPT_MARK " to the figure's file.\n",
          out);
    fputs("set encoding utf8\nset grid lc rgb \"#d0d0d0\" dt 1 lw 0.6\nset clip two\nset key "
          "noautotitle\n",
          out);
    put_data(plot, out);
    fprintf(out, "do for [format in \"%s\"] {\n", name ? "svg pdf" : format);
    const page_layout page = layout_of(plot);
    put_page(plot, &page, name ? name : "xylink", out);
    if (name)
        fprintf(out, "  set output \"%s.\".format\n", name);
    fputs("  set multiplot\n", out);
    for (size_t panel = 0; panel < plot->panel_count; panel++)
        put_panel(plot, &page, panel, out);
    fputs("  unset multiplot\n  unset output\n}\n", out);
}
