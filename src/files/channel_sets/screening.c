#include "files/channel_sets/screening.h"

#include <stdlib.h>

#include "files/channel_sets/smoothness.h"
#include "files/channel_sets/sort.h"
#include "lib/base/arena.h"
#include "lib/base/text.h"
#include "xylink/precode.h"

/* Against the median. Rayleigh fading passes the first with a chance of 3e-10. */
#define STRONG_TONE_DB 15
#define EMPTY_TONE_DB (-25)
/* Fewer give no median to judge by. */
enum { LEAST_JUDGED = 8, MOST_LISTED = 12 };

typedef enum verdict { GOOD, ZERO, STRONG, EMPTY, CONSTANT, VERDICTS } verdict;

typedef struct tone {
    double power;
    bool still, uniform; /* the same in every snapshot; at every pair of antennas */
    verdict verdict;
} tone;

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
            measured.power += xy_wide_power(h[i]);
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

static void reverse(xy_cf *values, size_t count)
{
    for (size_t i = 0; i < count / 2; i++) {
        const xy_cf value = values[i];
        values[i] = values[count - 1 - i];
        values[count - 1 - i] = value;
    }
}

/* The file had `listed` subcarriers, and `tones` has their verdicts. */
static void undo_fft_order(xy_channel_set *set, const tone *tones, size_t listed)
{
    const size_t half = (listed + 1) / 2, entries = set->nr * set->nt;
    size_t middle = 0;
    while (middle < set->subcarriers && set->tone_numbers[middle] < half)
        middle++;
    if (!xy_is_in_fft_order(set, listed, middle))
        return;
    xy_channel_set_warn(
        set,
        "its subcarriers seem to be in the FFT's order, with DC first, %s. To settle "
        "it, save numpy.fft.fftshift(h, axes=N), where N is the subcarriers' axis.",
        set->subcarrier_hz ? "although subcarrier_hz ascends"
                           : "so they are put in ascending order");
    if (set->subcarrier_hz)
        return;
    for (size_t i = 0; i < set->snapshots; i++) {
        xy_cf *h = xy_channel_set_matrix(set, i, 0);
        reverse(h, middle * entries);
        reverse(h + middle * entries, (set->subcarriers - middle) * entries);
        reverse(h, set->subcarriers * entries);
    }
    for (size_t k = 0, count = 0; k < listed; k++)
        if (tones[(k + half) % listed].verdict == GOOD)
            set->tone_numbers[count++] = k;
}

bool xy_screen_subcarriers(xy_channel_set *set, xy_error *error)
{
    const size_t listed = set->subcarriers;
    tone *tones = xy_new(listed * sizeof *tones, error);
    double *powers = xy_new(listed * sizeof *powers, error);
    set->tone_numbers = xy_new(listed * sizeof *set->tone_numbers, error);
    const bool ok = tones && powers && set->tone_numbers;
    if (ok) {
        for (size_t k = 0; k < listed; k++) {
            tones[k] = measure(set, k);
            powers[k] = tones[k].power;
        }
        judge(tones, listed, median_power(powers, listed));
        keep_good_tones(set, tones);
        undo_fft_order(set, tones, listed);
    }
    free(tones);
    free(powers);
    return ok;
}

/* Bit r is set if row r has a value, and bit XY_MAX_ANTENNAS + t if column t has. */
static unsigned antennas_in(const xy_channel_set *set, size_t snapshot)
{
    const xy_cf *h = xy_channel_set_matrix(set, snapshot, 0);
    unsigned heard = 0;
    for (size_t i = 0; i < set->subcarriers * set->nr * set->nt; i++)
        if (h[i] != 0)
            heard |= 1U << i / set->nt % set->nr | 1U << (XY_MAX_ANTENNAS + i % set->nt);
    return heard;
}

void xy_screen_snapshots(xy_channel_set *set)
{
    const size_t size = set->subcarriers * set->nr * set->nt;
    const unsigned all = ((1U << set->nr) - 1) | ((1U << set->nt) - 1) << XY_MAX_ANTENNAS;
    bool any_whole = false;
    for (size_t i = 0; !any_whole && i < set->snapshots; i++)
        any_whole = antennas_in(set, i) == all;
    char list[160] = "";
    size_t kept = 0;
    for (size_t i = 0; any_whole && i < set->snapshots; i++) {
        const unsigned heard = antennas_in(set, i);
        if (heard && heard != all)
            list_number(list, sizeof list, i, i - kept);
        else
            memmove(set->h + kept++ * size, set->h + i * size, size * sizeof *set->h);
    }
    if (!*list)
        return;
    xy_channel_set_warn(set,
                        "leaving out %zu of its %zu snapshots, in which a row or a column is zero, "
                        "as from a packet with fewer streams: %s, counted from 0.",
                        set->snapshots - kept, set->snapshots, list);
    /* The rest must still last as long, or the room would move faster. */
    set->snapshot_s *= (double)set->snapshots / (double)kept;
    set->snapshots = kept;
}
