/* The parts of a page that needs no network. */
#ifndef XY_PLOT_HTML_H
#define XY_PLOT_HTML_H

#include <stdio.h>

#include "base/error.h"

/* Up to and including the main heading. */
void xy_html_start(FILE *out, const char *title);

/* `text` is escaped; what stands around it is not. */
void xy_html_text(FILE *out, const char *open, const char *text, const char *close);

/* The figure that xy_plot_draw left in `folder`, with links to its other files. */
bool xy_html_figure(FILE *out, const char *folder, const char *name, const char *caption,
                    xy_error *error);

#endif
