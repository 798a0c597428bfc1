#include "results/results.h"

#include <stdlib.h>

void xy_results_free(xy_results *results)
{
    xy_pool_free(&results->pool);
    xy_arena_free(&results->arena);
    free(results->points);
}

static bool is_where(const xy_selection *which, const xy_slice *slice)
{
    return which->slice    ? slice == which->slice
           : which->curve  ? xy_is_on_curve(which->curve, slice)
           : which->series ? xy_is_in_series(which->series, slice)
                           : !slice || slice->key.kind == which->slice_kind;
}

const xy_point *xy_select(const xy_results *results, const xy_selection *which,
                          const xy_point *previous)
{
    for (size_t i = previous ? (size_t)(previous - results->points) + 1 : 0;
         i < results->point_count; i++) {
        const xy_point *point = &results->points[i];
        if (point->kind == which->kind &&
            (which->scheme ? point->scheme == which->scheme
                           : which->with_computed || !point->scheme->is_computed) &&
            point->pair == (double)which->pair && (point->is_drawn || !which->drawn_only) &&
            is_where(which, point->slice))
            return point;
    }
    return NULL;
}

const xy_point *xy_gain_at_rate(const xy_results *results, const xy_slice *series,
                                const xy_pooled_scheme *scheme, double rate)
{
    XY_EACH_POINT (point, results, XY_GAIN, .slice = series, .scheme = scheme)
        if (point->gain_rate == rate)
            return point;
    return NULL;
}

bool xy_has_origin(const xy_slice *slices, bool shaped)
{
    for (const xy_slice *slice = slices; slice; slice = slice->next)
        if (slice->key.kind == XY_SLICE_ALL && xy_is_shaped(slice) == shaped)
            return true;
    return !shaped && !slices;
}

xy_sentence xy_name_of_point(const xy_point *point)
{
    const xy_target *target = &point->slice->key.target;
    xy_sentence name = {""};
    XY_WRITE(&name, "%s%s%s", point->name, xy_target_is_set(target) ? " at " : "",
             xy_name_of_target(target).text);
    return name;
}

const char *xy_caveat_words(xy_caveat caveat)
{
    return caveat == XY_ONE_MATRIX ? "this room's matrix only" : "limited by RX's channel estimate";
}

xy_sentence xy_note_on_point(const xy_point *point)
{
    xy_sentence note = {""};
    for (xy_caveat caveat = 0; caveat < XY_CAVEATS; caveat++)
        if (point->caveats[caveat])
            XY_WRITE(&note, "%s%s", *note.text ? "; " : " (", xy_caveat_words(caveat));
    if (*note.text)
        XY_WRITE(&note, ")");
    return note;
}

xy_number_text xy_show(const char *format, double value, const char *absent)
{
    xy_number_text shown;
    if (isfinite(value))
        snprintf(shown.text, sizeof shown.text, format, value);
    else
        snprintf(shown.text, sizeof shown.text, "%s", absent);
    return shown;
}
