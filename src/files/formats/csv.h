/* CSV files: their cells, and whole rows from a table of columns. */
#ifndef XY_FILES_FORMATS_CSV_H
#define XY_FILES_FORMATS_CSV_H

#include <stdio.h>

#include "files/formats/columns.h"

/* Quoted if need be. A text that a spreadsheet would take for a formula gets a ' in front. */
void xy_csv_put_text(FILE *out, const char *text);

/* A comma, then the number. One that is not finite leaves the cell empty. */
void xy_csv_put_number(FILE *out, const char *format, double value);

/* A comma, then a key's value, which may be a number or a text. */
void xy_csv_put_key(FILE *out, const char *value);

enum { XY_MOST_CSV_COLUMNS = 96 };

/* The columns of one file, in order. It starts zeroed. */
typedef struct xy_csv_layout {
    size_t count;
    struct {
        const xy_column *column;
        size_t item;
    } at[XY_MOST_CSV_COLUMNS];
} xy_csv_layout;

/* Add the named columns, with commas between the names. An array gives all its items. */
void xy_csv_add(xy_csv_layout *layout, const xy_columns *columns, const char *names);
void xy_csv_add_item(xy_csv_layout *layout, const xy_columns *columns, const char *name,
                     size_t item);
xy_csv_layout xy_csv_layout_of(const xy_columns *columns);

bool xy_csv_has(const xy_csv_layout *layout, const xy_column *column);

typedef struct xy_column_name {
    char text[64];
} xy_column_name;

xy_column_name xy_csv_name_at(const xy_csv_layout *layout, size_t place);

/* Neither ends the line. */
void xy_csv_put_heading(const xy_csv_layout *layout, FILE *out);
void xy_csv_put_row(const xy_csv_layout *layout, const void *row, FILE *out);

/* The columns and their meanings, as a table in Markdown. */
void xy_csv_describe(const xy_csv_layout *layout, FILE *out);

#endif
