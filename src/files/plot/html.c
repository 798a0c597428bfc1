#include "files/plot/html.h"

#include <string.h>

static const char style[] =
    "body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: white;\n"
    "  max-width: 72rem; margin: 2rem auto; padding: 0 1rem }\n"
    "h1 { font-size: 1.6rem; margin-bottom: .3rem }\n"
    "h2 { font-size: 1.15rem; margin: 2rem 0 .5rem }\n"
    "h3 { font-size: 1rem; margin: 1.4rem 0 .4rem } p, h3 { overflow-wrap: anywhere }\n"
    "svg { width: 100%; height: auto; max-height: 44rem } figure { margin: 1.5rem 0; overflow-x: "
    "auto }\n"
    "svg[viewBox^='0 0 1360'] { min-width: 46rem }\n"
    ".wide, pre { overflow-x: auto } summary { cursor: pointer }\n"
    "table { border-collapse: collapse; font-size: .88rem; font-variant-numeric: tabular-nums }\n"
    "tr { border-bottom: 1px solid #ddd }\n"
    "th, td { padding: .25rem .45rem; text-align: left; vertical-align: top }\n"
    ".winners ul { list-style: none; margin: 0; padding: 0 }\n"
    ".facts td { overflow-wrap: break-word } .numbers td:first-child { white-space: normal }\n"
    ".numbers td, .numbers thead th { text-align: right } .numbers td { white-space: nowrap }\n"
    ".numbers tr > :first-child { text-align: left }\n"
    ".numbers td:first-child, .numbers thead th:first-child { background: white }\n"
    ".numbers td:first-child, .numbers thead th:first-child, .numbers span {\n"
    "  position: sticky; left: 0 }\n"
    ".point { background: #f2f2f2 } .missed { background: #fdf3e4 }\n"
    ".note, .finding, .trusted, .doubted { padding: .5rem .8rem; border-left: 4px solid }\n"
    ".note { background: #eef4fb; border-color: #0072b2 }\n"
    ".finding { background: #fdf3e4; border-color: #d55e00 }\n"
    ".trusted { background: #e8f5ee; border-color: #00754f }\n"
    ".doubted { background: #fde9e7; border-color: #b3170f }\n"
    ".small, figcaption { color: #555; font-size: .9rem }\n"
    "@media print { html { font-size: 13px } body { font-size: 1rem; margin: 0; padding: 0 }\n"
    "  .wide { overflow: visible } .numbers { font-size: 9.5px } pre { white-space: pre-wrap }\n"
    "  .numbers :is(td, th, span) { position: static !important }\n"
    "  figure, tr { break-inside: avoid } h2, h3, .point { break-after: avoid }\n"
    "  svg { max-height: 30rem } }\n";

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
    xy_html_text(out, XY_PAGE_MARK, title, "</title>\n");
    fprintf(out, "<style>\n%s</style>\n", style);
    xy_html_text(out, "<h1>", title, "</h1>\n");
}
