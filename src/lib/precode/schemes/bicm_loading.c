#include "lib/precode/schemes/bicm_loading.h"

#include "lib/precode/tables/qam_information.inc"

enum { POWER_STEPS_PER_STREAM = 16, MOST_BITS = XY_MAX_CODEBOOK_BITS };

static float information_at(size_t bits, float snr)
{
    const size_t last = XY_COUNT(information) - 1;
    const float row = 2 * (10 / log2f(10) * log2f(snr + 1e-20F) - LEAST_DB);
    if (!(row > 0))
        return information[0][bits / 2] * snr / (float)xy_from_db(LEAST_DB);
    const size_t below = row < (float)last ? (size_t)row : last - 1;
    return information[below][bits / 2] +
           (row < (float)last ? row - (float)below : 1) *
               (information[below + 1][bits / 2] - information[below][bits / 2]);
}

/* Step by step, to where it adds most. Where nothing adds any more, to the nearest points. */
float xy_load_powers(size_t streams, const double *snr, xy_loading *loading)
{
    const float step = 1 / (float)(POWER_STEPS_PER_STREAM * streams);
    float now[XY_MAX_ANTENNAS] = {0}, next[XY_MAX_ANTENNAS] = {0}, worth[XY_MAX_ANTENNAS] = {0},
          total = 0;
    for (size_t i = 0, k = 0; i < (POWER_STEPS_PER_STREAM + 1) * streams; i++) {
        k = i < streams ? i : 0;
        for (size_t other = 1; i >= streams && other < streams; other++)
            k = worth[other] > worth[k] ? other : k;
        loading->power[k] = i < streams ? 0 : loading->power[k] + step;
        total += next[k] - now[k];
        now[k] = next[k];
        const float raised = (float)((loading->power[k] + step) * snr[k]);
        next[k] = information_at(loading->bits[k], raised);
        worth[k] = !loading->bits[k] ? -1
                   : next[k] - now[k] > 1e-5F
                       ? next[k] - now[k]
                       : 1e-5F / (1 + raised / (float)(1U << loading->bits[k]));
    }
    return total;
}

/* To the next split, in which no stream has more bits than the one before. False past the last. */
static bool next_split(size_t streams, size_t *bits)
{
    size_t rest = bits[streams - 1] + 2;
    for (size_t k = streams - 1; k-- > 0; rest += bits[k]) {
        if (bits[k] < 2 || rest > (streams - 1 - k) * (bits[k] - 2))
            continue;
        bits[k] -= 2;
        for (size_t j = k + 1; j < streams; rest -= bits[j++])
            bits[j] = xy_min(rest, bits[k]);
        return true;
    }
    return false;
}

void xy_load_bits_and_powers(const xy_shape *shape, const double *snr, xy_loading *loading)
{
    xy_loading trial = {0};
    for (size_t k = 0, rest = shape->bits; k < shape->streams; rest -= trial.bits[k++])
        trial.bits[k] = xy_min(rest, MOST_BITS);
    float most = -1, least_need = 0;
    do {
        /* Splits that carry all their bits are told apart by the power that they need. */
        float need = 0;
        for (size_t k = 0; k < shape->streams; k++)
            need += (float)((double)((1U << trial.bits[k]) - 1) / snr[k]);
        const float total =
            fminf(xy_load_powers(shape->streams, snr, &trial), (float)shape->bits - 1e-3F);
        if (total > most || (total == most && need < least_need)) {
            most = total;
            least_need = need;
            *loading = trial;
        }
    } while (next_split(shape->streams, trial.bits));
}

float xy_water_level(const xy_subchannel *all, size_t count, float power)
{
    float level = INFINITY;
    for (size_t wet = 0, before = SIZE_MAX; wet != before;) {
        float floors = 0;
        before = wet;
        wet = 0;
        for (const xy_subchannel *own = all; own < all + count; own++) {
            const bool under = own->bits && 1 / own->snr <= level;
            floors += under ? 1 / own->snr : 0;
            wet += under;
        }
        /* Rounding must not let it rise. */
        level = wet ? fminf((power + floors) / (float)wet, level) : 0;
    }
    return level;
}

static float gain_at(const xy_subchannel *all, size_t place)
{
    const xy_subchannel *own = &all[all[place].heap];
    return own->gains[own->bits / 2];
}

static void sift_down(xy_subchannel *all, size_t count, size_t place)
{
    for (size_t child; (child = 2 * place + 1) < count; place = child) {
        child += child + 1 < count && gain_at(all, child + 1) > gain_at(all, child);
        if (gain_at(all, child) <= gain_at(all, place))
            return;
        const size_t lower = all[place].heap;
        all[place].heap = all[child].heap;
        all[child].heap = lower;
    }
}

static void empty_all(xy_subchannel *all, size_t count)
{
    for (size_t i = count; i-- > 0;) {
        all[i].bits = 0;
        all[i].heap = i;
        sift_down(all, count, i);
    }
}

/* Two more bits, where they add most information. Returns that; negative if all are full. */
static float add_two_bits(xy_subchannel *all, size_t count)
{
    const float gain = gain_at(all, 0);
    all[all->heap].bits += gain < 0 ? 0 : 2;
    sift_down(all, count, 0);
    return gain;
}

/* Waterfill, and note what every two more bits would add to each subchannel. */
static void find_gains(xy_subchannel *all, size_t count, float power, float margin)
{
    const float level = xy_water_level(all, count, power);
    for (xy_subchannel *own = all; own < all + count; own++) {
        const float snr = own->bits ? fmaxf(level * own->snr - 1, 0) / margin : 0;
        float before = 0;
        for (size_t size = 0; size < MOST_BITS / 2; size++) {
            const float with = fmaxf(information_at(2 * size + 2, snr), before);
            own->gains[size] = with - before;
            before = with;
        }
        own->gains[MOST_BITS / 2] = -1;
    }
}

/* The rate is the one that carries most before the mean information per bit falls below its need.
 */
static xy_code fill(xy_subchannel *all, size_t count, const xy_block_geometry *geometry)
{
    const size_t length = geometry->word_bits;
    xy_code best = XY_CODE_1_2;
    size_t best_words = 1, bits = 0;
    double carried = 0;
    empty_all(all, count);
    for (float gain; (gain = add_two_bits(all, count)) >= 0;) {
        bits += 2;
        carried += gain;
        const size_t words = bits * geometry->uses / length;
        for (xy_code code = XY_CODE_1_2; code <= XY_CODE_5_6; code++)
            if (carried >= (double)bits * xy_needed_information(code, length) &&
                words * xy_message_bits(code, length) >
                    best_words * xy_message_bits(best, length)) {
                best = code;
                best_words = words;
            }
        if (carried < (double)bits * xy_needed_information(XY_CODE_1_2, length))
            break;
    }
    empty_all(all, count);
    for (bits = 0; bits * geometry->uses < best_words * length && add_two_bits(all, count) >= 0;)
        bits += 2;
    return best;
}

/* The second round has the power of the subchannels that the first left empty. */
xy_code xy_load_block(xy_subchannel *all, size_t count, const xy_block_geometry *geometry,
                      float margin)
{
    xy_code code = XY_CODE_1_2;
    for (size_t i = 0; i < count; i++)
        all[i].bits = 2;
    for (size_t round = 0; round < 2; round++) {
        find_gains(all, count, (float)geometry->tones, margin);
        code = fill(all, count, geometry);
    }
    return code;
}
