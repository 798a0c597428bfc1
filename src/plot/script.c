#include "plot/script.h"

#include <string.h>

#include "base/maths.h"
#include "base/text.h"

/* Each style has its own mark and dash as well as its colour, so that it reads in grey. */
static const char *const colours[] = {"#555555", "#56b4e9", "#0072b2", "#e69f00", "#d55e00",
                                      "#999933", "#aa4499", "#cc79a7", "#882255", "#44aa99",
                                      "#332288", "#009e73", "#000000"};
static const int marks[] = {5, 9, 7, 13, 11, 15}; /* filled; each one less is open */
static const char *const dashes[] = {"solid", "(10,4)", "solid", "(5,3)", "(10,3,2,3)"};

size_t xy_style_of_scheme(const char *name, const size_t *taken, size_t count)
{
    static const char *const owners[] = {
        "svd",    "x-code", "x-precoder", "y-code",     "y-precoder", "ci", "y-exact",
        "e-dmin", "ee",     "svd-loaded", "arith-mber", "adaptive",   "thp"};
    size_t style = 0;
    while (style < XY_COUNT(owners) && !xy_spells(name, strcspn(name, "@:"), owners[style]))
        style++;
    /* While there are marks to spare, none is used twice. */
    const size_t period = count < XY_COUNT(marks) ? XY_COUNT(marks) : SIZE_MAX;
    for (size_t i = 0; i < count;) {
        const bool alike = taken[i] % period == style % period;
        style += alike;
        i = alike ? 0 : i + 1;
    }
    return style;
}

