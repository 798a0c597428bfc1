/* adaptive: for each pair the bits, the power and the codebook that give the least exact BER.
 *
 * The menu gives the SNR that each size needs for each of a ladder of BERs. The bits go where they
 * need least power for the same rung. The power then goes where it removes most errors. */
#include <string.h>

#include "lib/base/maths.h"
#include "lib/precode/codebooks/menu.h"
#include "lib/precode/scheme.h"

#include "lib/precode/tables/adaptive_menu.inc"

enum { BIT_PASSES = 2, POWER_PASSES = 3 };

typedef struct pair_state {
    const xy_menu_row *rows[XY_MAX_CODEBOOK_BITS + 1];
    size_t bits;
    float snr; /* on the strong axis, at an even split of the power */
    float power;
} pair_state;

static const size_t entries = XY_COUNT(codebooks);

static xy_codebook entry(const xy_shape *shape, size_t index)
{
    (void)shape;
    return codebooks[index];
}

static float power_for(const pair_state *pair, size_t bits, size_t level)
{
    return bits ? pair->rows[bits]->snr[level] / pair->snr : 0;
}

/* The level that takes about all the power, with the bits as they lie. */
static size_t working_level(const pair_state *pairs, size_t count)
{
    size_t level = 0;
    for (; level + 1 < XY_MENU_LEVELS; level++) {
        float power = 0;
        for (const pair_state *pair = pairs; pair < pairs + count; pair++)
            power += power_for(pair, pair->bits, level) + power_for(pair, pair->bits, level + 1);
        if (power > 2 * (float)count)
            break;
    }
    return level;
}

/* The split that needs least power, by dynamic programming over the pairs. */
static void place_bits(pair_state *pairs, size_t count, size_t total, size_t level)
{
    enum { TOTALS = XY_MAX_PAIRS * XY_MAX_CODEBOOK_BITS + 1 };
    float least[XY_MAX_PAIRS][TOTALS];
    uint8_t own[XY_MAX_PAIRS][TOTALS];
    for (size_t k = 0; k < count; k++)
        for (size_t sum = k + 1 < count ? 0 : total; sum <= total; sum++) {
            least[k][sum] = INFINITY;
            own[k][sum] = 0;
            for (size_t bits = k ? 0 : sum; bits <= xy_min(sum, XY_MAX_CODEBOOK_BITS); bits++) {
                const float power =
                    power_for(&pairs[k], bits, level) + (k ? least[k - 1][sum - bits] : 0);
                if (power < least[k][sum]) {
                    least[k][sum] = power;
                    own[k][sum] = (uint8_t)bits;
                }
            }
        }
    for (size_t k = count; k-- > 0; total -= pairs[k].bits)
        pairs[k].bits = own[k][total];
}

/* Between two levels, a pair's wrong bits fall as exp(-power / scale). Their slope is then
 * exp(offset - power / scale). */
typedef struct decay {
    float offset, scale;
} decay;

static decay decay_of(const pair_state *pair)
{
    const float *needs = pair->rows[pair->bits]->snr;
    size_t level = 0;
    while (level + 2 < XY_MENU_LEVELS && pair->power * pair->snr > needs[level + 1])
        level++;
    const float scale = (needs[level + 1] - needs[level]) / pair->snr /
                        logf(xy_menu_bers[level] / xy_menu_bers[level + 1]);
    return (decay){logf((float)pair->bits * xy_menu_bers[level] / scale) +
                       needs[level] / pair->snr / scale,
                   scale};
}

/* Move the powers towards where all the slopes are equal. */
static void level_slopes(pair_state *pairs, size_t count)
{
    decay decays[XY_MAX_PAIRS] = {0};
    float weighted = 0, scales = 0, total = 0;
    for (size_t k = 0; k < count; k++) {
        decays[k] = pairs[k].bits ? decay_of(&pairs[k]) : decays[k];
        weighted += decays[k].offset * decays[k].scale;
        scales += decays[k].scale;
    }
    const float slope = (weighted - (float)count) / scales;
    for (size_t k = 0; k < count; k++) {
        /* The fit holds only near where it was made. */
        const float wanted = (decays[k].offset - slope) * decays[k].scale;
        total += pairs[k].power = (float)xy_clamp(wanted, pairs[k].power / 2, pairs[k].power * 2);
    }
    for (size_t k = 0; k < count; k++)
        pairs[k].power *= (float)count / total;
}

