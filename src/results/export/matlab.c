#include "results/export/matlab.h"

#include <fcntl.h>
#include <matio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "files/formats/file.h"
#include "files/formats/json.h"
#include "files/formats/npy.h"
#include "lib/base/arena.h"
#include "lib/base/text.h"

/* Version 5 is what both MATLAB and Octave read whole. It holds no larger variable. */
#define MOST_BYTES 2.1e9
/* A text takes about so many bytes in a cell. */
enum { CELL_BYTES = 80, MOST_JSON_BYTES = 1 << 24 };
#define LAST_VARIABLE "xylink_version"

typedef struct mat_job {
    const char *folder;
    mat_t *file;
    xy_arena arena; /* of one variable */
    xy_error *error;
} mat_job;

static xy_path path_of(const mat_job *job, const char *stem, const char *suffix)
{
    char name[64];
    xy_format(name, sizeof name, "%s.%s", stem, suffix);
    return xy_path_in(job->folder, name);
}

static bool fail_to_write(const mat_job *job)
{
    return xy_fail(job->error, "cannot write %s. Free some space.",
                   path_of(job, "data", "mat").text);
}

/* An array that the export has just written. */
typedef struct mapped {
    size_t size, axes, shape[4], count;
    char *bytes;
} mapped;

static bool map_array(mat_job *job, const char *stem, mapped *array)
{
    const int file = open(path_of(job, stem, "npy").text, O_RDONLY | O_CLOEXEC);
    struct stat status;
    *array = (mapped){.size = file >= 0 && !fstat(file, &status) ? (size_t)status.st_size : 0,
                      .count = 1};
    array->bytes = mmap(NULL, array->size, PROT_READ, MAP_PRIVATE, file, 0);
    if (file >= 0)
        close(file);
    if (array->bytes == MAP_FAILED)
        return xy_fail(job->error, "cannot read %s back.", path_of(job, stem, "npy").text);
    array->axes = xy_npy_written_shape(array->bytes, array->shape, XY_COUNT(array->shape));
    for (size_t i = 0; i < array->axes; i++)
        array->count *= array->shape[i];
    return true;
}

static bool check_size(const mat_job *job, const char *name, double bytes)
{
    return bytes < MOST_BYTES ||
           xy_refuse(job->error,
                     "--mat: %s would take %.1f GB, and a .mat file holds 2 GB in one variable. "
                     "Export one --mark at a time, or use --average.",
                     name, bytes / 1e9);
}

static bool put_variable(mat_job *job, matvar_t *variable)
{
    const bool ok = xy_arena_check(&job->arena, job->error) &&
                    ((variable && !Mat_VarWrite(job->file, variable, MAT_COMPRESSION_NONE)) ||
                     fail_to_write(job));
    Mat_VarFree(variable);
    xy_arena_free(&job->arena);
    job->arena = (xy_arena){0};
    return ok;
}

/* MATLAB's first axis runs fastest. */
static size_t place_in_matlab(const mapped *array, size_t index)
{
    size_t place = 0;
    for (size_t axis = array->axes; axis--; index /= array->shape[axis])
        place = place * array->shape[axis] + index % array->shape[axis];
    return place;
}

static bool put_array(mat_job *job, const char *stem, const char *name, enum matio_classes class)
{
    const bool is_complex = class == MAT_C_SINGLE;
    const size_t size = is_complex ? sizeof(float) : 1;
    mapped array;
    if (!map_array(job, stem, &array))
        return false;
    bool ok = check_size(job, name, (double)array.size);
    char *parts[2] = {0};
    for (size_t part = 0; ok && part <= is_complex; part++) {
        parts[part] = xy_arena_take(&job->arena, array.count, size);
        for (size_t i = 0; parts[part] && i < array.count; i++)
            memcpy(parts[part] + size * place_in_matlab(&array, i),
                   array.bytes + XY_NPY_HEADER_BYTES + size * ((1 + (size_t)is_complex) * i + part),
                   size);
    }
    mat_complex_split_t split = {parts[0], parts[1]};
    ok = ok &&
         put_variable(job, Mat_VarCreate(name, class,
                                         is_complex            ? MAT_T_SINGLE
                                         : class == MAT_C_INT8 ? MAT_T_INT8
                                                               : MAT_T_UINT8,
                                         (int)array.axes, array.shape,
                                         is_complex ? (void *)&split : parts[0],
                                         MAT_F_DONT_COPY_DATA | (is_complex ? MAT_F_COMPLEX : 0)));
    munmap(array.bytes, array.size);
    return ok;
}

static matvar_t *text_variable(const char *name, const char *text)
{
    size_t letters = 0;
    for (const char *at = text; *at; at++)
        letters += (*at & 0xc0) != 0x80;
    return Mat_VarCreate(name, MAT_C_CHAR, MAT_T_UTF8, 2, (size_t[]){letters > 0, letters},
                         (void *)text, 0);
}

