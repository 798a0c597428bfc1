#include "files/formats/mat.h"

#include <endian.h>
#include <errno.h>
#include <matio.h>
#include <string.h>
#include <unistd.h>

#include "lib/base/arena.h"
#include "lib/base/text.h"

enum { MOST_VARIABLES = 1000, MOST_REALS = 1 << 16 };

/* matio reports a damaged file only through its log. */
static _Thread_local bool complained;

/* NOLINTNEXTLINE(readability-non-const-parameter): matio's own type. */
static void note_complaint(int level, char *message)
{
    (void)message;
    complained |= level <= MATIO_LOG_LEVEL_CRITICAL;
}

bool xy_is_mat(const char *path)
{
    const char *dot = strrchr(path, '.');
    return dot && !strcasecmp(dot, ".mat");
}

static bool is_floating(const matvar_t *variable)
{
    return variable->class_type == MAT_C_DOUBLE || variable->class_type == MAT_C_SINGLE;
}

static double value_at(const matvar_t *variable, const void *data, size_t index)
{
    switch (variable->class_type) {
    case MAT_C_DOUBLE:
        return ((const double *)data)[index];
    case MAT_C_SINGLE:
        return ((const float *)data)[index];
    case MAT_C_INT32:
        return ((const int32_t *)data)[index];
    case MAT_C_INT64:
        return (double)((const int64_t *)data)[index];
    default:
        return NAN;
    }
}

/* Python pads a version 7.3 file's class names with nulls, and matio 1.5.23 then knows no class.
 * HDF5 converts any numbers to the type that is asked for, and fails on anything else. */
static matvar_t *with_class(mat_t *file, matvar_t *variable)
{
    if (variable && variable->class_type == MAT_C_EMPTY && variable->rank >= 2 &&
        Mat_GetVersion(file) == MAT_FT_MAT73) {
        variable->class_type = MAT_C_DOUBLE;
        variable->data_type = MAT_T_DOUBLE;
    }
    return variable;
}

/* How to make an array of a variable that is none. */
static void describe_mend(const matvar_t *variable, char *mend, size_t size)
{
    const char *name = variable->name;
    if (variable->class_type == MAT_C_CELL)
        xy_format(mend, size,
                  "If each cell of %s is a snapshot, join them with "
                  "H = cat(ndims(%s{1}) + 1, %s{:})",
                  name, name, name);
    else if (variable->class_type == MAT_C_STRUCT)
        xy_format(mend, size, "Take the channel's field out with H = %s.FIELD", name);
    else
        xy_format(mend, size, "Save it with H = double(%s)", name);
}

static bool choose_variable(mat_t *file, char *name, size_t size, xy_error *error)
{
    char names[200] = "", mend[400] = "Call the channel H";
    size_t count = 0, seen = 0;
    bool named = false;
    for (matvar_t *next;
         !named && seen < MOST_VARIABLES && (next = with_class(file, Mat_VarReadNextInfo(file)));
         seen++) {
        named = next->name && !strcmp(next->name, "H");
        count = named ? 0 : count;
        if (next->name && is_floating(next) && (named || next->isComplex)) {
            xy_format(name, size, "%s", next->name);
            xy_append(names, sizeof names, "%s%s", count++ ? ", " : "", next->name);
        } else if (named || (next->name && (next->class_type == MAT_C_CELL ||
                                            next->class_type == MAT_C_STRUCT))) {
            describe_mend(next, mend, sizeof mend);
        }
        Mat_VarFree(next);
    }
    if (complained)
        return xy_refuse(error, "it is damaged. Copy or save the file again.");
    if (!count)
        return xy_refuse(error, "%s. %s; save('NAME.mat', 'H').",
                         named ? "its H is no array of singles or doubles"
                               : "it has no complex array outside a struct or a cell",
                         mend);
    return count == 1 ||
           xy_refuse(error, "the channel could be any of %s. Call it H, or save it alone.", names);
}

