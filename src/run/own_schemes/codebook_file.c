/* A codebook file is {"name": "mine", "codebooks": [...]}. Each item may have an "up_to_cond", and
 * has either "points": [[strong, weak], ...] or a complex 2x2 "matrix". */
#include <stdlib.h>

#include "files/formats/file.h"
#include "files/formats/json.h"
#include "lib/base/arena.h"
#include "lib/base/rng.h"
#include "lib/base/text.h"
#include "run/own_schemes/own_schemes.h"
#include "xylink/scheme.h"

enum { MOST_BYTES = 16 << 20, MOST_CODEBOOKS = 256, MOST_POINTS = 256 };

typedef struct parsed {
    xy_own_codebook codebooks[MOST_CODEBOOKS];
    double points[MOST_CODEBOOKS][2 * MOST_POINTS];
    xy_own_precoder precoders[MOST_CODEBOOKS];
    bool has_matrices;
    uint64_t digest;
} parsed;

static double digested(parsed *file, double value)
{
    const double without_negative_zero = value + 0.0;
    uint64_t bits;
    memcpy(&bits, &without_negative_zero, sizeof bits);
    file->digest = xy_seed_for(file->digest, bits);
    return value;
}

/* The list of keys has commas between them. */
static bool check_keys(json_t *object, const char *keys, const char *example, xy_error *error)
{
    const char *key;
    json_t *value;
    if (!json_is_object(object))
        return xy_refuse(error, "give an object, with %s.", example);
    json_object_foreach(object, key, value)
    {
        if (!xy_list_has(keys, key) && strcmp(key, "notes") != 0)
            return xy_refuse(error,
                             "there is no key \"%.60s\". Give %s, and \"notes\" if you like.", key,
                             example);
    }
    return true;
}

static bool read_points(const json_t *points, parsed *file, double *values, xy_error *error)
{
    if (!json_is_array(points))
        return xy_refuse(error,
                         "give its \"points\", as [[strong, weak], ...], or its \"matrix\".");
    for (size_t i = 0; i < 2 * xy_min(json_array_size(points), MOST_POINTS); i++) {
        const json_t *point = json_array_get(points, i / 2), *part = json_array_get(point, i % 2);
        if (json_array_size(point) != 2 || !json_is_number(part))
            return xy_refuse(error, "give the point of label %zu as two numbers, [strong, weak].",
                             i / 2);
        values[i] = digested(file, json_number_value(part));
    }
    return true;
}

static bool read_matrix(const json_t *matrix, parsed *file, xy_own_precoder *precoder,
                        xy_error *error)
{
    /* So that its digest is not that of four points with the same numbers. */
    digested(file, -1);
    for (size_t i = 0; i < 8; i++) {
        const json_t *row = json_array_get(matrix, i / 4), *entry = json_array_get(row, i / 2 % 2),
                     *part =
                         json_is_number(entry) && i % 2 == 0 ? entry : json_array_get(entry, i % 2);
        if (json_array_size(matrix) != 2 || json_array_size(row) != 2)
            return xy_refuse(error, "give its \"matrix\" as two rows of two entries: the strong "
                                    "subchannel's row, and then the weak one's.");
        if (!json_is_number(entry) && (json_array_size(entry) != 2 || !json_is_number(part)))
            return xy_refuse(error,
                             "give row %zu, column %zu of its matrix as a number or as [real, "
                             "imaginary], without quotes.",
                             i / 4 + 1, i / 2 % 2 + 1);
        precoder->matrix[i / 4][i / 2 % 2][i % 2] = digested(file, json_number_value(part));
    }
    return true;
}

static bool read_codebook(json_t *object, size_t index, parsed *file, xy_error *error)
{
    if (!check_keys(object, "up_to_cond,points,matrix",
                    "\"up_to_cond\", and \"points\" or \"matrix\"", error))
        return false;
    const json_t *limit = json_object_get(object, "up_to_cond"),
                 *points = json_object_get(object, "points"),
                 *matrix = json_object_get(object, "matrix");
    if (limit && !json_is_number(limit) && !json_is_null(limit))
        return xy_refuse(error, "give up_to_cond as a number, without quotes.");
    file->has_matrices |= !index && matrix;
    if (file->has_matrices ? points : matrix)
        return xy_refuse(error, "a file has \"points\" in every codebook, or a \"matrix\" in every "
                                "one. Make two schemes of them.");
    const double up_to_cond =
        digested(file, json_is_number(limit) ? json_number_value(limit) : INFINITY);
    file->codebooks[index] =
        (xy_own_codebook){up_to_cond, json_array_size(points), file->points[index]};
    file->precoders[index].up_to_cond = up_to_cond;
    return file->has_matrices ? read_matrix(matrix, file, &file->precoders[index], error)
                              : read_points(points, file, file->points[index], error);
}

static bool register_file(json_t *root, parsed *file, xy_error *error)
{
    if (!check_keys(root, "name,codebooks", "\"name\" and \"codebooks\"", error))
        return false;
    const char *name = json_string_value(json_object_get(root, "name"));
    const json_t *list = json_object_get(root, "codebooks");
    if (!name || !json_is_array(list))
        return xy_refuse(error, name ? "give \"codebooks\" as a list, even if there is only one."
                                     : "give the scheme's \"name\", in quotes.");
    for (size_t i = 0; i < xy_min(json_array_size(list), MOST_CODEBOOKS); i++)
        if (!read_codebook(json_array_get(list, i), i, file, error)) {
            xy_error_prefix(error, "codebook %zu: ", i + 1);
            return false;
        }
    return file->has_matrices
               ? xy_precoders_register(name, file->precoders, json_array_size(list), error)
               : xy_codebooks_register(name, file->codebooks, json_array_size(list), error);
}

static const xy_own_scheme *load(const char *text, size_t size, const char *origin, xy_error *error)
{
    json_t *root = xy_json_parse(text, size, origin, error);
    parsed *file = root ? xy_new(sizeof *file, error) : NULL;
    const xy_own_scheme *own = NULL;
    if (file && register_file(root, file, error)) {
        xy_own_scheme scheme = {.text = (char *)text};
        xy_format(scheme.digest, sizeof scheme.digest, "%016llx", (unsigned long long)file->digest);
        own = xy_own_scheme_keep(json_string_value(json_object_get(root, "name")), &scheme, error);
    } else if (file) {
        xy_error_prefix(error, "%s: ", origin);
    }
    free(file);
    json_decref(root);
    return own;
}

const xy_own_scheme *xy_load_codebook_text(const char *text, const char *origin, xy_error *error)
{
    return load(text, strlen(text), origin, error);
}

const xy_own_scheme *xy_load_codebook_file(const char *path, xy_error *error)
{
    size_t size;
    char *text = xy_file_read(path, MOST_BYTES, &size, error);
    const xy_own_scheme *own = text ? load(text, size, path, error) : NULL;
    free(text);
    return own;
}
