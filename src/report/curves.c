#include "report/curves.h"

#include <errno.h>
#include <libgen.h>
#include <string.h>
#include <unistd.h>

#include "base/maths.h"
#include "base/text.h"
#include "formats/file.h"
#include "report/gnuplot.h"

static const char *terminal_for(const char *path)
{
    const char *dot = strrchr(path, '.');
    if (dot && !strcasecmp(dot, ".png"))
        return "set terminal pngcairo size 1200,800 font \"sans-serif,14\"\n";
    if (dot && !strcasecmp(dot, ".pdf"))
        return "set terminal pdfcairo size 7in,4.6in font \"sans-serif,12\"\n";
    return dot && !strcasecmp(dot, ".svg") ? xy_gnuplot_svg : NULL;
}

static xy_path part_of(const char *path, char *(*take)(char *))
{
    xy_path copy, part;
    xy_format(copy.text, sizeof copy.text, "%s", path);
    xy_format(part.text, sizeof part.text, "%s", take(copy.text));
    return part;
}

bool xy_curves_check_path(const char *path, xy_error *error)
{
    if (!terminal_for(path))
        return xy_refuse(error, "%s: end the figure's name in .svg, .png or .pdf.", path);
    return access(part_of(path, dirname).text, W_OK) == 0 ||
           xy_refuse(error, "%s: %s. Name a folder that exists.", path, strerror(errno));
}

static bool starts_a_curve(const xy_curves *curves, size_t index)
{
    for (size_t i = 0; i < index; i++)
        if (!strcmp(curves->points[i].curve, curves->points[index].curve))
            return false;
    return true;
}

/* One block of data for each curve. Returns how many. */
static size_t put_data(const xy_curves *curves, FILE *out)
{
    size_t count = 0;
    fputs("$points << END\n", out);
    for (size_t first = 0; first < curves->count; first++) {
        if (!starts_a_curve(curves, first))
            continue;
        fprintf(out, "%sx \"%s\" low high\n", count++ ? "\n\n" : "", curves->points[first].curve);
        for (const xy_curve_point *at = curves->points + first; at < curves->points + curves->count;
             at++)
            if (!strcmp(at->curve, curves->points[first].curve))
                fprintf(out, "%g %g %g %g\n", at->x, at->measured.ber, at->measured.low,
                        at->measured.high);
    }
    fputs("END\n", out);
    return count;
}

static void put_script(const xy_curves *curves, const char *path, FILE *out)
{
    double least = 0.1, left = INFINITY, right = -INFINITY;
    for (const xy_curve_point *at = curves->points; at < curves->points + curves->count; at++) {
        least = fmin(least, at->measured.errors > 0 ? at->measured.ber : at->measured.high);
        left = fmin(left, at->x);
        right = fmax(right, at->x);
    }
    fprintf(
        out,
        "# Run gnuplot on this, and send its output to the figure's file.\nset encoding utf8\n%s%s",
        terminal_for(path), xy_gnuplot_styles);
    fprintf(out,
            "set title \"%s\\n{/*0.85 Simulated, with perfect channel knowledge}\"\nset ylabel "
            "\"Bit error rate\"\n",
            curves->title);
    fprintf(out, "set xlabel \"%s\\n{/*0.8 Bars: 95%% intervals. Arrows: no errors.}\"\n",
            curves->against_cond ? "Condition number" : "SNR in dB");
    fprintf(out, "set logscale %s\nset xrange [%g:%g]\nset yrange [%.0e:0.6]\n",
            curves->against_cond ? "xy" : "y", curves->against_cond ? left / 1.1 : left - 1,
            curves->against_cond ? right * 1.1 : right + 1, pow(10, floor(log10(0.6 * least))));
    if (curves->against_cond)
        fputs(xy_gnuplot_cond_tics, out);
    fprintf(out, "n = %zu\n", put_data(curves, out));
    fputs("plot for [i = 1:n] $points index i - 1 using 1:($2 > 0 ? $2 : NaN) with linespoints \\\n"
          "        pt filled(i) ps 0.7 lc rgb colour(i) title columnheader(2), \\\n"
          "    for [i = 1:n] $points index i - 1 using 1:($2 > 0 ? $3 + 1e-99 : NaN):(0):($4 - $3) "
          "\\\n"
          "        with vectors nohead lc rgb colour(i) notitle, \\\n"
          "    for [i = 1:n] $points index i - 1 using 1:($2 > 0 ? NaN : $4):(0):(-0.35 * $4) \\\n"
          "        with vectors size screen 0.004,30 fixed lc rgb colour(i) notitle\n",
          out);
}

bool xy_curves_draw(const xy_curves *curves, const char *path, xy_error *error)
{
    const xy_path folder = part_of(path, dirname), name = part_of(path, basename);
    xy_path script;
    xy_format(script.text, sizeof script.text, "%s.gp", name.text);
    xy_output output;
    if (!xy_output_open(&output, folder.text, script.text, error))
        return false;
    put_script(curves, path, output.file);
    return xy_output_close(&output, error) &&
           xy_gnuplot(folder.text, script.text, name.text, error);
}
