/* Cells of a CSV file. */
#ifndef XY_FORMATS_CSV_H
#define XY_FORMATS_CSV_H

#include <stdio.h>

/* Quoted if need be. A text that a spreadsheet would take for a formula gets a ' in front. */
void xy_csv_put_text(FILE *out, const char *text);

/* A comma, then the number. One that is not finite leaves the cell empty. */
void xy_csv_put_number(FILE *out, const char *format, double value);

#endif
