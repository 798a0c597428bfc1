#include "results/slice.h"

#include <string.h>

bool xy_is_on_curve(const xy_slice *first, const xy_slice *slice)
{
    const xy_slice_key *a = &first->key, *b = slice ? &slice->key : NULL;
    return b && a->kind == b->kind && !strcmp(a->mark, b->mark) &&
           xy_is_shaped(first) == xy_is_shaped(slice) && a->target.profile == b->target.profile &&
           a->target.holds_snr == b->target.holds_snr && a->target.snr_db == b->target.snr_db;
}

const xy_slice *xy_next_curve(const xy_slice *all, xy_slice_kind kind, const xy_slice *previous)
{
    const xy_slice *slice = previous ? previous : all;
    while (slice && ((previous && xy_is_on_curve(previous, slice)) || slice->key.kind != kind ||
                     slice->key.missed))
        slice = slice->next;
    return slice;
}

const xy_slice *xy_next_main_curve(const xy_slice *all, const xy_slice *previous)
{
    const xy_slice *slice = previous ? previous : all;
    while (slice && ((previous && xy_is_on_curve(previous, slice)) || slice->key.missed ||
                     (slice->key.kind == XY_SLICE_ALL ? slice->is_sliced : !slice->rank)))
        slice = slice->next;
    return slice;
}

const xy_slice *xy_curve_like(const xy_slice *all, const xy_slice *other)
{
    const xy_slice *first = xy_next_curve(all, other->key.kind, NULL);
    while (first && !xy_is_on_curve(other, first))
        first = xy_next_curve(all, other->key.kind, first);
    return first;
}

static bool is_snr_step(const xy_slice *slice)
{
    return slice->key.kind == XY_SLICE_ALL && slice->key.target.holds_snr && !slice->key.missed;
}

bool xy_is_in_series(const xy_slice *first, const xy_slice *slice)
{
    return slice && is_snr_step(slice) && slice->key.target.cond == first->key.target.cond &&
           slice->key.target.profile == first->key.target.profile;
}

const xy_slice *xy_next_snr_step(const xy_slice *first, const xy_slice *previous)
{
    const xy_slice *slice = previous->next;
    while (slice && !xy_is_in_series(first, slice))
        slice = slice->next;
    return slice;
}

const xy_slice *xy_next_snr_series(const xy_slice *all, const xy_slice *previous)
{
    for (const xy_slice *slice = previous ? previous->next : all; slice; slice = slice->next) {
        const xy_slice *first = all;
        while (first != slice && !xy_is_in_series(slice, first))
            first = first->next;
        if (is_snr_step(slice) && first == slice && xy_next_snr_step(slice, slice))
            return slice;
    }
    return NULL;
}
