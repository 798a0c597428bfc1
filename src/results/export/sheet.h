/* A table that is written row by row, as NAME.csv, or in binary, or both. The binary form is
 * NAME.npy, a matrix of doubles, and NAME.json, which names its columns. There a text is its place
 * in its column's list, a time is in Unix seconds, and a cell with no value is NaN. */
#ifndef XY_RESULTS_EXPORT_SHEET_H
#define XY_RESULTS_EXPORT_SHEET_H

#include "files/formats/csv.h"
#include "files/formats/file.h"
#include "files/formats/json.h"

enum { XY_MOST_SHEET_KEYS = 12 };

/* Further columns, which are the same over many rows. */
typedef struct xy_sheet_keys {
    size_t count;
    const char *names[XY_MOST_SHEET_KEYS], *values[XY_MOST_SHEET_KEYS];
} xy_sheet_keys;

/* Set the first six fields, and zero the rest. The keys' values may change between rows. */
typedef struct xy_sheet {
    const char *folder, *name;
    xy_csv_layout layout;
    const xy_sheet_keys *keys; /* may be NULL */
    bool as_csv, as_npy;

    size_t rows;
    xy_output csv, npy;
    json_t *columns; /* [{"name", "kind", "texts"}] */
    json_t *places;  /* for each column, {text: place} */
    struct {
        const char *text;
        double place;
    } latest[XY_MOST_CSV_COLUMNS + XY_MOST_SHEET_KEYS];
} xy_sheet;

/* Close it afterwards, whether or not this succeeds. */
bool xy_sheet_open(xy_sheet *sheet, xy_error *error);

/* False once the disk has failed, which the closing reports. */
bool xy_sheet_put(xy_sheet *sheet, const void *row);

/* It returns `ok`, unless it fails itself. */
bool xy_sheet_close(xy_sheet *sheet, bool ok, xy_error *error);

#endif
