#include "files/formats/npy.h"

#include <ctype.h>
#include <stdlib.h>

#include "files/formats/file.h"
#include "lib/base/arena.h"
#include "lib/base/bytes.h"
#include "lib/base/text.h"

#define MOST_BYTES ((size_t)1 << 31)
#define DAMAGED "its header is damaged. Copy or save the file again."

/* What follows a key in the header, which is a Python dictionary. */
static const char *value_of(const char *header, const char *key)
{
    const char *at = strstr(header, key);
    return at ? at + strlen(key) + strspn(at + strlen(key), "'\": ") : "";
}

static bool parse_shape(const char *text, xy_array *array, xy_error *error)
{
    /* Python 2 wrote an L after each length. */
    const bool opens = *text == '(';
    for (text += opens; isdigit((unsigned char)*text); text += strspn(text, "L, ")) {
        char *end;
        if (!xy_array_add_axis(array, strtoull(text, &end, 10), error))
            return false;
        text = end;
    }
    array->count = array->axes ? array->count : 1;
    return (opens && *text == ')') || xy_refuse(error, DAMAGED);
}

static double get_part(xy_reader *reader, size_t width, bool big_endian)
{
    const uint64_t stored = xy_get(reader, width);
    const union {
        uint64_t bits;
        double value;
    } wide = {big_endian ? __builtin_bswap64(stored) >> (64 - 8 * width) : stored};
    const union {
        uint32_t bits;
        float value;
    } narrow = {(uint32_t)wide.bits};
    return width == sizeof(float) ? narrow.value : wide.value;
}

/* A zip file begins with its first member's header, which ends in that member's name. */
static bool refuse_archive(xy_reader *reader, xy_error *error)
{
    xy_get_part(reader, 20);
    const size_t length = xy_get(reader, 2);
    xy_get(reader, 2);
    const xy_reader member = xy_get_part(reader, length);
    char key[64] = "";
    if (!reader->overrun && length > strlen(".npy"))
        xy_format(key, sizeof key, "%.*s", (int)(length - strlen(".npy")),
                  (const char *)member.bytes);
    return xy_refuse(error,
                     "this is an .npz archive. Write the channel's array alone, as with "
                     "numpy.save('NAME.npy', numpy.load('NAME.npz')['%s']).",
                     *key && xy_is_plain_text(key) ? key : "KEY");
}

static bool read_header(xy_reader *reader, char *header, size_t size, xy_error *error)
{
    const xy_reader magic = xy_get_part(reader, 6);
    if (!reader->overrun && !memcmp(magic.bytes, "PK", 2))
        return refuse_archive(reader, error);
    if (reader->overrun || memcmp(magic.bytes, "\x93NUMPY", 6) != 0)
        return xy_refuse(error, "not a .npy file. Write it with numpy.save, or give a .mat file.");
    const size_t major = xy_get(reader, 2) & 0xff;
    const xy_reader text = xy_get_part(reader, xy_get(reader, major == 1 ? 2 : 4));
    if (reader->overrun || major < 1 || major > 3)
        return xy_refuse(error, DAMAGED);
    xy_format(header, size, "%.*s", (int)xy_min(text.size, size), (const char *)text.bytes);
    return true;
}

static bool parse(xy_reader *reader, xy_array *array, xy_error *error)
{
    char header[1024];
    if (!read_header(reader, header, sizeof header, error) ||
        !parse_shape(value_of(header, "shape"), array, error))
        return false;
    const char *type = value_of(header, "descr"), *order = value_of(header, "fortran_order");
    const bool fortran = xy_starts_with(order, "True"), big_endian = *type == '>';
    if (!fortran && !xy_starts_with(order, "False"))
        return xy_refuse(error, DAMAGED);
    type += *type == '<' || big_endian;
    array->real = *type == 'f';
    const size_t parts = array->real ? 1 : 2;
    const size_t width = xy_starts_with(type, array->real ? "f4" : "c8")    ? 4
                         : xy_starts_with(type, array->real ? "f8" : "c16") ? 8
                                                                            : 0;
    if (!width)
        return xy_refuse(error, "its numbers are not complex64, complex128, float32 or float64. "
                                "Save it with astype('complex64'), or with astype('float32') if "
                                "one axis holds the real and imaginary parts.");
    if (reader->size - reader->at != parts * width * array->count)
        return xy_refuse(error,
                         "it holds %zu bytes of data where its header promises %zu. Copy "
                         "or save the file again.",
                         reader->size - reader->at, parts * width * array->count);
    array->values = xy_new((array->count + 1) * sizeof(xy_cf), error);
    for (size_t i = 0; array->values && i < array->count; i++) {
        const double real = get_part(reader, width, big_endian);
        const double imaginary = array->real ? 0 : get_part(reader, width, big_endian);
        if (!xy_array_put(array, i, fortran, real + I * imaginary, error))
            return false;
    }
    return array->values != NULL;
}

bool xy_npy_read(const char *path, xy_array *array, xy_error *error)
{
    *array = (xy_array){0};
    size_t size;
    char *bytes = xy_file_read(path, MOST_BYTES, &size, error);
    if (!bytes)
        return false;
    const bool ok = parse(&(xy_reader){.bytes = (uint8_t *)bytes, .size = size}, array, error);
    free(bytes);
    if (!ok)
        xy_error_prefix(error, "%s: ", path);
    return ok;
}

void xy_npy_write_header(const char *type, const size_t *shape, size_t axes, FILE *out)
{
    enum { PREAMBLE = 10, HEADER = XY_NPY_HEADER_BYTES - PREAMBLE };
    char header[HEADER];
    xy_format(header, sizeof header, "{'descr': '%s', 'fortran_order': False, 'shape': (", type);
    for (size_t axis = 0; axis < axes; axis++)
        xy_append(header, sizeof header, "%zu, ", shape[axis]);
    xy_append(header, sizeof header, "), }");
    fprintf(out, "\x93NUMPY%c%c%c%c%-*s\n", 1, 0, HEADER, 0, HEADER - 1, header);
}

size_t xy_npy_written_shape(const char *header, size_t *shape, size_t most_axes)
{
    size_t axes = 0;
    for (const char *at = (const char *)memchr(header, '(', XY_NPY_HEADER_BYTES) + 1;
         *at != ')' && axes < most_axes; at += strlen(", "))
        shape[axes++] = (size_t)xy_read_number(at, &at);
    return axes;
}

void xy_npy_write_values(const xy_cf *values, size_t count, FILE *out)
{
    for (size_t i = 0; i < count; i++) {
        uint8_t bytes[sizeof(xy_cf)];
        xy_writer value = {.bytes = bytes, .size = sizeof bytes};
        xy_put_float(&value, crealf(values[i]));
        xy_put_float(&value, cimagf(values[i]));
        fwrite(bytes, sizeof bytes, 1, out);
    }
}
