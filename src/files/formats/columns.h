/* Columns declared once, in a table. A column names a field of a row's struct. The store's schema,
 * the CSV files and their page in the docs all come from such tables. */
#ifndef XY_FILES_FORMATS_COLUMNS_H
#define XY_FILES_FORMATS_COLUMNS_H

#include <stdbool.h>
#include <stddef.h>

/* Each is named with the C type that holds it. */
typedef enum xy_field_type {
    XY_FIELD_REAL,  /* double; it has no value unless it is finite */
    XY_FIELD_WHOLE, /* likewise, for a count */
    XY_FIELD_U32,   /* uint32_t */
    XY_FIELD_U64,   /* uint64_t */
    XY_FIELD_TEXT,  /* const char *; may be NULL */
    XY_FIELD_BLOB,  /* const uint8_t *, with its size in a size_t of its own */
} xy_field_type;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the order is that of the tables. */
typedef struct xy_column {
    const char *name;
    size_t offset;
    xy_field_type type;
    const char *help;
    const char *format;                 /* of a real number in a CSV file; NULL for six digits */
    size_t size_offset;                 /* of a blob */
    bool (*has_value)(const void *row); /* NULL if it always has */
    /* For an array of numbers: what replaces the capitals in its name; NULL past the last. */
    const char *(*item)(size_t index);
    unsigned since_format; /* of the store; 0 for a column that is not stored */
    bool required;
    bool is_utc; /* a real number of Unix seconds, which a CSV file has as ISO 8601 */
} xy_column;

#define XY_FIELD(owner, field, kind) .offset = offsetof(owner, field), XY_FIELD_##kind

typedef struct xy_columns {
    const xy_column *at;
    size_t count;
    const struct xy_columns *more; /* where a name that is not here is sought; or NULL */
} xy_columns;

/* A field's value. A number that has none is NaN, and a text or a blob NULL. */
typedef struct xy_value {
    double number;
    const void *bytes;
    size_t size; /* of a blob */
} xy_value;

static inline bool xy_is_number(const xy_column *column)
{
    return column->type < XY_FIELD_TEXT;
}

xy_value xy_column_get(const xy_column *column, size_t item, const void *row);

/* A text that has no value becomes empty, and an integer 0. */
void xy_column_set(const xy_column *column, xy_value value, void *row);

#endif
