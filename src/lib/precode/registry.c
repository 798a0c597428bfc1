/* The schemes that a program adds. They last until it ends. */
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "lib/base/text.h"
#include "lib/precode/families/mixed.h"
#include "lib/precode/scheme.h"

enum { MOST_SCHEMES = 64, NAME_SIZE = 32 };

/* Against the codebook's rms. Closer points are one point to a 16-bit decoder. */
#define LEAST_DISTANCE 1e-3

typedef struct registered {
    xy_scheme scheme;
    char name[NAME_SIZE];
    xy_scheme_descriptor descriptor;
    size_t count, size; /* of the codebooks, and of each */
    xy_listed_codebook listed[XY_MAX_POINTS];
    xy_ranged_mixer mixers[XY_MAX_POINTS];
    xy_point points[];
} registered;

/* An entry never changes once it is counted, so only adding needs the lock. */
static registered *registry[MOST_SCHEMES];
static atomic_size_t registry_count;
static atomic_flag adding = ATOMIC_FLAG_INIT;

const xy_scheme *xy_registered_scheme(size_t index)
{
    return index < registry_count ? &registry[index]->scheme : NULL;
}

static bool are_same(const registered *a, const registered *b)
{
    const xy_scheme_descriptor *own = &a->descriptor, *its = &b->descriptor;
    bool same = !strcmp(a->name, b->name) && a->count == b->count && a->size == b->size &&
                own->precoder == its->precoder && own->map == its->map &&
                own->decide == its->decide;
    for (size_t i = 0; same && i < a->count * a->size; i++)
        same = a->listed[i / a->size].up_to_beta == b->listed[i / a->size].up_to_beta &&
               a->points[i].strong == b->points[i].strong && a->points[i].weak == b->points[i].weak;
    for (size_t i = 0; same && i < 4 * a->count; i++)
        same = a->mixers[i / 4].up_to_beta == b->mixers[i / 4].up_to_beta &&
               xy_mixer_at(&a->mixers[i / 4].mixer, i / 2 % 2, i % 2) ==
                   xy_mixer_at(&b->mixers[i / 4].mixer, i / 2 % 2, i % 2);
    return same;
}

