#include "files/plot/plot.h"

#include <errno.h>
#include <libgen.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "files/formats/csv.h"
#include "files/formats/draft.h"
#include "files/formats/file.h"
#include "files/plot/gnuplot.h"
#include "files/plot/script.h"
#include "lib/base/text.h"

xy_plot *xy_plot_create(const char *title, const char *note)
{
    xy_plot *plot = calloc(1, sizeof *plot);
    if (plot) {
        xy_format(plot->title, sizeof plot->title, "%s", title);
        xy_plot_add_note(plot, note);
    }
    return plot;
}

void xy_plot_destroy(xy_plot *plot)
{
    if (!plot)
        return;
    free(plot->series);
    free(plot->points);
    free(plot);
}

void xy_plot_panel(xy_plot *plot, const char *title, xy_plot_axis x, xy_plot_axis y)
{
    if (!plot || (plot->exhausted |= plot->panel_count == XY_MOST_PANELS))
        return;
    xy_panel *panel = &plot->panels[plot->panel_count++];
    *panel = (xy_panel){.axes = {x, y}};
    xy_format(panel->title, sizeof panel->title, "%s", title);
    for (size_t i = 0; i < 2; i++)
        xy_format(panel->labels[i], sizeof panel->labels[i], "%s", panel->axes[i].label);
}

void xy_plot_widen_lone_point(xy_plot *plot)
{
    if (!plot || plot->exhausted || !plot->series_count ||
        plot->series[plot->series_count - 1].count != 1)
        return;
    xy_plot_point *lone = &plot->points[plot->point_count - 1];
    const xy_plot_point end = xy_at(lone->x * 1.03, lone->y);
    lone->x /= 1.03;
    xy_plot_add(plot, end);
}

const char *xy_plot_title(const xy_plot *plot)
{
    return plot ? plot->title : "";
}

void xy_plot_add_note(xy_plot *plot, const char *words)
{
    bool wanted = plot && *words && plot->note_count < XY_MOST_NOTES;
    for (size_t i = 0; wanted && i < plot->note_count; i++)
        wanted = strcmp(plot->notes[i], words) != 0;
    if (wanted)
        xy_format(plot->notes[plot->note_count++], sizeof *plot->notes, "%s", words);
}

void xy_plot_set_title(xy_plot *plot, const char *title)
{
    if (plot)
        xy_format(plot->title, sizeof plot->title, "%s", title);
}

void xy_plot_share_axes(xy_plot *plot)
{
    if (plot)
        plot->shares_axes = true;
}

void xy_plot_explain(xy_plot *plot, const char *marks, const char *lines, xy_trace line_trace)
{
    if (!plot)
        return;
    plot->marks_are = marks;
    plot->lines_are = lines;
    plot->line_trace = line_trace;
}

void xy_plot_tick(xy_plot *plot, double x)
{
    xy_panel *panel = plot && !plot->exhausted ? &plot->panels[plot->panel_count - 1] : NULL;
    if (panel && panel->tick_count < XY_MOST_TICKS)
        panel->ticks[panel->tick_count++] = x;
}

void xy_plot_rows(xy_plot *plot, const char *const *names)
{
    if (plot && !plot->exhausted)
        plot->panels[plot->panel_count - 1].rows = names;
}

void xy_plot_as_map(xy_plot *plot, xy_plot_axis colours)
{
    if (!plot || plot->exhausted)
        return;
    xy_panel *panel = &plot->panels[plot->panel_count - 1];
    panel->is_map = true;
    panel->axes[2] = colours;
    xy_format(panel->labels[2], sizeof *panel->labels, "%s", colours.label);
}

/* An array doubles whenever its count is a power of two. */
static void *with_room(xy_plot *plot, void *array, size_t count, size_t size)
{
    void *grown = count & (count - 1) ? array : realloc(array, 2 * (count + 1) * size);
    plot->exhausted |= !grown;
    return grown ? grown : array;
}

void xy_plot_series(xy_plot *plot, const char *label, xy_trace trace, size_t style)
{
    if (plot)
        plot->series = with_room(plot, plot->series, plot->series_count, sizeof *plot->series);
    if (!plot || plot->exhausted)
        return;
    xy_series *series = &plot->series[plot->series_count++];
    *series = (xy_series){.trace = trace, plot->panel_count - 1, style, plot->point_count};
    xy_format(series->label, sizeof series->label, "%s", label ? label : "");
}

void xy_plot_add(xy_plot *plot, xy_plot_point point)
{
    if (plot)
        plot->points = with_room(plot, plot->points, plot->point_count, sizeof *plot->points);
    if (!plot || plot->exhausted)
        return;
    plot->points[plot->point_count++] = point;
    plot->series[plot->series_count - 1].count++;
}