/* Under the ladder's first rung, the BER leaves 1/2 in step with the amplitude. */
static float wrong_bits(const pair_state *pair, size_t bits, float power)
{
    if (!bits)
        return 0;
    const float *needs = pair->rows[bits]->snr, snr = power * pair->snr;
    if (snr < needs[0])
        return (float)bits * (0.5F - (0.5F - xy_menu_bers[0]) * sqrtf(snr / needs[0]));
    const decay fit =
        decay_of(&(pair_state){.rows = {[1] = pair->rows[bits]}, 1, pair->snr, power});
    return (float)bits * fit.scale * expf(fit.offset - power / fit.scale);
}

/* Where even the first rung is out of reach, it pays to give some bits up for lost. The strongest
 * pair then takes the bits and the power that leave the fewest wrong, and the rest share alike. */
static void cut_losses(pair_state *pairs, size_t count, size_t total_bits)
{
    enum { STEPS = 16 };
    float least = 0;
    for (size_t k = 0; k < count; k++)
        least += wrong_bits(&pairs[k], pairs[k].bits, pairs[k].power);
    for (size_t first = 1; first <= xy_min(total_bits, XY_MAX_CODEBOOK_BITS); first++) {
        const size_t rest = total_bits - first, others = count - 1;
        for (size_t step = 1; rest <= others * XY_MAX_CODEBOOK_BITS && step < STEPS; step++) {
            pair_state trial[XY_MAX_PAIRS];
            const float share = rest ? 1 - (float)(step * step) / (STEPS * STEPS) : 1;
            float wrong = 0;
            for (size_t k = 0; k < count; k++) {
                trial[k] = pairs[k];
                trial[k].bits = k ? (rest + others - k) / others : first;
                trial[k].power =
                    (float)count * (!k              ? share
                                    : trial[k].bits ? (1 - share) / (float)xy_min(rest, others)
                                                    : 0);
                wrong += wrong_bits(&trial[k], trial[k].bits, trial[k].power);
            }
            if (wrong < least)
                memcpy(pairs, trial, count * sizeof *pairs);
            least = fminf(least, wrong);
        }
    }
}

static void share_out(pair_state *pairs, size_t count, size_t total_bits)
{
    size_t level = 0;
    for (size_t pass = 0; pass < BIT_PASSES; pass++) {
        const size_t now = working_level(pairs, count);
        if (!pass || now != level)
            place_bits(pairs, count, total_bits, now);
        level = now;
    }
    float total = 0;
    for (size_t k = 0; k < count; k++)
        total += pairs[k].power = power_for(&pairs[k], pairs[k].bits, level);
    for (size_t k = 0; k < count; k++)
        pairs[k].power *= (float)count / total;
    for (size_t pass = 0; pass < POWER_PASSES; pass++)
        level_slopes(pairs, count);
    if (level == 0)
        cut_losses(pairs, count, total_bits);
}

static void pick(const xy_shape *shape, const double *snr, xy_pick *picks)
{
    const size_t count = shape->streams / 2, total_bits = shape->bits / 2;
    pair_state pairs[XY_MAX_PAIRS];
    for (size_t k = 0; k < count; k++) {
        const size_t step = xy_menu_step(snr[k], snr[shape->streams - 1 - k]);
        pairs[k] = (pair_state){.bits = (total_bits + count - 1 - k) / count,
                                .power = 1,
                                .snr = (float)xy_clamp(snr[k] / (double)count, 1e-9, 1e12)};
        for (size_t bits = 1; bits <= XY_MAX_CODEBOOK_BITS; bits++)
            pairs[k].rows[bits] = xy_menu_row_at(rows, bits, step);
    }
    if (count > 1)
        share_out(pairs, count, total_bits);
    for (size_t k = 0; k < count; k++) {
        const pair_state *pair = &pairs[k];
        picks[k] = (xy_pick){
            pair->bits ? xy_menu_entry(pair->rows[pair->bits], pair->power * pair->snr) : 0,
            pair->power};
    }
}

const xy_scheme xy_scheme_adaptive = {
    .name = "adaptive",
    .family = &xy_paired_family,
    .traits = XY_MOVES_BITS,
    .pairs = {.kind = XY_CODEBOOK_X, .entries = &entries, .entry = entry, .pick = pick},
};