/* Its size is checked before its data is read. */
static matvar_t *read_variable(mat_t *file, const char *name, xy_array *size, xy_error *error)
{
    matvar_t *variable = with_class(file, Mat_VarReadInfo(file, name));
    bool ok = variable || xy_refuse(error, "%s is damaged. Copy or save the file again.", name);
    for (int axis = 0; ok && axis < variable->rank; axis++)
        ok = xy_array_add_axis(size, variable->dims[axis], error);
    ok = ok &&
         ((!Mat_VarReadDataAll(file, variable) && variable->data && !complained) ||
          xy_refuse(error, "%s is empty, damaged or no array of numbers. Save it again as one.",
                    name));
    if (!ok)
        Mat_VarFree(variable);
    return ok ? variable : NULL;
}

static bool read_channel(mat_t *file, xy_array *array, xy_error *error)
{
    char name[80];
    matvar_t *variable = choose_variable(file, name, sizeof name, error)
                             ? read_variable(file, name, array, error)
                             : NULL;
    if (!variable)
        return false;
    const mat_complex_split_t *parts = variable->data;
    array->real = !variable->isComplex;
    array->values = xy_new((array->count + 1) * sizeof(xy_cf), error);
    bool ok = array->values &&
              (is_floating(variable) || xy_refuse(error, "%s is there twice. Save it once.", name));
    for (size_t i = 0; ok && i < array->count; i++) {
        const double real = value_at(variable, array->real ? variable->data : parts->Re, i);
        const double imaginary = array->real ? 0 : value_at(variable, parts->Im, i);
        ok = xy_array_put(array, i, true, real + I * imaginary, error);
    }
    Mat_VarFree(variable);
    return ok;
}

static bool read_reals(mat_t *file, const char *name, bool list, json_t *description,
                       xy_error *error)
{
    matvar_t *variable = Mat_VarReadInfo(file, name);
    if (!variable)
        return true;
    Mat_VarFree(variable);
    xy_array size = {0};
    if (!(variable = read_variable(file, name, &size, error)))
        return false;
    json_t *values = json_array();
    bool ok = !variable->isComplex && size.count <= (list ? MOST_REALS : 1);
    for (size_t i = 0; ok && i < size.count; i++)
        ok = !json_array_append_new(values, json_real(value_at(variable, variable->data, i)));
    json_object_set(description, name, list ? values : json_array_get(values, 0));
    json_decref(values);
    Mat_VarFree(variable);
    return ok ||
           xy_refuse(error, "%s must be %s of real doubles.", name, list ? "a vector" : "a scalar");
}

/* matio reads zeros past the end of a version 5 file. After its header, each variable has a type
 * and a length. */
static bool is_whole(const char *path)
{
    FILE *file = fopen(path, "rbe");
    char order[2] = "";
    bool whole = file && !fseek(file, 126, SEEK_SET) && fread(order, sizeof order, 1, file);
    uint32_t tag[2];
    for (size_t i = 0; whole && i < MOST_VARIABLES && fread(tag, sizeof tag, 1, file); i++)
        whole =
            !fseek(file, (long)(*order == 'I' ? le32toh(tag[1]) : be32toh(tag[1])) - 1, SEEK_CUR) &&
            fgetc(file) != EOF;
    if (file)
        fclose(file);
    return whole;
}

bool xy_mat_read(const char *path, xy_array *array, json_t *description, xy_error *error)
{
    *array = (xy_array){.trimmed = true};
    if (access(path, R_OK) != 0)
        return xy_refuse(error, "%s: %s. Check the path.", path, strerror(errno));
    complained = false;
    Mat_LogInitFunc("xylink", note_complaint);
    mat_t *file = Mat_Open(path, MAT_ACC_RDONLY);
    const bool ok =
        (file || xy_refuse(error, "not a MATLAB file. In Octave, write it with save -v7.")) &&
        (Mat_GetVersion(file) != MAT_FT_MAT5 || is_whole(path) ||
         xy_refuse(error, "it is cut short. Copy or save the file again.")) &&
        read_channel(file, array, error) &&
        read_reals(file, "subcarrier_hz", true, description, error) &&
        read_reals(file, "snapshot_s", false, description, error);
    if (file)
        Mat_Close(file);
    if (!ok)
        xy_error_prefix(error, "%s: ", path);
    return ok;
}
