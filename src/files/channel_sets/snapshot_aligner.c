#include "files/channel_sets/snapshot_aligner.h"

#include <stdlib.h>

#include "lib/base/arena.h"

/* How much of each snapshot goes into the reference that the next is aligned to. */
#define FOLLOWING 0.2F
/* The share of each snapshot's own mean delay that is removed. It is too little to pass for
 * movement. */
#define CENTRING 2e-3
/* Wi-Fi's reports have a few closer tones among the others, so neighbours may be this far apart. */
#define MOST_NEIGHBOUR_STEP 1.25

static double place_in_file(const xy_channel_set *set, size_t tone)
{
    return set->subcarrier_hz ? set->subcarrier_hz[tone] : (double)set->tone_numbers[tone];
}

bool xy_snapshot_aligner_make(xy_snapshot_aligner *aligner, const xy_channel_set *set,
                              xy_error *error)
{
    const size_t tones = set->subcarriers, entries = set->nr * set->nt;
    *aligner =
        (xy_snapshot_aligner){tones, entries, .places = xy_new(tones * sizeof(double), error),
                              .reference = xy_new(tones * entries * sizeof(xy_cf), error),
                              .overlaps = xy_new(tones * sizeof(xy_cd), error)};
    const double first = place_in_file(set, 0), last = place_in_file(set, tones - 1),
                 step = tones > 1 ? (last - first) / (double)(tones - 1) : 1;
    for (size_t tone = 0; aligner->places && tone < tones; tone++)
        aligner->places[tone] = (place_in_file(set, tone) - (first + last) / 2) / step;
    return aligner->places && aligner->reference && aligner->overlaps;
}

void xy_snapshot_aligner_free(xy_snapshot_aligner *aligner)
{
    free(aligner->places);
    free(aligner->reference);
    free(aligner->overlaps);
}

static xy_cd overlap(const xy_snapshot_aligner *aligner, const xy_cf *one, const xy_cf *other)
{
    xy_cd sum = 0;
    for (size_t i = 0; i < aligner->entries; i++)
        sum += (xy_cd)one[i] * conj(other[i]);
    return sum;
}

/* In cycles for each step: of the snapshot itself, or else of the overlaps. It is rough, since it
 * comes from neighbouring tones, but it cannot wrap. */
static double rough_slope(const xy_snapshot_aligner *aligner, const xy_cf *snapshot)
{
    const size_t entries = aligner->entries;
    xy_cd sum = 0;
    double weight = 1e-300, apart = 0;
    for (size_t tone = 1; tone < aligner->tones; tone++) {
        const double step = aligner->places[tone] - aligner->places[tone - 1];
        const xy_cd product =
            snapshot ? overlap(aligner, snapshot + tone * entries, snapshot + (tone - 1) * entries)
                     : aligner->overlaps[tone] * conj(aligner->overlaps[tone - 1]);
        if (step > MOST_NEIGHBOUR_STEP)
            continue;
        sum += product;
        weight += cabs(product);
        apart += cabs(product) * step;
    }
    return apart > 0 ? carg(sum) / (2 * XY_PI) * weight / apart : 0;
}

/* Newton's steps on the slope. Returns the best phase for it, in cycles. */
static double refine(const xy_snapshot_aligner *aligner, double *slope)
{
    enum { STEPS = 3 };
    xy_cd moments[3];
    for (size_t round = 0;; round++) {
        moments[0] = moments[1] = moments[2] = 0;
        for (size_t tone = 0; tone < aligner->tones; tone++) {
            const double place = aligner->places[tone];
            const xy_cd rest = aligner->overlaps[tone] * xy_phasor(-*slope * place);
            moments[0] += rest;
            moments[1] += place * rest;
            moments[2] += place * place * rest;
        }
        if (round == STEPS || moments[0] == 0)
            return carg(moments[0]) / (2 * XY_PI);
        const xy_cd mean = moments[1] / moments[0], square = moments[2] / moments[0];
        *slope +=
            cimag(mean) / fmax(creal(square - mean * mean), (double)aligner->tones) / (2 * XY_PI);
    }
}

void xy_snapshot_align(xy_snapshot_aligner *aligner, xy_cf *snapshot)
{
    const size_t entries = aligner->entries;
    double slope = rough_slope(aligner, snapshot), cycles = 0;
    if (aligner->taken++) {
        const double own = slope;
        for (size_t tone = 0; tone < aligner->tones; tone++)
            aligner->overlaps[tone] =
                overlap(aligner, snapshot + tone * entries, aligner->reference + tone * entries);
        slope = rough_slope(aligner, NULL);
        cycles = refine(aligner, &slope);
        slope += CENTRING * remainder(own - slope, 1);
    }
    for (size_t tone = 0; tone < aligner->tones; tone++)
        xy_scale_samples(snapshot + tone * entries,
                         xy_phasor(-cycles - slope * aligner->places[tone]), entries);
    for (size_t i = 0; i < aligner->tones * entries; i++)
        aligner->reference[i] += FOLLOWING * (snapshot[i] - aligner->reference[i]);
}
