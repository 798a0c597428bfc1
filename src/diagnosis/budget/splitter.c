#include "diagnosis/budget/splitter.h"

#include <stdlib.h>

#include "diagnosis/budget/changes.h"
#include "diagnosis/budget/distortions.h"
#include "diagnosis/budget/echoes.h"
#include "diagnosis/budget/remainder.h"
#include "diagnosis/budget/spurs.h"
#include "diagnosis/budget/steps.h"

/* Against the thermal noise. With less on every stream, no signature is worth the search. */
#define LEAST_EXCESS 0.02F

struct xy_splitter {
    xy_arena arena;
    xy_error_vector vector;
    xy_field basis;
    xy_distortions distortions;
    xy_echo_finder *echo_finder;
    xy_step_finder step_finder;
    xy_spur_votes spurs;
};

xy_splitter *xy_splitter_create(const xy_layout *layout, xy_error *error)
{
    xy_splitter *splitter = xy_new(sizeof *splitter, error);
    if (!splitter)
        return NULL;
    xy_error_vector_make(&splitter->vector, &splitter->arena, layout);
    splitter->basis = xy_field_take(&splitter->arena, layout, 2 * layout->air.nr);
    xy_step_finder_make(&splitter->step_finder, &splitter->arena, layout);
    splitter->echo_finder = xy_echo_finder_create(layout, error);
    if (splitter->echo_finder &&
        xy_distortions_make(&splitter->distortions, &splitter->arena, layout, error) &&
        xy_arena_check(&splitter->arena, error))
        return splitter;
    xy_splitter_destroy(splitter);
    return NULL;
}

void xy_splitter_destroy(xy_splitter *splitter)
{
    if (!splitter)
        return;
    xy_echo_finder_destroy(splitter->echo_finder);
    xy_distortions_free(&splitter->distortions);
    xy_arena_free(&splitter->arena);
    free(splitter);
}

static bool has_excess(const xy_error_vector *vector)
{
    const size_t lanes = vector->error.lanes, streams = vector->sent.rows;
    const float kept = 1 - 2 * (float)streams / (float)vector->error.symbols;
    bool any = false;
    for (size_t k = 0; k < streams; k++)
        any |= xy_sum_of(vector->power + k * lanes, lanes) >
               (1 + LEAST_EXCESS) * kept * xy_sum_of(vector->thermal + k * lanes, lanes);
    return any;
}

bool xy_splitter_has_spur(const xy_splitter *splitter, size_t lane)
{
    return xy_has_spur(&splitter->spurs, lane);
}

bool xy_splitter_execute(xy_splitter *splitter, const xy_known_payload *known,
                         xy_error_parts *parts)
{
    xy_error_vector *vector = &splitter->vector;
    xy_error_vector_form(vector, known, parts);
    xy_split_changes(vector, &splitter->basis);
    const bool searches = has_excess(vector);
    if (searches) {
        xy_split_step(&splitter->step_finder, vector, &splitter->basis);
        xy_split_dc_and_images(&splitter->distortions, vector);
        xy_split_compression(&splitter->distortions, vector, &splitter->basis);
        xy_split_echoes(splitter->echo_finder, vector, &splitter->basis);
        xy_split_phase_noise(&splitter->distortions, vector);
    }
    xy_vote_on_spurs(&splitter->spurs, vector);
    xy_split_remainder(vector);
    xy_split_left_phase_noise(vector);
    return searches;
}
