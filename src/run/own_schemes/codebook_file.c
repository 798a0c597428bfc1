/* {"name": "mine", "codebooks": [{"up_to_cond": 3, "points": [[strong, weak], ...]}, {"points":
 * ...}]}
 */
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

static bool check_keys(json_t *object, const char *first, const char *second, xy_error *error)
{
    const char *key;
    json_t *value;
    if (!json_is_object(object))
        return xy_refuse(error, "give an object, with \"%s\" and \"%s\".", first, second);
    json_object_foreach(object, key, value)
    {
        if (strcmp(key, first) != 0 && strcmp(key, second) != 0 && strcmp(key, "notes") != 0)
            return xy_refuse(error, "there is no key \"%.60s\". The keys are %s, %s and notes.",
                             key, first, second);
    }
    return true;
}

static bool read_codebook(json_t *object, size_t index, parsed *file, xy_error *error)
{
    if (!check_keys(object, "up_to_cond", "points", error))
        return false;
    const json_t *limit = json_object_get(object, "up_to_cond"),
                 *points = json_object_get(object, "points");
    if (limit && !json_is_number(limit) && !json_is_null(limit))
        return xy_refuse(error, "give up_to_cond as a number, without quotes.");
    if (!json_is_array(points))
        return xy_refuse(error, "give its \"points\", as [[strong, weak], ...].");
    file->codebooks[index] = (xy_own_codebook){
        digested(file, json_is_number(limit) ? json_number_value(limit) : INFINITY),
        json_array_size(points), file->points[index]};
    for (size_t i = 0; i < 2 * xy_min(json_array_size(points), MOST_POINTS); i++) {
        const json_t *point = json_array_get(points, i / 2), *part = json_array_get(point, i % 2);
        if (json_array_size(point) != 2 || !json_is_number(part))
            return xy_refuse(error, "give the point of label %zu as two numbers, [strong, weak].",
                             i / 2);
        file->points[index][i] = digested(file, json_number_value(part));
    }
    return true;
}

static bool register_file(json_t *root, parsed *file, xy_error *error)
{
    if (!check_keys(root, "name", "codebooks", error))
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
    return xy_codebooks_register(name, file->codebooks, json_array_size(list), error);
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
