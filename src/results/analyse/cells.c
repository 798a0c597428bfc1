#include "results/analyse/cells.h"

#include "lib/base/maths.h"

static bool are_alike(const xy_slice_key *a, const xy_slice_key *b)
{
    return a->kind == b->kind && !strcmp(a->mark, b->mark);
}

/* Shaped before natural; then by profile, by SNR, by condition number, and those that missed last.
 */
static bool comes_before(const xy_slice_key *a, const xy_slice_key *b)
{
    const xy_slice_key *keys[] = {a, b};
    double ranks[2][6];
    for (size_t i = 0; i < 2; i++) {
        const xy_target *target = &keys[i]->target;
        memcpy(ranks[i],
               (double[]){target->cond == 0, target->profile, target->holds_snr, target->snr_db,
                          target->cond, keys[i]->missed},
               sizeof ranks[i]);
    }
    size_t at = 0;
    while (at + 1 < XY_COUNT(ranks[0]) && ranks[0][at] == ranks[1][at])
        at++;
    return ranks[0][at] < ranks[1][at];
}

static xy_slice *make_slice(xy_slices *slices, const xy_slice_key *key)
{
    xy_slice *slice = xy_arena_take(slices->lasting, 1, sizeof *slice);
    xy_cells *all = slice ? xy_arena_take(&slices->arena, slices->schemes, sizeof *all) : NULL;
    for (size_t i = 0; all && i < slices->schemes; i++) {
        xy_cells *cells = &all[i];
        cells->bins = key->target.cond > 0 ? 1 : slices->bins;
        cells->whole.is_held = key->target.cond > 0 && key->target.holds_snr;
        cells->by_cond = xy_arena_take(
            &slices->arena, (key->kind == XY_SLICE_ALL ? slices->pairs + 1 : 1) * cells->bins,
            sizeof(xy_sum *));
        if (key->kind == XY_SLICE_ALL && !key->target.holds_snr)
            cells->by_snr = xy_arena_take(&slices->arena, XY_SNR_BINS, sizeof(xy_sum *));
    }
    slices->arena.exhausted |= !slice;
    if (!slice || slices->arena.exhausted)
        return NULL;
    *slice = (xy_slice){*key, .schemes = all};
    return slice;
}

/* Where it is in the list, or where it belongs. */
static xy_slice **place_of(xy_slices *slices, const xy_slice_key *key)
{
    xy_slice **place = &slices->first;
    while (*place && (*place)->key.kind <= key->kind && !are_alike(&(*place)->key, key))
        place = &(*place)->next;
    while (*place && are_alike(&(*place)->key, key) && comes_before(&(*place)->key, key))
        place = &(*place)->next;
    return place;
}

static bool has_key(const xy_slice *slice, const xy_slice_key *key)
{
    return slice && are_alike(&slice->key, key) && !comes_before(key, &slice->key);
}

xy_slice *xy_slice_find(xy_slices *slices, const xy_slice_key *key)
{
    xy_slice *slice = *place_of(slices, key);
    return has_key(slice, key) ? slice : NULL;
}

xy_slice *xy_slice_for(xy_slices *slices, const xy_slice_key *key)
{
    xy_slice **place = place_of(slices, key);
    if (has_key(*place, key))
        return *place;
    xy_slice *slice = make_slice(slices, key);
    if (slice) {
        slice->next = *place;
        *place = slice;
    }
    return slice;
}
