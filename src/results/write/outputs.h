/* The parts of a report, each made from the results of its settings. */
#ifndef XY_RESULTS_WRITE_OUTPUTS_H
#define XY_RESULTS_WRITE_OUTPUTS_H

#include "results/comparison.h"

/* The CSV files (tables.c). */
bool xy_write_tables(const xy_comparison *comparison, const char *folder, xy_error *error);

/* The name of each that it writes, by index; NULL past the last. With no comparison, of each that
 * it can write. */
const char *xy_table_name(const xy_comparison *comparison, size_t index);

/* Their columns, in Markdown. */
void xy_describe_report_columns(FILE *out);

/* table.tex (latex.c), and the paragraph that method.txt holds (method.c). */
enum { XY_METHOD_SIZE = 8000 };
void xy_put_latex(const xy_comparison *comparison, FILE *out);
void xy_describe_method(const xy_comparison *comparison, char *text, size_t size);

/* Adds a sentence for each filter, with a space before it. */
void xy_describe_filters(const xy_report_request *request, char *text, size_t size);

/* How far to trust a setting, and which scheme wins where, as HTML (page_verdict.c). */
void xy_put_verdict(const xy_setting *setting, FILE *out);

/* The tables of numbers on the page (page_tables.c). */
void xy_put_numbers(const xy_comparison *comparison, xy_slice_kind kind, FILE *out);

/* The channel's description (channel.c). */
void xy_put_channel(const xy_channel_description *channel, FILE *out);

/* The conditions, and each run's radios and config (page_runs.c). */
void xy_put_conditions(const xy_setting *setting, FILE *out);

/* report.html, and the figures that it takes in (page.c). */
bool xy_write_page(const xy_comparison *comparison, const char *folder, xy_error *error);

#endif
