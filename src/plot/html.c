#include "plot/html.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "formats/file.h"

enum { MOST_SVG_BYTES = 1 << 26 };

static const char style[] =
    "body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: white;\n"
    "  max-width: 72rem; margin: 2rem auto; padding: 0 1rem }\n"
    "h1 { font-size: 1.6rem; margin-bottom: .3rem }\n"
    "h2 { font-size: 1.15rem; margin: 2rem 0 .5rem }\n"
    "svg { width: 100%; height: auto; max-height: 38rem } figure { margin: 1.5rem 0 }\n"
    ".wide, pre { overflow-x: auto } summary { cursor: pointer }\n"
    "table { border-collapse: collapse; font-size: .88rem; font-variant-numeric: tabular-nums }\n"
    "tr { border-bottom: 1px solid #ddd } th, td { padding: .25rem .45rem; text-align: left }\n"
    ".numbers td, .numbers th { text-align: right; white-space: nowrap }\n"
    ".numbers tr > :first-child { text-align: left }\n"
    ".note { background: #eef4fb; border-left: 4px solid #0072b2; padding: .5rem .8rem }\n"
    ".finding { background: #fdf3e4; border-left: 4px solid #d55e00; padding: .5rem .8rem }\n"
    ".small, figcaption { color: #555; font-size: .9rem }\n";

void xy_html_text(FILE *out, const char *open, const char *text, const char *close)
{
    fputs(open, out);
    for (; *text; text++) {
        if (strchr("<>&\"'", *text))
            fprintf(out, "&#%d;", *text);
        else
            fputc(*text, out);
    }
    fputs(close, out);
}

void xy_html_start(FILE *out, const char *title)
{
    fputs("<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
          "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
          out);
    xy_html_text(out, "<title>xylink: ", title, "</title>\n");
    fprintf(out, "<style>\n%s</style>\n", style);
    xy_html_text(out, "<h1>", title, "</h1>\n");
}

bool xy_html_figure(FILE *out, const char *folder, const char *name, const char *caption,
                    xy_error *error)
{
    char file[NAME_MAX];
    xy_format(file, sizeof file, "%s.svg", name);
    size_t size;
    char *figure = xy_file_read(xy_path_in(folder, file).text, MOST_SVG_BYTES, &size, error);
    if (!figure)
        return false;
    fprintf(out, "<figure>%s\n", strstr(figure, "<svg") ? strstr(figure, "<svg") : "");
    xy_html_text(out, "<figcaption>", caption, "\n");
    fprintf(out,
            "<a href=\"%s.svg\">SVG</a>, <a href=\"%s.pdf\">PDF</a>, <a href=\"%s.csv\">data</a>, "
            "<a href=\"%s.gp\">script</a></figcaption></figure>\n",
            name, name, name, name);
    free(figure);
    return true;
}
