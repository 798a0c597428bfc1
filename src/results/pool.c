#include "results/pool.h"

#include <stdlib.h>

#include "lib/base/maths.h"
#include "lib/base/text.h"
#include "lib/precode/codec.h"
#include "lib/precode/scheme_spec.h"
#include "run/own_schemes/own_schemes.h"

typedef struct bit_load {
    char scheme[XY_NAME_SIZE];
    size_t bits;
} bit_load;

/* Where one bit load is asked for, the names lose their bits. */
static bit_load load_of(const xy_pool *pool, const char *stored_name, size_t link_bits)
{
    const xy_scheme_spec spec = xy_scheme_spec_of(stored_name);
    bit_load load = {.bits = 0};
    if (pool->request->bits)
        load.bits = spec.bits ? spec.bits : link_bits;
    xy_format(load.scheme, sizeof load.scheme, "%s", load.bits ? spec.without_bits : stored_name);
    return load;
}

size_t xy_scheme_index(const xy_pool *pool, const char *stored_name, size_t link_bits)
{
    const bit_load load = load_of(pool, stored_name, link_bits);
    size_t index = 0;
    while (index < pool->scheme_count && strcmp(pool->schemes[index].name, load.scheme) != 0)
        index++;
    return load.bits == pool->request->bits ? index : SIZE_MAX;
}

static bool add_scheme(xy_pool *pool, const xy_scheme_identity *identity, const char *name,
                       bool is_computed, xy_error *error)
{
    if (pool->shown_count == XY_MOST_SCHEMES)
        return xy_refuse(error, "with its schemes, there are over %d. Report it apart.",
                         XY_MOST_SCHEMES);
    xy_pooled_scheme *scheme = &pool->schemes[pool->shown_count++];
    pool->scheme_count += !is_computed;
    scheme->is_computed = is_computed;
    xy_format(scheme->label, sizeof scheme->label, "%s%s", name, is_computed ? ", computed" : "");
    xy_format(scheme->name, sizeof scheme->name, "%s", name);
    scheme->shape = xy_scheme_shape(name, &pool->shape);
    scheme->theory = identity->source == XY_FROM_PLUGIN
                         ? xy_theory_create_stored(&scheme->shape, identity->has_theory, error)
                         : xy_theory_create(name, &scheme->shape, XY_THEORY_TABULATED, error);
    return scheme->theory != NULL;
}

/* Nothing is added where it ran, or where it names other bits. */
static bool add_computed(xy_pool *pool, const char *name, xy_error *error)
{
    const bit_load load = load_of(pool, name, pool->shape.bits);
    const xy_shape shape = xy_scheme_shape(name, &pool->shape);
    const xy_own_scheme *own = xy_own_scheme_named(name);
    bool is_new = shape.bits == pool->shape.bits;
    XY_EACH_SHOWN_SCHEME (scheme, pool)
        is_new &= !xy_spells(load.scheme, strlen(load.scheme), scheme->name);
    if (!is_new)
        return true;
    const xy_scheme_identity identity = {own && !own->text ? XY_FROM_PLUGIN : XY_BUILT_IN,
                                         .has_theory = true};
    if (own && !own->text && !own->has_theory)
        return xy_refuse(error,
                         "that plug-in has no theory to compute. Give it one, or measure it.");
    return xy_scheme_check(name, &shape, error) &&
           add_scheme(pool, &identity, load.scheme, true, error);
}

bool xy_next_stretch(const xy_pool *pool, xy_stretch_walk *walk)
{
    if (walk->next == pool->runs[walk->run]->count) {
        if (walk->run + 1 == pool->request->run_count)
            return false;
        walk->run++;
        walk->next = 0;
    }
    walk->at = &pool->runs[walk->run]->stretches[walk->next++];
    return true;
}

bool xy_add_schemes(xy_pool *pool, xy_error *error)
{
    for (size_t run = 0; run < pool->request->run_count; run++)
        if (!xy_run_load_codebooks(pool->runs[run], error))
            return false;
    for (xy_stretch_walk walk = {0}; xy_next_stretch(pool, &walk);) {
        const xy_link_config *link = &walk.at->config.link;
        for (size_t i = 0; i < link->schemes.count; i++) {
            const char *name = link->schemes.at[i];
            if (xy_scheme_index(pool, name, link->bits) == pool->scheme_count &&
                !add_scheme(pool, &walk.at->schemes[i], load_of(pool, name, link->bits).scheme,
                            false, error)) {
                xy_error_prefix(error, "%s: ", pool->runs[walk.run]->folder);
                return false;
            }
        }
    }
    for (size_t i = 0; i < pool->request->also.count; i++)
        if (!add_computed(pool, pool->request->also.at[i], error)) {
            xy_error_prefix(error, "--also %s: ", pool->request->also.at[i]);
            return false;
        }
    return true;
}

size_t xy_name_unchecked(const xy_pool *pool, char *text, size_t size)
{
    size_t count = 0, named = 0;
    for (size_t i = 0; i < pool->scheme_count; i++)
        count += !xy_theory_exists(pool->schemes[i].theory);
    *text = '\0';
    for (size_t i = 0; i < pool->scheme_count; i++)
        if (!xy_theory_exists(pool->schemes[i].theory))
            xy_append(text, size, "%s%s",
                      !named++        ? ""
                      : named < count ? ", "
                                      : " and ",
                      pool->schemes[i].name);
    return count;
}

const xy_pooled_scheme *xy_baseline_of(const xy_pool *pool)
{
    const char *name = pool->request->baseline ? pool->request->baseline : "svd";
    for (size_t i = 0; i < pool->scheme_count; i++)
        if (xy_spells(name, strlen(name), pool->schemes[i].name))
            return &pool->schemes[i];
    return NULL;
}

/* The data tones leave out DC, and four pilot tones at a quarter and three quarters of each side.
 */
int xy_number_of_data_tone(const xy_pool *pool, size_t index)
{
    const int side = (int)xy_tones_in_use(pool->link) / 2, quarter = side / 4;
    const int gaps[] = {-3 * quarter, -quarter, 0, quarter, 3 * quarter};
    int number = (int)index - side;
    for (size_t i = 0; i < XY_COUNT(gaps); i++)
        number += number >= gaps[i];
    return number;
}

void xy_pool_free(xy_pool *pool)
{
    for (size_t i = 0; i < pool->shown_count; i++)
        xy_theory_destroy(pool->schemes[i].theory);
    free(pool->marks.at);
}
