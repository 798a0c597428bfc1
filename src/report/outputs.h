/* The parts of a report, each made from an analysis. */
#ifndef XY_REPORT_OUTPUTS_H
#define XY_REPORT_OUTPUTS_H

#include "report/analysis.h"
#include "stats/gain.h"

/* The CSV files (tables.c). */
bool xy_write_tables(const xy_analysis *analysis, xy_error *error);

/* report.html, and the figures that it takes in (page.c). */
bool xy_write_page(const xy_analysis *analysis, xy_error *error);

/* All that a reader must know before trusting the figure, a sentence or two each (findings.c). */
typedef void xy_finding_visitor(void *context, const char *text);
void xy_each_finding(const xy_analysis *analysis, xy_finding_visitor *visit, void *context);

/* Doppler times the sounding's age, in cycles, as the change between soundings shows it. */
double xy_drift(const xy_analysis *analysis);

/* An SNR series is the slices that hold different SNRs at one target of condition number (gains.c).
 * This gives the slice after `previous` in the series that starts at `first`, or the start of the
 * next series. */
const xy_slice *xy_next_snr_step(const xy_slice *first, const xy_slice *previous);
const xy_slice *xy_next_snr_series(const xy_analysis *analysis, const xy_slice *previous);

enum { XY_GAIN_LEVELS = 7 };
extern const double xy_gain_bers[XY_GAIN_LEVELS];

/* NaN without svd among the schemes, or where a curve does not cross that BER. */
xy_gain xy_gain_over_svd(const xy_analysis *analysis, const xy_slice *first, size_t scheme,
                         double ber);

typedef struct xy_number_text {
    char text[32];
} xy_number_text;

/* `absent` stands for a value that is not finite. */
xy_number_text xy_show(const char *format, double value, const char *absent);

#endif