static matvar_t *column_variable(mat_job *job, const mapped *table, size_t index,
                                 const json_t *column)
{
    const size_t rows = table->shape[0];
    const json_t *texts = json_object_get(column, "texts");
    double *values = xy_arena_take(&job->arena, rows + 1, sizeof *values);
    for (size_t row = 0; values && row < rows; row++)
        memcpy(&values[row],
               table->bytes + XY_NPY_HEADER_BYTES +
                   (row * table->shape[1] + index) * sizeof *values,
               sizeof *values);
    if (strcmp(json_string_value(json_object_get(column, "kind")), "text") != 0)
        return Mat_VarCreate(NULL, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, (size_t[]){rows, 1}, values,
                             MAT_F_DONT_COPY_DATA);
    matvar_t *cells = Mat_VarCreate(NULL, MAT_C_CELL, MAT_T_CELL, 2, (size_t[]){rows, 1}, NULL, 0);
    for (size_t row = 0; cells && values && row < rows; row++)
        Mat_VarSetCell(cells, (int)row,
                       text_variable(NULL, isnan(values[row]) ? ""
                                                              : json_string_value(json_array_get(
                                                                    texts, (size_t)values[row]))));
    return cells;
}

/* A struct with a column vector in each field, which struct2table takes. */
static matvar_t *table_variable(mat_job *job, const char *name, const mapped *table,
                                const json_t *columns)
{
    matvar_t *made = Mat_VarCreateStruct(name, 2, (size_t[]){1, 1}, NULL, 0);
    for (size_t i = 0; made && i < table->shape[1]; i++) {
        char field[64];
        xy_format(field, sizeof field, "%s",
                  json_string_value(json_object_get(json_array_get(columns, i), "name")));
        for (char *dot; (dot = strchr(field, '.'));)
            *dot = '_';
        Mat_VarAddStructField(made, field);
        Mat_VarSetStructFieldByName(made, field, 0,
                                    column_variable(job, table, i, json_array_get(columns, i)));
    }
    return made;
}

static bool put_table(mat_job *job, const char *name)
{
    json_t *columns = xy_json_read(path_of(job, name, "json").text, MOST_JSON_BYTES, job->error);
    mapped table;
    bool ok = columns && map_array(job, name, &table);
    if (ok) {
        double bytes = (double)table.size;
        for (size_t i = 0; i < table.shape[1]; i++)
            bytes += json_array_size(json_object_get(json_array_get(columns, i), "texts"))
                         ? (double)(CELL_BYTES * table.shape[0])
                         : 0;
        ok = check_size(job, name, bytes) &&
             put_variable(job, table_variable(job, name, &table, columns));
        munmap(table.bytes, table.size);
    }
    json_decref(columns);
    return ok;
}

static matvar_t *json_variable(mat_job *job, const char *name, const json_t *value)
{
    if (json_is_string(value))
        return text_variable(name, json_string_value(value));
    const size_t count = json_is_array(value) ? json_array_size(value) : 1;
    double *numbers = xy_arena_take(&job->arena, count, sizeof *numbers);
    for (size_t i = 0; numbers && i < count; i++)
        numbers[i] = json_is_true(value) +
                     json_number_value(json_is_array(value) ? json_array_get(value, i) : value);
    return Mat_VarCreate(name, MAT_C_DOUBLE, MAT_T_DOUBLE, 2, (size_t[]){count, 1}, numbers,
                         MAT_F_DONT_COPY_DATA);
}

static bool put_channel(mat_job *job)
{
    json_t *description =
               xy_json_read(path_of(job, "channel", "json").text, MOST_JSON_BYTES, job->error),
           *value;
    bool ok = description && put_array(job, "channel", "H", MAT_C_SINGLE);
    const char *key;
    json_object_foreach(description, key, value) ok =
        ok && put_variable(job, json_variable(job, key, value));
    json_decref(description);
    return ok;
}

/* matio does not say when the disk is full. */
static bool check_whole(const mat_job *job)
{
    mat_t *file = Mat_Open(path_of(job, "data", "mat").text, MAT_ACC_RDONLY);
    matvar_t *last = file ? Mat_VarRead(file, LAST_VARIABLE) : NULL;
    const bool whole = last && last->data;
    Mat_VarFree(last);
    if (file)
        Mat_Close(file);
    return whole || fail_to_write(job);
}

static bool has(const mat_job *job, const char *stem)
{
    return xy_exists(path_of(job, stem, "npy").text);
}

bool xy_export_mat(const char *folder, bool keeps_binary_tables, xy_error *error)
{
    static const char *const tables[] = {"blocks", "tones", "snapshots", "codewords"};
    mat_job job = {folder, .error = error};
    if (!has(&job, "blocks") && !has(&job, "channel") && !has(&job, "llr"))
        return true;
    job.file = Mat_CreateVer(path_of(&job, "data", "mat").text, NULL, MAT_FT_MAT5);
    bool ok = (job.file || fail_to_write(&job)) && (!has(&job, "channel") || put_channel(&job)) &&
              (!has(&job, "llr") || (put_array(&job, "llr", "llr", MAT_C_INT8) &&
                                     put_array(&job, "sent", "sent", MAT_C_UINT8)));
    for (size_t i = 0; ok && i < XY_COUNT(tables); i++) {
        ok = !has(&job, tables[i]) || put_table(&job, tables[i]);
        if (!keeps_binary_tables) {
            unlink(path_of(&job, tables[i], "npy").text);
            unlink(path_of(&job, tables[i], "json").text);
        }
    }
    ok = ok && put_variable(&job, text_variable(LAST_VARIABLE, XY_VERSION));
    xy_arena_free(&job.arena);
    if (job.file)
        Mat_Close(job.file);
    return ok && check_whole(&job);
}
