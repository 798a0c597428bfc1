#include "files/formats/csv.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>
#include <time.h>

#include "lib/base/text.h"

void xy_csv_put_text(FILE *out, const char *text)
{
    const bool formula = *text && strchr("=+-@\t\r", *text),
               quoted = strpbrk(text, ",\"\r\n") != NULL;
    fprintf(out, "%s%s", quoted ? "\"" : "", formula ? "'" : "");
    for (; *text; text++)
        fprintf(out, "%s%c", *text == '"' ? "\"" : "", *text);
    fputs(quoted ? "\"" : "", out);
}

void xy_csv_put_number(FILE *out, const char *format, double value)
{
    fputc(',', out);
    if (isfinite(value))
        fprintf(out, format, value);
}

void xy_csv_put_key(FILE *out, const char *value)
{
    const char *end;
    fputc(',', out);
    if (isfinite(xy_read_number(value, &end)) && !*end)
        fputs(value, out);
    else
        xy_csv_put_text(out, value);
}

static void put_utc(double unix_s, FILE *out)
{
    const long long milliseconds = llrint(1e3 * unix_s);
    struct tm parts;
    char text[32];
    if (gmtime_r(&(time_t){milliseconds / 1000}, &parts) &&
        strftime(text, sizeof text, "%FT%T", &parts))
        fprintf(out, "%s.%03lldZ", text, milliseconds % 1000);
}

static void add(xy_csv_layout *layout, const xy_column *column, size_t item)
{
    if (layout->count == XY_MOST_CSV_COLUMNS)
        return;
    layout->at[layout->count].column = column;
    layout->at[layout->count++].item = item;
}

static void add_whole(xy_csv_layout *layout, const xy_column *column)
{
    for (size_t item = 0; column->item ? column->item(item) != NULL : !item; item++)
        add(layout, column, item);
}

static const xy_column *find(const xy_columns *columns, const char *name, size_t length)
{
    for (; columns; columns = columns->more)
        for (const xy_column *column = columns->at; column < columns->at + columns->count; column++)
            if (!strncmp(column->name, name, length) && !column->name[length])
                return column;
    return NULL;
}

void xy_csv_add(xy_csv_layout *layout, const xy_columns *columns, const char *names)
{
    for (size_t length; *names; names += length + (names[length] != '\0')) {
        length = strcspn(names, ",");
        const xy_column *column = find(columns, names, length);
        if (column)
            add_whole(layout, column);
    }
}

void xy_csv_add_item(xy_csv_layout *layout, const xy_columns *columns, const char *name,
                     size_t item)
{
    const xy_column *column = find(columns, name, strlen(name));
    if (column)
        add(layout, column, item);
}

xy_csv_layout xy_csv_layout_of(const xy_columns *columns)
{
    xy_csv_layout layout = {0};
    for (size_t i = 0; i < columns->count; i++)
        add_whole(&layout, &columns->at[i]);
    return layout;
}

static size_t first_place_of(const xy_csv_layout *layout, const xy_column *column)
{
    size_t place = 0;
    while (place < layout->count && layout->at[place].column != column)
        place++;
    return place;
}

bool xy_csv_has(const xy_csv_layout *layout, const xy_column *column)
{
    return first_place_of(layout, column) < layout->count;
}

xy_column_name xy_csv_name_at(const xy_csv_layout *layout, size_t place)
{
    static const char capitals[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";
    const xy_column *column = layout->at[place].column;
    const char *gap = column->name + strcspn(column->name, capitals);
    xy_column_name name;
    xy_format(name.text, sizeof name.text, "%.*s%s%s", (int)(gap - column->name), column->name,
              column->item ? column->item(layout->at[place].item) : "",
              gap + strspn(gap, capitals));
    return name;
}

void xy_csv_put_heading(const xy_csv_layout *layout, FILE *out)
{
    for (size_t i = 0; i < layout->count; i++)
        fprintf(out, "%s%s", i ? "," : "", xy_csv_name_at(layout, i).text);
}

void xy_csv_put_row(const xy_csv_layout *layout, const void *row, FILE *out)
{
    for (size_t i = 0; i < layout->count; i++) {
        const xy_column *column = layout->at[i].column;
        const xy_value value = xy_column_get(column, layout->at[i].item, row);
        if (i)
            fputc(',', out);
        if (value.bytes)
            xy_csv_put_text(out, value.bytes);
        else if (column->is_utc && !isnan(value.number))
            put_utc(value.number, out);
        else if (column->type == XY_FIELD_REAL && !isnan(value.number))
            fprintf(out, column->format ? column->format : "%.6g", value.number);
        else if (!isnan(value.number))
            fprintf(out, "%lld", llrint(value.number));
    }
}

void xy_csv_describe(const xy_csv_layout *layout, FILE *out)
{
    fputs("| Column | Meaning |\n|---|---|\n", out);
    for (size_t i = 0; i < layout->count; i++) {
        const xy_column *column = layout->at[i].column;
        if (first_place_of(layout, column) == i)
            fprintf(out, "| `%s` | %s |\n", column->name, column->help);
    }
}
