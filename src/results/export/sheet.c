#include "results/export/sheet.h"

#include "files/formats/npy.h"
#include "lib/base/text.h"

static size_t key_count(const xy_sheet *sheet)
{
    return sheet->keys ? sheet->keys->count : 0;
}

static bool open_file(const xy_sheet *sheet, const char *suffix, xy_output *output, xy_error *error)
{
    char name[64];
    xy_format(name, sizeof name, "%s.%s", sheet->name, suffix);
    return xy_output_open(output, sheet->folder, name, error);
}

static void put_npy_header(const xy_sheet *sheet)
{
    fseek(sheet->npy.file, 0, SEEK_SET);
    xy_npy_write_header("<f8", (size_t[]){sheet->rows, sheet->layout.count + key_count(sheet)}, 2,
                        sheet->npy.file);
}

static void list_column(xy_sheet *sheet, const char *name, const char *kind)
{
    json_array_append_new(sheet->columns,
                          json_pack("{ss ss s[]}", "name", name, "kind", kind, "texts"));
    json_array_append_new(sheet->places, json_object());
}

bool xy_sheet_open(xy_sheet *sheet, xy_error *error)
{
    if ((sheet->as_csv && !open_file(sheet, "csv", &sheet->csv, error)) ||
        (sheet->as_npy && !open_file(sheet, "npy", &sheet->npy, error)))
        return false;
    if (sheet->as_csv) {
        xy_csv_put_heading(&sheet->layout, sheet->csv.file);
        for (size_t i = 0; i < key_count(sheet); i++)
            fprintf(sheet->csv.file, ",%s", sheet->keys->names[i]);
        fputc('\n', sheet->csv.file);
    }
    if (!sheet->as_npy)
        return true;
    put_npy_header(sheet);
    sheet->columns = json_array();
    sheet->places = json_array();
    for (size_t i = 0; i < sheet->layout.count; i++) {
        const xy_column *column = sheet->layout.at[i].column;
        list_column(sheet, xy_csv_name_at(&sheet->layout, i).text,
                    !xy_is_number(column)           ? "text"
                    : column->is_utc                ? "utc"
                    : column->type == XY_FIELD_REAL ? "real"
                                                    : "whole");
    }
    for (size_t i = 0; i < key_count(sheet); i++)
        list_column(sheet, sheet->keys->names[i], "text");
    return true;
}

static double place_of(xy_sheet *sheet, size_t column, const char *text)
{
    if (!text || !*text)
        return NAN;
    if (sheet->latest[column].text && !strcmp(sheet->latest[column].text, text))
        return sheet->latest[column].place;
    json_t *texts = json_object_get(json_array_get(sheet->columns, column), "texts"),
           *places = json_array_get(sheet->places, column);
    if (!json_object_get(places, text) &&
        (json_object_set_new(places, text, json_integer((json_int_t)json_array_size(texts))) ||
         json_array_append_new(texts, json_string(text))))
        return NAN;
    const json_int_t place = json_integer_value(json_object_get(places, text));
    sheet->latest[column].text = json_string_value(json_array_get(texts, (size_t)place));
    return sheet->latest[column].place = (double)place;
}

static void put_numbers(xy_sheet *sheet, const void *row)
{
    double cells[XY_COUNT(sheet->latest)];
    size_t at = 0;
    for (; at < sheet->layout.count; at++) {
        const xy_value value =
            xy_column_get(sheet->layout.at[at].column, sheet->layout.at[at].item, row);
        cells[at] = value.bytes ? place_of(sheet, at, value.bytes) : value.number;
    }
    for (size_t i = 0; i < key_count(sheet); i++, at++)
        cells[at] = place_of(sheet, at, sheet->keys->values[i]);
    fwrite_unlocked(cells, sizeof *cells, at, sheet->npy.file);
}

bool xy_sheet_put(xy_sheet *sheet, const void *row)
{
    sheet->rows++;
    if (sheet->as_npy)
        put_numbers(sheet, row);
    if (sheet->as_csv) {
        xy_csv_put_row(&sheet->layout, row, sheet->csv.file);
        for (size_t i = 0; i < key_count(sheet); i++)
            xy_csv_put_key(sheet->csv.file, sheet->keys->values[i]);
        fputc('\n', sheet->csv.file);
    }
    return !ferror_unlocked(sheet->as_csv ? sheet->csv.file : sheet->npy.file);
}

static bool close_file(xy_output *output, bool ok, xy_error *error)
{
    if (output->file && ok)
        return xy_output_close(output, error);
    if (output->file)
        xy_output_discard(output);
    return ok;
}

bool xy_sheet_close(xy_sheet *sheet, bool ok, xy_error *error)
{
    xy_output names = {0};
    if (ok && sheet->npy.file) {
        put_npy_header(sheet);
        ok = open_file(sheet, "json", &names, error) &&
             (!json_dumpf(sheet->columns, names.file, JSON_INDENT(1)) ||
              xy_fail(error, "cannot write %s.", names.path.text));
    }
    json_decref(sheet->columns);
    json_decref(sheet->places);
    return close_file(&sheet->csv, close_file(&sheet->npy, close_file(&names, ok, error), error),
                      error);
}
