/* How a scheme looks and what it is called, in every figure and on the live page. */
#ifndef XY_FILES_PLOT_STYLE_H
#define XY_FILES_PLOT_STYLE_H

#include <stddef.h>

/* Each style has its own mark and dash as well as its colour, so that it reads in grey. */
typedef struct xy_look {
    const char *colour; /* as #rrggbb */
    int mark;           /* gnuplot's filled one; one less is open */
    const char *dash;
} xy_look;

enum { XY_FIRST_VALUE_STYLE = 2 /* of the singular values */, XY_GREY_STYLE = 8 };

xy_look xy_look_of(size_t style);

/* A scheme keeps its style from run to run, unless that would look like one of those `taken`. */
size_t xy_style_of_scheme(const char *name, const size_t *taken, size_t count);

typedef struct xy_title {
    char text[200];
} xy_title;

/* `label`, with a scheme's name at its start as the literature has it: X-Precoder, say. */
xy_title xy_title_of_scheme(const char *label);

#endif
