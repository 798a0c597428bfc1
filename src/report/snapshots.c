#include "report/snapshots.h"

#include <stdlib.h>

#include "base/arena.h"

#define USUAL_MOST_BYTES 100e6
/* How much of each sounding goes into the reference that the next is aligned to. */
#define FOLLOWING 0.2F
/* The share of each sounding's own mean delay that is removed. It is too little to pass for
 * movement. */
#define CENTRING 2e-3

static size_t size_of(const xy_channel_set *set)
{
    return set->subcarriers * set->nr * set->nt;
}

/* The tones lie either side of DC. */
static double tone_of(const xy_channel_set *set, size_t index)
{
    const size_t half = set->subcarriers / 2;
    return (double)index - (double)half + (index >= half);
}

static bool start(xy_snapshots *snapshots, const xy_response_header *header, xy_error *error)
{
    xy_channel_set *set = &snapshots->set;
    *set = (xy_channel_set){0, header->tones, header->nr, .nt = header->nt};
    const size_t bytes = size_of(set) * sizeof(xy_cf);
    snapshots->average = xy_min(snapshots->average, snapshots->blocks);
    if (!snapshots->average)
        snapshots->average = (size_t)ceil((double)(snapshots->blocks * bytes) / USUAL_MOST_BYTES);
    set->snapshot_s = snapshots->block_s * (double)snapshots->average;
    set->h = xy_new(xy_divide_up(snapshots->blocks, snapshots->average) * bytes, error);
    set->subcarrier_hz = xy_new(set->subcarriers * sizeof(double), error);
    snapshots->latest = xy_new(bytes, error);
    snapshots->reference = xy_new(bytes, error);
    for (size_t i = 0; set->subcarrier_hz && i < set->subcarriers; i++)
        set->subcarrier_hz[i] = tone_of(set, i) * snapshots->tone_hz;
    return set->h && set->subcarrier_hz && snapshots->latest && snapshots->reference;
}

/* One tone of the latest, times the conjugate of one tone of `other`. */
static xy_cf overlap(const xy_snapshots *snapshots, size_t tone, const xy_cf *other,
                     size_t other_tone)
{
    const size_t entries = snapshots->set.nr * snapshots->set.nt;
    xy_cf sum = 0;
    for (size_t i = 0; i < entries; i++)
        sum += xy_mul_conj(snapshots->latest[tone * entries + i], other[other_tone * entries + i]);
    return sum;
}

static void turn_back(xy_snapshots *snapshots, double turns_per_tone, double turns)
{
    const xy_channel_set *set = &snapshots->set;
    for (size_t tone = 0; tone < set->subcarriers; tone++)
        xy_scale_samples(snapshots->latest + tone * set->nr * set->nt,
                         xy_turn(-turns - turns_per_tone * tone_of(set, tone)), set->nr * set->nt);
}

/* In turns from one tone to the next, of the latest itself or of its overlap with the reference. */
static double slope_of(const xy_snapshots *snapshots, bool against_reference)
{
    const size_t tones = snapshots->set.subcarriers;
    xy_cd step = 0;
    for (size_t tone = 1; tone < tones; tone++)
        if (tone != tones / 2)
            step += against_reference
                        ? xy_mul_conj(overlap(snapshots, tone, snapshots->reference, tone),
                                      overlap(snapshots, tone - 1, snapshots->reference, tone - 1))
                        : overlap(snapshots, tone, snapshots->latest, tone - 1);
    return xy_turns_of(step);
}

/* Onto the reference: by neighbouring tones, which is rough, and then by the two halves of the
 * band, which is exact but repeats every two samples of delay. */
static void align(xy_snapshots *snapshots)
{
    const size_t tones = snapshots->set.subcarriers, half = tones / 2;
    turn_back(snapshots, slope_of(snapshots, snapshots->taken > 0), 0);
    if (!snapshots->taken)
        return;
    xy_cd halves[2] = {0, 0};
    for (size_t tone = 0; tone < tones; tone++)
        halves[tone >= half] += overlap(snapshots, tone, snapshots->reference, tone);
    turn_back(
        snapshots,
        xy_turns_of(halves[1] * conj(halves[0])) / (double)(half + 1) +
            CENTRING * slope_of(snapshots, false),
        xy_turns_of(halves[0] / (cabs(halves[0]) + 1e-30) + halves[1] / (cabs(halves[1]) + 1e-30)));
}

bool xy_snapshots_add(xy_snapshots *snapshots, const xy_block_record *block, xy_error *error)
{
    xy_channel_set *set = &snapshots->set;
    xy_reader in = {.bytes = block->channel, .size = block->channel_size};
    xy_response_header header;
    if (!xy_response_get_header(&in, &header) || !header.tones || !header.nr || !header.nt ||
        snapshots->taken == snapshots->blocks ||
        (set->h &&
         (header.tones != set->subcarriers || header.nr != set->nr || header.nt != set->nt)))
        return xy_refuse(
            error, "the channel of connection %u, slot %u is damaged. Restore the run from a copy.",
            block->connection, block->slot);
    if (!set->h && !start(snapshots, &header, error))
        return false;
    for (size_t i = 0; i < size_of(set); i++) {
        const float real = xy_get_float(&in), imaginary = xy_get_float(&in);
        snapshots->latest[i] = xy_complex(real, imaginary);
    }
    align(snapshots);
    xy_cf *sum = set->h + snapshots->taken++ / snapshots->average * size_of(set);
    for (size_t i = 0; i < size_of(set); i++) {
        sum[i] += snapshots->latest[i];
        snapshots->reference[i] += FOLLOWING * (snapshots->latest[i] - snapshots->reference[i]);
    }
    return true;
}

void xy_snapshots_finish(xy_snapshots *snapshots)
{
    xy_channel_set *set = &snapshots->set;
    /* A last snapshot of fewer blocks is kept only if it is the only one. */
    set->snapshots = xy_max(snapshots->taken / snapshots->average, 1);
    const size_t count = set->snapshots * size_of(set);
    double power = 1e-30;
    for (size_t i = 0; i < count; i++)
        power += xy_power(set->h[i]) / (double)count;
    xy_scale_samples(set->h, (float)(1 / sqrt(power)), count);
}

void xy_snapshots_free(xy_snapshots *snapshots)
{
    xy_channel_set_free(&snapshots->set);
    free(snapshots->latest);
    free(snapshots->reference);
}
