#include "formats/npy.h"

#include <ctype.h>
#include <stdlib.h>

#include "base/arena.h"
#include "base/bytes.h"
#include "base/text.h"
#include "formats/file.h"

#define MOST_BYTES ((size_t)1 << 31)

/* What follows a key in the header, which is a Python dictionary. */
static const char *value_of(const char *header, const char *key)
{
    const char *at = strstr(header, key);
    return at ? at + strlen(key) + strspn(at + strlen(key), "'\": ") : "";
}

static bool parse_shape(const char *text, xy_npy *array)
{
    if (*text++ != '(')
        return false;
    for (array->count = 1; isdigit((unsigned char)*text); text += strspn(text, ", ")) {
        char *end;
        const size_t length = strtoull(text, &end, 10);
        if (array->axes == XY_NPY_MOST_AXES || length > MOST_BYTES || array->count > MOST_BYTES)
            return false;
        array->shape[array->axes++] = length;
        array->count *= length;
        text = end;
    }
    return *text == ')' && array->count <= MOST_BYTES;
}

static size_t c_index_of(const xy_npy *array, size_t fortran_index)
{
    size_t index = 0;
    for (size_t axis = 0; axis < array->axes; axis++) {
        index = index * array->shape[axis] + fortran_index % array->shape[axis];
        fortran_index /= array->shape[axis];
    }
    return index;
}

static float get_part(xy_reader *reader, size_t width)
{
    if (width == sizeof(float))
        return xy_get_float(reader);
    const uint64_t bits = xy_get(reader, sizeof bits);
    double value;
    memcpy(&value, &bits, sizeof value);
    return (float)value;
}

static bool parse(xy_reader *reader, xy_npy *array, xy_error *error)
{
    const xy_reader magic = xy_get_part(reader, 6);
    if (reader->overrun || memcmp(magic.bytes, "\x93NUMPY", 6) != 0)
        return xy_refuse(error, "not a .npy file. Write it with numpy.save.");
    const size_t major = xy_get(reader, 2) & 0xff;
    const xy_reader text = xy_get_part(reader, xy_get(reader, major == 1 ? 2 : 4));
    char header[1024];
    xy_format(header, sizeof header, "%.*s", (int)xy_min(text.size, sizeof header),
              (const char *)text.bytes);
    const char *type = value_of(header, "descr"), *order = value_of(header, "fortran_order");
    const bool fortran = !strncmp(order, "True", 4);
    if (reader->overrun || major < 1 || major > 3 ||
        (!fortran && strncmp(order, "False", 5) != 0) ||
        !parse_shape(value_of(header, "shape"), array))
        return xy_refuse(error, "its header is damaged. Copy or save the file again.");
    const size_t width = !strncmp(type, "<c8'", 4) ? 4 : !strncmp(type, "<c16'", 5) ? 8 : 0;
    if (!width)
        return xy_refuse(error, "its numbers are not little-endian complex. Save it with "
                                "astype('<c8').");
    if (reader->size - reader->at != 2 * width * array->count)
        return xy_refuse(error,
                         "it holds %zu bytes of data where its header promises %zu. Copy "
                         "or save the file again.",
                         reader->size - reader->at, 2 * width * array->count);
    array->values = xy_new((array->count + 1) * sizeof(xy_cf), error);
    for (size_t i = 0; array->values && i < array->count; i++) {
        const float real = get_part(reader, width), imaginary = get_part(reader, width);
        if (!isfinite(real) || !isfinite(imaginary))
            return xy_refuse(error, "value %zu is not finite. Remove or fill that part.", i);
        array->values[fortran ? c_index_of(array, i) : i] = xy_complex(real, imaginary);
    }
    return array->values != NULL;
}

bool xy_npy_read(const char *path, xy_npy *array, xy_error *error)
{
    *array = (xy_npy){0};
    size_t size;
    char *bytes = xy_file_read(path, MOST_BYTES, &size, error);
    if (!bytes)
        return false;
    const bool ok = parse(&(xy_reader){.bytes = (uint8_t *)bytes, .size = size}, array, error);
    free(bytes);
    if (!ok) {
        xy_error_prefix(error, "%s: ", path);
        free(array->values);
        array->values = NULL;
    }
    return ok;
}

void xy_npy_write(const xy_npy *array, FILE *out)
{
    enum { PREAMBLE = 10, HEADER = 256 - PREAMBLE };
    char header[HEADER] = "{'descr': '<c8', 'fortran_order': False, 'shape': (";
    for (size_t axis = 0; axis < array->axes; axis++)
        xy_append(header, sizeof header, "%zu, ", array->shape[axis]);
    xy_append(header, sizeof header, "), }");
    fprintf(out, "\x93NUMPY%c%c%c%c%-*s\n", 1, 0, HEADER, 0, HEADER - 1, header);
    for (size_t i = 0; i < array->count; i++) {
        uint8_t bytes[sizeof(xy_cf)];
        xy_writer value = {.bytes = bytes, .size = sizeof bytes};
        xy_put_float(&value, crealf(array->values[i]));
        xy_put_float(&value, cimagf(array->values[i]));
        fwrite(bytes, sizeof bytes, 1, out);
    }
}
