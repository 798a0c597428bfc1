/* The parts of a page that needs no network. */
#ifndef XY_FILES_PLOT_HTML_H
#define XY_FILES_PLOT_HTML_H

#include <stdio.h>

/* Every page has this near its start. */
#define XY_PAGE_MARK "<title>xylink: "

/* Up to and including the main heading. */
void xy_html_start(FILE *out, const char *title);

/* `text` is escaped; what stands around it is not. */
void xy_html_text(FILE *out, const char *open, const char *text, const char *close);

#endif
