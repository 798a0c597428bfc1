#include "formats/screening.h"

#include <stdlib.h>

#include "base/arena.h"
#include "base/text.h"
#include "formats/sort.h"

/* Against the median. Rayleigh fading passes the first with a chance of 3e-10. */
#define STRONG_TONE_DB 15
#define EMPTY_TONE_DB (-25)
#define STRONG_SNAPSHOT_DB 20
/* Fewer give no median to judge by. */
enum { LEAST_JUDGED = 8, MOST_LISTED = 12 };

typedef enum verdict { GOOD, ZERO, STRONG, EMPTY, CONSTANT, VERDICTS } verdict;

typedef struct tone {
    double power;
    bool still, uniform; /* the same in every snapshot; at every pair of antennas */
    verdict verdict;
} tone;

/* A float's square may not fit in a float. */
static double power_of(xy_cd value)
{
    return creal(value) * creal(value) + cimag(value) * cimag(value);
}

/* Of those that are not 0; or 0 if they are too few. It reorders them. */
static double median_power(double *powers, size_t count)
{
    xy_sort(powers, count);
    size_t zeros = 0;
    while (zeros < count && powers[zeros] == 0)
        zeros++;
    return count - zeros < LEAST_JUDGED ? 0 : powers[(zeros + count) / 2];
}

static tone measure(const xy_channel_set *set, size_t k)
{
    const size_t entries = set->nr * set->nt;
    const xy_cf *first = xy_channel_set_matrix(set, 0, k);
    tone measured = {.still = true, .uniform = true};
    for (size_t snapshot = 0; snapshot < set->snapshots; snapshot++) {
        const xy_cf *h = xy_channel_set_matrix(set, snapshot, k);
        for (size_t i = 0; i < entries; i++) {
            measured.power += power_of(h[i]);
            measured.still &= h[i] == first[i];
            measured.uniform &= h[i] == h[0];
        }
    }
    return measured;
}

/* A fade can be as deep, so only the places where OFDM sends nothing count: both ends of the
 * list, and its middle. That holds whether DC comes first, as from an FFT, or in the middle. */
static void mark_empty(tone *tones, size_t count, double limit)
{
    const size_t starts[] = {0, count / 2, count / 2 - 1, count - 1};
    for (size_t i = 0; i < XY_COUNT(starts); i++)
        for (size_t k = starts[i]; k < count && tones[k].power < limit; k = i < 2 ? k + 1 : k - 1)
            tones[k].verdict = tones[k].verdict ? tones[k].verdict : EMPTY;
}

static void judge(tone *tones, size_t count, double median)
{
    size_t strong = 0, still = 0;
    for (size_t k = 0; k < count; k++) {
        strong += tones[k].power > median * xy_from_db(STRONG_TONE_DB);
        still += tones[k].still && tones[k].power > 0;
    }
    /* What holds for over a quarter of the tones is the nature of the set. */
    for (tone *at = tones; at < tones + count; at++) {
        if (at->power == 0)
            at->verdict = ZERO;
        else if (median > 0 && 4 * strong <= count &&
                 at->power > median * xy_from_db(STRONG_TONE_DB))
            at->verdict = STRONG;
        else if (median > 0 && 4 * still <= count && at->still && at->uniform)
            at->verdict = CONSTANT;
    }
    if (median > 0)
        mark_empty(tones, count, median * xy_from_db(EMPTY_TONE_DB));
}

static void list_number(char *list, size_t size, size_t number, size_t listed)
{
    if (listed < MOST_LISTED)
        xy_append(list, size, "%s%zu", listed ? ", " : "", number);
    else if (listed == MOST_LISTED)
        xy_append(list, size, " and more");
}

static void warn_of_tones(xy_channel_set *set, const tone *tones)
{
    static const char *const kinds[VERDICTS] = {[ZERO] = "all-zero subcarriers",
                                                [STRONG] = "subcarriers far stronger than the rest",
                                                [EMPTY] = "almost empty subcarriers",
                                                [CONSTANT] = "subcarriers that hold one constant"};
    for (verdict kind = ZERO; kind < VERDICTS; kind++) {
        char list[160] = "";
        size_t count = 0;
        for (size_t k = 0; k < set->subcarriers; k++)
            if (tones[k].verdict == kind)
                list_number(list, sizeof list, k, count++);
        if (count)
            xy_channel_set_warn(set,
                                "leaving out %zu %s, as DC or guard tones that were not measured: "
                                "%s, counted from 0. To settle it, save the set without them.",
                                count, kinds[kind], list);
    }
}

static void keep_good_tones(xy_channel_set *set, const tone *tones)
{
    size_t count = 0;
    for (size_t k = 0; k < set->subcarriers; k++)
        if (tones[k].verdict == GOOD)
            set->tone_numbers[count++] = k;
    /* A set of zeros is refused later, for its power. */
    if (!count) {
        for (size_t k = 0; k < set->subcarriers; k++)
            set->tone_numbers[k] = k;
        return;
    }
    warn_of_tones(set, tones);
    const size_t entries = set->nr * set->nt;
    for (size_t i = 0; i < set->snapshots * count; i++)
        memmove(set->h + i * entries,
                xy_channel_set_matrix(set, i / count, set->tone_numbers[i % count]),
                entries * sizeof *set->h);
    for (size_t i = 0; set->subcarrier_hz && i < count; i++)
        set->subcarrier_hz[i] = set->subcarrier_hz[set->tone_numbers[i]];
    set->subcarriers = count;
}

static double snapshot_power(const xy_channel_set *set, size_t snapshot)
{
    const xy_cf *h = xy_channel_set_matrix(set, snapshot, 0);
    double power = 0;
    for (size_t i = 0; i < set->subcarriers * set->nr * set->nt; i++)
        power += power_of(h[i]);
    return power;
}

/* They stay, since a user near the base station is as strong. */
static void warn_of_strong_snapshots(xy_channel_set *set, double *powers)
{
    for (size_t i = 0; i < set->snapshots; i++)
        powers[i] = snapshot_power(set, i);
    const double limit = median_power(powers, set->snapshots) * xy_from_db(STRONG_SNAPSHOT_DB);
    char list[160] = "";
    size_t count = 0;
    for (size_t i = 0; limit > 0 && i < set->snapshots; i++)
        if (snapshot_power(set, i) > limit)
            list_number(list, sizeof list, i, count++);
    if (count)
        xy_channel_set_warn(set,
                            "%zu of its %zu snapshots are over %d dB stronger than the median: %s, "
                            "counted from 0. The set is scaled as a whole, so they lower the SNR "
                            "of the rest. Remove them, or scale each snapshot to the same power.",
                            count, set->snapshots, STRONG_SNAPSHOT_DB, list);
}

bool xy_channel_set_screen(xy_channel_set *set, xy_error *error)
{
    tone *tones = xy_new(set->subcarriers * sizeof *tones, error);
    double *powers = xy_new(xy_max(set->subcarriers, set->snapshots) * sizeof *powers, error);
    set->tone_numbers = xy_new(set->subcarriers * sizeof *set->tone_numbers, error);
    const bool ok = tones && powers && set->tone_numbers;
    if (ok) {
        for (size_t k = 0; k < set->subcarriers; k++) {
            tones[k] = measure(set, k);
            powers[k] = tones[k].power;
        }
        judge(tones, set->subcarriers, median_power(powers, set->subcarriers));
        keep_good_tones(set, tones);
        warn_of_strong_snapshots(set, powers);
    }
    free(tones);
    free(powers);
    return ok;
}