/* In single quotes gnuplot expands nothing, and only the quote itself is special. */
static void put_quoted(const char *text, FILE *out)
{
    fputc('\'', out);
    for (; *text; text++) {
        if (*text == '\'')
            fputc('\'', out);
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

static void put_data(const xy_plot *plot, FILE *out)
{
    fputs("# Columns: x, y, the interval's two ends, an upper limit, and 1 for an open mark.\n",
          out);
    for (size_t i = 0; i < plot->series_count; i++) {
        const xy_series *series = &plot->series[i];
        fprintf(out, "$series%zu << END\n", i + 1);
        for (const xy_plot_point *at = plot->points + series->first;
             at < plot->points + series->first + series->count; at++) {
            if (!isfinite(at->x) || !isfinite(at->y))
                fputc('\n', out);
            else if (at->limit)
                fprintf(out, "%.6g NaN NaN NaN %.6g 0\n", at->x, at->high);
            else if (at->low == at->high && series->trace != XY_TAGS)
                fprintf(out, "%.6g %.6g NaN NaN NaN %d\n", at->x, at->y, at->doubtful);
            else
                fprintf(out, "%.6g %.6g %.6g %.6g NaN %d\n", at->x, at->y, at->low, at->high,
                        at->doubtful);
        }
        fputs("END\n", out);
    }
}

/* Lines count only in a panel that has no marks. */
static void find_extent(const xy_plot *plot, size_t panel, size_t axis, double extent[2])
{
    const bool positive = plot->panels[panel].axes[axis].scale != XY_LINEAR;
    extent[0] = INFINITY;
    extent[1] = -INFINITY;
    for (size_t pass = 0; pass < 2 && extent[0] > extent[1]; pass++)
        for (const xy_series *series = plot->series; series < plot->series + plot->series_count;
             series++) {
            const bool counts = series->panel == panel && (pass || series->trace <= XY_JOINED);
            for (size_t i = series->first; counts && i < series->first + series->count; i++) {
                const xy_plot_point *at = &plot->points[i];
                const double value = !axis ? at->x : at->limit ? at->high : at->y;
                const bool barred = axis && !positive && at->low < at->high;
                if (isfinite(value) && (value > 0 || !positive)) {
                    extent[0] = fmin(extent[0], barred ? at->low : value);
                    extent[1] = fmax(extent[1], barred ? at->high : value);
                }
            }
        }
    if (extent[0] > extent[1])
        extent[0] = extent[1] = plot->panels[panel].axes[axis].scale == XY_DECADES ? 1e-3 : 1;
}

static xy_plot_axis framed(const xy_plot *plot, size_t panel, size_t index)
{
    xy_plot_axis axis = plot->panels[panel].axes[index];
    double extent[2];
    find_extent(plot, panel, index, extent);
    const double margin = fmax(0.05 * (extent[1] - extent[0]), 0.02 * (fabs(extent[1]) + 0.5));
    if (axis.low != axis.high)
        return axis;
    axis.low = axis.scale == XY_DECADES  ? pow(10, floor(log10(0.6 * extent[0])))
               : axis.scale == XY_RATIOS ? fmax(extent[0] / 1.15, 0.97)
                                         : extent[0] - margin;
    axis.high = axis.scale == XY_DECADES
                    ? fmin(pow(10, ceil(log10(1.2 * extent[1]))), fmax(0.6, 1.2 * extent[1]))
                : axis.scale == XY_RATIOS ? extent[1] * 1.15
                                          : extent[1] + margin;
    return axis;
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

static void put_axis(const xy_plot *plot, size_t panel, size_t index, FILE *out)
{
    const xy_plot_axis axis = framed(plot, panel, index);
    const char name = index ? 'y' : 'x';
    fprintf(out,
            "  %sset logscale %c; set %crange [%.4g:%.4g]; set format %c \"%s\"\n  set %ctics ",
            axis.scale == XY_LINEAR ? "un" : "", name, name, axis.low, axis.high, name,
            axis.scale == XY_DECADES ? "10^{%T}" : "%g", name);
    const double ratio = axis.high / axis.low;
    if (index && plot->panels[panel].rows)
        put_names(plot->panels[panel].rows, out);
    else if (axis.scale != XY_RATIOS)
        fputs("autofreq", out);
    else if (ratio < 3)
        fprintf(out, "%g nologscale", tick_step(axis.high - axis.low));
    else
        fputs(ratio < 40 ? "(1, 1.5, 2, 3, 5, 7, 10, 15, 20, 30, 50, 100, 200, 500, 1000)"
                         : "(1, 2, 5, 10, 20, 50, 100, 200, 1000, 10000)",
              out);
    fprintf(out, "\n  set %clabel ", name);
    put_setting("", plot->panels[panel].labels[index], " noenhanced\n", out);
}

static void put_series(const xy_plot *plot, size_t index, FILE *out)
{
    const xy_series *series = &plot->series[index];
    const char *colour = colours[series->style % XY_COUNT(colours)];
    const char *dash =
        series->trace == XY_DASHES ? "(3,3)" : dashes[series->style % XY_COUNT(dashes)];
    const int mark = marks[series->style % XY_COUNT(marks)];
    const size_t n = index + 1;
    const bool marked = series->trace <= XY_JOINED;
    const bool lined = series->trace >= XY_JOINED && series->trace <= XY_DOTS;
    if (series->count && lined)
        fprintf(out, ", \\\n    $series%zu using 1:2 with lines dt %s lw 1.4 lc rgb \"%s\"", n,
                dash, colour);
    if (series->count && series->trace == XY_STEMS)
        fprintf(out,
                ", \\\n    $series%zu using (0):2:1:(0) with vectors nohead lw 2 lc rgb \"%s\"", n,
                colour);
    if (series->count && marked)
        fprintf(
            out,
            ", \\\n    $series%zu using 1:($3 + 1e-99):(0):($4 - $3) with vectors nohead lc rgb "
            "\"%s\""
            ", \\\n    $series%zu using 1:2:(%d - $6) with points pt variable ps mark lc rgb \"%s\""
            ", \\\n    $series%zu using 1:5:(0):(-0.4 * $5) with vectors size screen 0.005,30 "
            "fixed lc rgb \"%s\"",
            n, colour, n, mark, colour, n, colour);
    if (series->count && series->trace == XY_DOTS)
        fprintf(out, ", \\\n    $series%zu using 1:2 with points pt %d ps mark / 2 lc rgb \"%s\"",
                n, mark, colour);
    if (series->count && series->trace == XY_TAGS)
        fprintf(out,
                ", \\\n    $series%zu using 1:2:(sprintf(\"%%.3g\", $3)) with labels offset 0,0.8 "
                "tc rgb \"%s\"",
                n, colour);
    if (!*series->label)
        return;
    /* Marks are mostly followed by their line of theory, so their key shows one. */
    const bool with_line =
        lined || (index + 1 < plot->series_count && !*series[1].label && series[1].count > 1 &&
                  (series[1].trace == XY_LINE || series[1].trace == XY_DOTS) &&
                  series[1].style == series->style);
    fprintf(out, ", \\\n    keyentry with %s",
            !with_line ? "points"
            : marked   ? "linespoints"
                       : "lines");
    if (with_line)
        fprintf(out, " dt %s lw 1.4", dash);
    if (marked || !with_line)
        fprintf(out, " pt %d ps mark", marked ? mark : 7);
    fprintf(out, " lc rgb \"%s\"", colour);
    put_setting(" title ", series->label, " noenhanced", out);
}

typedef struct key_size {
    size_t entries, letters;
} key_size;

static key_size key_of(const xy_plot *plot)
{
    key_size most = {0, 1};
    for (size_t panel = 0; panel < plot->panel_count; panel++) {
        size_t entries = 0;
        for (const xy_series *series = plot->series; series < plot->series + plot->series_count;
             series++) {
            entries += series->panel == panel && *series->label;
            most.letters = xy_max(most.letters, strlen(series->label));
        }
        most.entries = xy_max(most.entries, entries);
    }
    return most;
}

/* Lengths are in lines of text. A PDF is one journal column wide for each panel. */
static void put_page(const xy_plot *plot, FILE *out)
{
    const key_size key = key_of(plot);
    const size_t panels = plot->panel_count, columns = xy_max(50 / (key.letters + 7), 1);
    const size_t rows = xy_divide_up(key.entries, columns);
    const double above = 1 + (*plot->title ? 1.4 : 0) + (*plot->panels[0].title ? 1.2 : 0);
    const double below = 3.4 + 1.1 * (double)rows + (*plot->note ? 1.3 : 0),
                 lines = above + 18 + below;
    fprintf(
        out,
        "  if (format eq \"svg\") { set terminal svg size %zu,%.0f dynamic font \"sans-serif,%d\" "
        "background rgb \"white\"; mark = 0.6 }\n"
        "  if (format eq \"pdf\") { set terminal pdfcairo size %gin,%.2fin font \"sans-serif,10\" "
        "linewidth 0.7; mark = 0.4 }\n"
        "  if (format eq \"png\") { set terminal pngcairo size %zu,%.0f font \"sans-serif,15\"; "
        "mark = 1.1 }\n",
        680 * panels, 21 * lines, 14, 3.5 * (double)panels, 0.115 * lines, 1000 * panels,
        31 * lines);
    fprintf(out, "  set tmargin at screen %.3f; set bmargin at screen %.3f\n", 1 - above / lines,
            below / lines);
    fprintf(out,
            "  set key horizontal maxcols %zu center top reverse Left samplen 2.5 spacing 1.1; "
            "key_top = %.3f\n",
            columns, (below - 3.2) / lines);
    put_setting("  set label 1 ", plot->title, " at screen 0.5,1 offset 0,-1 center noenhanced\n",
                out);
    put_setting("  set label 2 ", plot->note,
                " at screen 0.5,0 offset 0,0.7 center noenhanced font (format eq \"pdf\" ? \",8\" "
                ": \",11\")\n",
                out);
}

static void put_panel(const xy_plot *plot, size_t panel, FILE *out)
{
    const double width = 1 / (double)plot->panel_count, left = width * (double)panel;
    fprintf(out,
            "  set lmargin at screen %.3f; set rmargin at screen %.3f; set key at screen "
            "%.3f,key_top\n",
            left + (plot->panels[panel].rows ? 0.24 : 0.14) * width, left + 0.96 * width,
            left + 0.52 * width);
    put_setting("  set title ", plot->panels[panel].title, " offset 0,-0.6 noenhanced\n", out);
    put_axis(plot, panel, 0, out);
    put_axis(plot, panel, 1, out);
    fputs("  plot NaN", out);
    for (size_t i = 0; i < plot->series_count; i++)
        if (plot->series[i].panel == panel)
            put_series(plot, i, out);
    fputs("\n  unset label\n", out);
}

void xy_script_write(const xy_plot *plot, const char *name, const char *format, FILE *out)
{
    fputs(name ? "# Run gnuplot on this, in its folder, to draw the figure again.\n"
               : "# Run gnuplot on this, and send its output to the figure's file.\n",
          out);
    fputs("set encoding utf8\nset grid lc rgb \"#d0d0d0\" dt 1 lw 0.6\nset clip two\nset key "
          "noautotitle\n",
          out);
    put_data(plot, out);
    fprintf(out, "do for [format in \"%s\"] {\n", name ? "svg pdf" : format);
    put_page(plot, out);
    if (name)
        fprintf(out, "  set output \"%s.\".format\n", name);
    fputs("  set multiplot\n", out);
    for (size_t panel = 0; panel < plot->panel_count; panel++)
        put_panel(plot, panel, out);
    fputs("  unset multiplot\n  unset output\n}\n", out);
}