static bool check_name(const char *name, xy_error *error)
{
    if (!*name || strlen(name) >= NAME_SIZE ||
        name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789-")] || *name == '-')
        return xy_refuse(error,
                         "\"%.100s\": name a scheme with 1 to 31 lower-case letters, digits and "
                         "dashes, and start with no dash.",
                         name);
    for (size_t i = 0; xy_scheme_name(i); i++)
        if (!strcmp(xy_scheme_name(i), name))
            return xy_refuse(error, "there is another scheme %s already. Give yours a new name.",
                             name);
    return registry_count < MOST_SCHEMES ||
           xy_refuse(error, "%s: at most %d schemes can be registered.", name, MOST_SCHEMES);
}

/* It takes over `entry`. */
static bool add(registered *entry, const char *name, xy_error *error)
{
    bool known = false;
    name = name ? name : "";
    const bool whole = xy_format(entry->name, sizeof entry->name, "%s", name);
    while (atomic_flag_test_and_set(&adding))
        sched_yield();
    for (size_t i = 0; whole && i < registry_count; i++)
        known |= are_same(entry, registry[i]);
    const bool is_new = !known && check_name(name, error);
    if (is_new) {
        entry->scheme.name = entry->name;
        registry[registry_count] = entry;
        registry_count++;
    }
    atomic_flag_clear(&adding);
    if (!is_new)
        free(entry);
    return is_new || known;
}

bool xy_scheme_register(const xy_scheme_descriptor *descriptor, xy_error *error)
{
    xy_scheme_descriptor own = {0};
    if (descriptor->size < offsetof(xy_scheme_descriptor, plan_entries) ||
        descriptor->size > sizeof own)
        return xy_refuse(
            error,
            "a scheme's descriptor has a size of %zu, where this library's has %zu. Set it to "
            "sizeof(xy_scheme_descriptor), and build the scheme with this library's headers.",
            descriptor->size, sizeof own);
    memcpy(&own, descriptor, descriptor->size);
    if (!own.precoder || !own.map || !own.decide)
        return xy_refuse(error, "give the scheme's precoder, map and decide functions.");
    if (own.plan_entries > UINT16_MAX + 1)
        return xy_refuse(error, "a plan's entry takes at most 65536 values.");
    registered *entry = xy_new(sizeof *entry, error);
    if (!entry)
        return false;
    entry->descriptor = own;
    entry->scheme = xy_scheme_described_by(&entry->descriptor);
    return add(entry, own.name, error);
}

static bool check_size(size_t size, xy_error *error)
{
    return (size >= 2 && size <= XY_MAX_POINTS && !(size & (size - 1))) ||
           xy_refuse(error, "it has %zu points. Give 2, 4, 8, 16, 32, 64, 128 or 256.", size);
}

/* To a mean power of 1. */
static bool scale_points(const double *given, size_t size, xy_point *points, xy_codebook *codebook,
                         xy_error *error)
{
    double power = 0, weak = 0;
    for (size_t i = 0; i < size; i++) {
        power += (given[2 * i] * given[2 * i] + given[2 * i + 1] * given[2 * i + 1]) / (double)size;
        weak += given[2 * i + 1] * given[2 * i + 1] / (double)size;
    }
    if (!isnormal(power))
        return xy_refuse(error, "its points are all 0, or not finite. Give them a size near 1.");
    for (size_t i = 0; i < size; i++) {
        points[i] = (xy_point){given[2 * i] / sqrt(power), given[2 * i + 1] / sqrt(power)};
        for (size_t j = 0; j < i; j++)
            if (hypot(points[i].strong - points[j].strong, points[i].weak - points[j].weak) <
                LEAST_DISTANCE)
                return xy_refuse(
                    error,
                    "the points of labels %zu and %zu are the same, to a thousandth of "
                    "the codebook's size. Move them apart.",
                    j, i);
    }
    *codebook = (xy_codebook){XY_CODEBOOK_LISTED, (size_t)__builtin_ctzl(size), weak / power,
                              .points = points};
    return true;
}

/* `before` is the limit of the range before it, or 0. */
static bool check_range(double up_to_cond, double before, bool last, xy_error *error)
{
    if (last != (up_to_cond == INFINITY))
        return xy_refuse(
            error, last
                       ? "the last one serves every higher condition number. Give it no up_to_cond."
                       : "it has no up_to_cond. Only the last one may lack it.");
    return (up_to_cond > before && up_to_cond >= 1) ||
           xy_refuse(error, "its up_to_cond is %g. These start at 1 or more, and must rise.",
                     up_to_cond);
}

static bool check_count(size_t count, xy_error *error)
{
    return (count >= 1 && count <= XY_MAX_POINTS) ||
           xy_refuse(error, "it has %zu codebooks. Give 1 to %d.", count, XY_MAX_POINTS);
}

static bool refuse_item(registered *entry, size_t index, xy_error *error)
{
    xy_error_prefix(error, "codebook %zu: ", index + 1);
    free(entry);
    return false;
}

static bool take_codebook(const xy_own_codebook *given, size_t index, registered *entry,
                          xy_error *error)
{
    const xy_own_codebook *own = &given[index];
    if (!check_size(own->size, error))
        return false;
    if (own->size != entry->size)
        return xy_refuse(error,
                         "it has %zu points, and the first has %zu. Give each the same number.",
                         own->size, entry->size);
    entry->listed[index].up_to_beta = own->up_to_cond;
    return check_range(own->up_to_cond, index ? own[-1].up_to_cond : 0, index + 1 == entry->count,
                       error) &&
           scale_points(own->points, own->size, entry->points + index * own->size,
                        &entry->listed[index].codebook, error);
}

bool xy_codebooks_register(const char *name, const xy_own_codebook *codebooks, size_t count,
                           xy_error *error)
{
    if (!check_count(count, error))
        return false;
    const size_t size = xy_min(codebooks->size, XY_MAX_POINTS);
    registered *entry = xy_new(sizeof *entry + count * size * sizeof *entry->points, error);
    if (!entry)
        return false;
    entry->count = count;
    entry->size = size;
    entry->scheme = (xy_scheme){.family = &xy_listed_family,
                                .pairs = {.entries = &entry->count, .listed = entry->listed}};
    for (size_t i = 0; i < count; i++)
        if (!take_codebook(codebooks, i, entry, error))
            return refuse_item(entry, i, error);
    return add(entry, name, error);
}

/* To a total power of 1. */
static bool scale_matrix(const xy_own_precoder *given, xy_mixer *mixer, xy_error *error)
{
    double powers[2] = {0};
    for (size_t i = 0; i < 8; i++)
        powers[i / 2 % 2] += pow(given->matrix[i / 4][i / 2 % 2][i % 2], 2);
    const double total = powers[0] + powers[1];
    if (!isnormal(total))
        return xy_refuse(error, "its matrix is all 0, or not finite. Give it a size near 1.");
    if (fmin(powers[0], powers[1]) < LEAST_DISTANCE * LEAST_DISTANCE * total)
        return xy_refuse(error,
                         "column %d of its matrix is 0, so that symbol is never sent. The rows are "
                         "the subchannels, and the columns are the symbols.",
                         1 + (powers[1] < powers[0]));
    for (size_t i = 0; i < 8; i++)
        mixer->at[i / 4][i / 2 % 2][i % 2] =
            (float)(given->matrix[i / 4][i / 2 % 2][i % 2] / sqrt(total));
    return true;
}

bool xy_precoders_register(const char *name, const xy_own_precoder *precoders, size_t count,
                           xy_error *error)
{
    registered *entry = check_count(count, error) ? xy_new(sizeof *entry, error) : NULL;
    if (!entry)
        return false;
    xy_ranged_mixer *list = entry->mixers;
    entry->count = count;
    entry->scheme =
        (xy_scheme){.family = &xy_mixed_family, .mixers.for_qam = {list, list, list, list}};
    for (size_t i = 0; i < count; i++) {
        list[i].up_to_beta = precoders[i].up_to_cond;
        if (!check_range(list[i].up_to_beta, i ? list[i - 1].up_to_beta : 0, i + 1 == count,
                         error) ||
            !scale_matrix(&precoders[i], &list[i].mixer, error))
            return refuse_item(entry, i, error);
    }
    return add(entry, name, error);
}

static bool check_channel(const double values[2], double noise, xy_error *error)
{
    return (values[0] > 0 && values[0] >= values[1] && values[1] >= 0 && noise > 0) ||
           xy_refuse(error, "give two singular values, the larger first, and a noise above 0.");
}

bool xy_precoder_rates(const xy_own_precoder *precoder, size_t bits,
                       const double singular_values[2], double noise, xy_error_rates *rates,
                       xy_error *error)
{
    xy_mixer mixer;
    if (!xy_check_bits_per_stream(&(xy_scheme){.name = "a precoder"}, &(xy_shape){2, 2, 2, bits}, 2,
                                  error) ||
        !check_channel(singular_values, noise, error) || !scale_matrix(precoder, &mixer, error))
        return false;
    const xy_symbol_errors both =
        xy_mixer_errors(&mixer, bits / 2, singular_values[0] / singular_values[1],
                        sqrt(noise / 2) / singular_values[0], XY_EXACT_SAMPLES, 0);
    *rates = (xy_error_rates){both.bits / (double)bits, fmin(both.symbols, 1)};
    return true;
}

bool xy_codebook_rates(const xy_own_codebook *codebook, const double singular_values[2],
                       double noise, xy_error_rates *rates, xy_error *error)
{
    const double strong = singular_values[0], weak = singular_values[1];
    xy_point points[XY_MAX_POINTS];
    xy_codebook scaled;
    xy_voronoi regions;
    if (!check_channel(singular_values, noise, error) || !check_size(codebook->size, error) ||
        !scale_points(codebook->points, codebook->size, points, &scaled, error))
        return false;
    xy_voronoi_build(&regions, &scaled, strong / weak);
    const xy_symbol_errors real = xy_voronoi_errors(&regions, sqrt(noise) / strong);
    *rates = (xy_error_rates){real.bits / (double)scaled.bits, real.symbols * (2 - real.symbols)};
    return true;
}
