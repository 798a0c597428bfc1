#include "files/plot/illustrated.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "files/formats/file.h"
#include "files/plot/gnuplot.h"
#include "files/plot/html.h"
#include "lib/base/arena.h"
#include "lib/base/text.h"

enum { MOST_SVG_BYTES = 1 << 26 };

bool xy_illustrated_open(xy_illustrated *page, const char *folder, xy_error *error)
{
    *page = (xy_illustrated){.folder = folder};
    page->text = open_memstream(&page->draft, &page->size);
    return page->text || xy_fail(error, "out of memory");
}

/* An SVG's name may hold only letters, digits and underscores, and a paper's \includegraphics is
 * happiest with those too. A name that is taken gets a number. */
static void name_in(const char *folder, xy_figure_name figure, char *name, size_t size)
{
    xy_format(name, size, "%s%s", figure.stem, figure.shows ? "_" : "");
    for (const char *at = figure.shows ? figure.shows : ""; *at; at++) {
        if ((unsigned char)*at < 0x80 && isalnum(*at))
            xy_append(name, size, "%c", *at);
        else if ((*at == '.' || *at == '-') && isdigit((unsigned char)at[1]))
            xy_append(name, size, *at == '.' ? "p" : "m");
        else if (name[strlen(name) - 1] != '_')
            xy_append(name, size, "_");
    }
    const size_t length = strlen(name);
    for (size_t number = 2; xy_exists(xy_path_ending_in(xy_path_in(folder, name).text, ".gp").text);
         number++)
        xy_format(name + length, size - length, "_%zu", number);
}

/* In the draft, a figure is its script's path between two zero bytes. */
bool xy_illustrated_add(xy_illustrated *page, const xy_plot *plot, xy_figure_name figure,
                        bool with_csv, const char *caption, xy_error *error)
{
    const xy_path folder = xy_path_in(page->folder, figure.shows ? XY_MORE_FIGURES : ".");
    char name[NAME_MAX];
    xy_format(name, sizeof name, "%s", figure.shows ? XY_MORE_FIGURES "/" : "");
    char *own = name + strlen(name);
    name_in(folder.text, figure, own, sizeof name - strlen(name));
    if (!xy_folder_make(folder.text, error) ||
        !xy_plot_save(plot, folder.text, own, with_csv, error))
        return false;
    page->figures++;
    fprintf(page->text, "<figure>%c%s.gp%c\n", '\0', name, '\0');
    xy_html_text(page->text, "<figcaption>", caption, "\n");
    fprintf(page->text,
            "<a href=\"%s.svg\">SVG</a>, <a href=\"%s.pdf\">PDF</a>, <a href=\"%s.csv\">data</a>, "
            "<a href=\"%s.gp\">script</a></figcaption></figure>\n",
            name, name, name, name);
    return true;
}

static bool put_figure(const char *folder, const char *script, FILE *out, xy_error *error)
{
    char file[NAME_MAX];
    xy_format(file, sizeof file, "%.*s.svg", (int)(strlen(script) - strlen(".gp")), script);
    size_t size;
    char *figure = xy_file_read(xy_path_in(folder, file).text, MOST_SVG_BYTES, &size, error);
    if (!figure)
        return false;
    fputs(strstr(figure, "<svg") ? strstr(figure, "<svg") : "", out);
    free(figure);
    return true;
}

static const char *after(const char *text)
{
    return text + strlen(text) + 1;
}

/* A script draws beside itself. `room` holds as many names. */
static bool draw(const xy_illustrated *page, const char *const *scripts, const char **room,
                 xy_error *error)
{
    for (size_t more = 0; more < 2; more++) {
        size_t count = 0;
        for (size_t i = 0; i < page->figures; i++)
            if ((strchr(scripts[i], '/') != NULL) == more)
                room[count++] = scripts[i] + more * strlen(XY_MORE_FIGURES "/");
        if (!xy_gnuplot_each(more ? xy_path_in(page->folder, XY_MORE_FIGURES).text : page->folder,
                             room, count, error))
            return false;
    }
    return true;
}

static bool put_page(const xy_illustrated *page, FILE *out, xy_error *error)
{
    const char **scripts = xy_new((2 * page->figures + 1) * sizeof *scripts, error);
    if (!scripts)
        return false;
    for (size_t i = 0; i < page->figures; i++)
        scripts[i] = after(i ? after(scripts[i - 1]) : page->draft);
    bool drawn = draw(page, scripts, scripts + page->figures, error);
    fputs(page->draft, out);
    for (size_t i = 0; i < page->figures; i++) {
        drawn = drawn && put_figure(page->folder, scripts[i], out, error);
        fputs(after(scripts[i]), out);
    }
    free(scripts);
    return drawn;
}

bool xy_illustrated_close(xy_illustrated *page, const char *file, xy_error *error)
{
    xy_output output;
    const bool whole = !ferror(page->text);
    bool ok = ((fclose(page->text) == 0 && whole) || xy_fail(error, "out of memory")) &&
              xy_output_open(&output, page->folder, file, error);
    if (ok) {
        ok = put_page(page, output.file, error);
        ok = xy_output_close(&output, error) && ok;
    }
    free(page->draft);
    return ok;
}
