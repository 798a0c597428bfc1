/* The parts of a report, each made from an analysis. */
#ifndef XY_REPORT_OUTPUTS_H
#define XY_REPORT_OUTPUTS_H

#include "report/analysis.h"

/* ber.csv and ber_vs_cond.csv (tables.c). */
bool xy_write_tables(const xy_analysis *analysis, xy_error *error);

/* ber_vs_cond.gp, and the SVG that gnuplot draws with it from the CSV (figure.c). */
bool xy_write_figure(const xy_analysis *analysis, xy_error *error);

/* report.html, which takes in the SVG (page.c). */
bool xy_write_page(const xy_analysis *analysis, xy_error *error);

/* All that a reader must know before trusting the figure, a sentence or two each (findings.c). */
typedef void xy_finding_visitor(void *context, const char *text);
void xy_each_finding(const xy_analysis *analysis, xy_finding_visitor *visit, void *context);

/* Doppler times the sounding's age, in cycles, as the change between soundings shows it. */
double xy_drift(const xy_analysis *analysis);

typedef struct xy_number_text {
    char text[32];
} xy_number_text;

/* `absent` stands for a value that is not finite. */
xy_number_text xy_show(const char *format, double value, const char *absent);

#endif
