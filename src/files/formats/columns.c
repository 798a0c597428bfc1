#include "files/formats/columns.h"

#include <math.h>
#include <stdint.h>

/* The largest integer that a double holds exactly. */
#define MOST_EXACT 9007199254740992.0

xy_value xy_column_get(const xy_column *column, size_t item, const void *row)
{
    const void *field = (const char *)row + column->offset;
    xy_value value = {.number = NAN};
    if (column->has_value && !column->has_value(row))
        return value;
    switch (column->type) {
    case XY_FIELD_REAL:
    case XY_FIELD_WHOLE:
        value.number =
            isfinite(((const double *)field)[item]) ? ((const double *)field)[item] : NAN;
        break;
    case XY_FIELD_U32:
        value.number = ((const uint32_t *)field)[item];
        break;
    case XY_FIELD_U64:
        value.number = (double)((const uint64_t *)field)[item];
        break;
    case XY_FIELD_TEXT:
        value.bytes = *(const char *const *)field;
        break;
    case XY_FIELD_BLOB:
        value.bytes = *(const uint8_t *const *)field;
        value.size = *(const size_t *)((const char *)row + column->size_offset);
        break;
    }
    return value;
}

void xy_column_set(const xy_column *column, xy_value value, void *row)
{
    void *field = (char *)row + column->offset;
    const double count = value.number > 0 ? value.number : 0;
    switch (column->type) {
    case XY_FIELD_REAL:
    case XY_FIELD_WHOLE:
        *(double *)field = value.number;
        break;
    case XY_FIELD_U32:
        *(uint32_t *)field = (uint32_t)fmin(count, UINT32_MAX);
        break;
    case XY_FIELD_U64:
        *(uint64_t *)field = (uint64_t)fmin(count, MOST_EXACT);
        break;
    case XY_FIELD_TEXT:
        *(const char **)field = value.bytes ? value.bytes : "";
        break;
    case XY_FIELD_BLOB:
        *(const uint8_t **)field = value.bytes;
        *(size_t *)((char *)row + column->size_offset) = value.size;
        break;
    }
}