static void put_csv(const xy_plot *plot, FILE *out)
{
    fputs("panel,series,kind,x,y,y_lo,y_hi,shows,value\n", out);
    const char *label = "";
    for (const xy_series *series = plot->series; series < plot->series + plot->series_count;
         series++) {
        /* A series outside the key belongs to the one before it. */
        label = *series->label ? series->label : label;
        for (size_t i = series->first; i < series->first + series->count; i++) {
            const xy_plot_point *at = &plot->points[i];
            if (!isfinite(at->x) || !isfinite(at->y))
                continue;
            xy_csv_put_text(out, plot->panels[series->panel].title);
            fputc(',', out);
            xy_csv_put_text(out, label);
            fprintf(out, ",%s,%.6g,%.6g",
                    at->limit                                               ? "limit"
                    : series->trace >= XY_LINE && series->trace <= XY_BOUND ? "line"
                                                                            : "point",
                    at->x, at->y);
            xy_csv_put_number(out, "%.6g", at->low < at->high ? at->low : NAN);
            xy_csv_put_number(out, "%.6g", at->low < at->high ? at->high : NAN);
            const char *shows =
                *series->label && series->trace != XY_DASHES ? plot->marks_are : plot->lines_are;
            fprintf(out, ",%s", shows ? shows : "");
            xy_csv_put_number(out, "%.6g", series->trace == XY_COLOURED ? at->value : NAN);
            fputc('\n', out);
        }
    }
}

static bool open_beside(const xy_plot *plot, const char *folder, const char *name,
                        const char *ending, xy_output *output, xy_error *error)
{
    xy_path file;
    xy_format(file.text, sizeof file.text, "%s%s", name, ending);
    return plot && !plot->exhausted ? xy_output_open(output, folder, file.text, error)
                                    : xy_fail(error, "out of memory for the figure %s.", name);
}

bool xy_plot_save(const xy_plot *plot, const char *folder, const char *name, bool with_csv,
                  xy_error *error)
{
    xy_output output;
    if (with_csv) {
        if (!open_beside(plot, folder, name, ".csv", &output, error))
            return false;
        put_csv(plot, output.file);
        if (!xy_output_close(&output, error))
            return false;
    }
    if (!open_beside(plot, folder, name, ".gp", &output, error))
        return false;
    xy_script_write(plot, name, NULL, output.file);
    return xy_output_close(&output, error);
}

static const char *format_of(const char *path)
{
    static const char *const formats[] = {"svg", "png", "pdf", NULL};
    const char *dot = strrchr(path, '.'), *const *format = formats;
    while (*format && !(dot && !strcasecmp(dot + 1, *format)))
        format++;
    return *format;
}

static xy_path part_of(const char *path, char *(*take)(char *))
{
    xy_path copy, part;
    xy_format(copy.text, sizeof copy.text, "%s", path);
    xy_format(part.text, sizeof part.text, "%s", take(copy.text));
    return part;
}

typedef struct lone_figure {
    xy_path folder, name, script, title;
    const char *files[3];
    xy_work work;
    xy_draft draft;
} lone_figure;

static bool open_figure(lone_figure *own, const char *path, xy_error *error)
{
    own->folder = part_of(path, dirname);
    own->name = part_of(path, basename);
    xy_format(own->script.text, sizeof own->script.text, "%s.gp", own->name.text);
    xy_format(own->title.text, sizeof own->title.text, "figure %s", own->name.text);
    memcpy(own->files, (const char *[]){own->script.text, own->name.text, NULL}, sizeof own->files);
    own->work = (xy_work){own->title.text, own->files, true, .mark = XY_LONE_SCRIPT_MARK};
    return xy_draft_open(&own->draft, &own->work, own->folder.text, NULL, error);
}

bool xy_plot_check_path(const char *path, xy_error *error)
{
    if (!format_of(path))
        return xy_refuse(error, "%s: end the figure's name in .svg, .png or .pdf.", path);
    if (access(part_of(path, dirname).text, W_OK) != 0)
        return xy_refuse(error, "%s: %s. Name a folder that exists.", path, strerror(errno));
    lone_figure own;
    const bool ok = open_figure(&own, path, error);
    return xy_draft_close(&own.draft, ok, NULL, error);
}

/* The script is published even if it cannot be drawn. */
static bool draw(const xy_plot *plot, lone_figure *own, xy_error *error)
{
    const char *folder = own->draft.path.text;
    xy_output output;
    if (!open_beside(plot, folder, own->name.text, ".gp", &output, error))
        return false;
    xy_script_write(plot, NULL, format_of(own->name.text), output.file);
    if (!xy_output_close(&output, error))
        return false;
    const bool drawn = xy_gnuplot_into(folder, own->script.text, own->name.text, error);
    return xy_draft_publish(&own->draft, error) && drawn;
}

bool xy_plot_draw_file(const xy_plot *plot, const char *path, FILE *summary, xy_error *error)
{
    lone_figure own;
    const bool ok = open_figure(&own, path, error) && draw(plot, &own, error);
    return xy_draft_close(&own.draft, ok, summary, error);
}
