/* The parts of a report, each made from the analyses of its settings. */
#ifndef XY_REPORT_OUTPUTS_H
#define XY_REPORT_OUTPUTS_H

#include "report/comparison.h"
#include "stats/gain.h"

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

/* The conditions, and each run's radios and config (page_runs.c). */
void xy_put_conditions(const xy_setting *setting, FILE *out);

/* report.html, and the figures that it takes in (page.c). */
bool xy_write_page(const xy_comparison *comparison, const char *folder, xy_error *error);

/* Why the figures show slices of the SNR, if they do (snr_slices.c). */
xy_sentence xy_describe_snr_slices(const xy_analysis *analysis);

/* "svd at cond 4 at 20 dB". */
xy_sentence xy_name_of_point(const xy_scheme_sums *scheme, const xy_slice *slice);

/* An SNR series is the slices that hold different SNRs at one target of condition number (gains.c).
 * This gives the slice after `previous` in the series that starts at `first`, or the start of the
 * next series. */
const xy_slice *xy_next_snr_step(const xy_slice *first, const xy_slice *previous);
const xy_slice *xy_next_snr_series(const xy_analysis *analysis, const xy_slice *previous);

/* Over the baseline, at this BLER if there is a code, and otherwise at this BER. NaN without the
 * baseline, or where a curve does not cross that rate. */
xy_gain xy_gain_of(const xy_analysis *analysis, const xy_slice *first, size_t scheme, double rate);

/* The same over whichever of the other baseline schemes needs the least SNR. Its name is NULL if
 * there is none. */
xy_gain xy_gain_over_best(const xy_analysis *analysis, const xy_slice *first, size_t scheme,
                          double rate, const char **name);

/* How many of the schemes have a gain at this rate, summed over the series. */
size_t xy_gain_count(const xy_analysis *analysis, double rate);

/* The request's rate at which most schemes have one, and the lowest of equals; NaN if none has. */
double xy_rate_with_most_gains(const xy_analysis *analysis);

/* What is left of the largest gain after the decoder, if there is a code. */
xy_sentence xy_describe_coded_gains(const xy_analysis *analysis);

typedef struct xy_number_text {
    char text[32];
} xy_number_text;

/* `absent` stands for a value that is not finite. */
xy_number_text xy_show(const char *format, double value, const char *absent);

#endif
