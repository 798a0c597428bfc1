#include "lib/precode/schemes/bicm_loading.h"

#include "lib/base/fast_maths.h"
#include "lib/precode/tables/qam_information.inc"

enum { POWER_STEPS_PER_STREAM = 16, MOST_BITS = XY_MAX_CODEBOOK_BITS, GROUP = XY_LANE_GROUP };

/* Below the table, it is in proportion to the SNR. */
XY_WIDE_PART float information_at(int32_t bits, float snr)
{
    enum { LAST = XY_COUNT(information) - 1, SIZES = XY_COUNT(*information) };
    const float row = 2 * (10 / log2f(10) * xy_fast_log2(snr) - LEAST_DB),
                above = row > 0 ? row : 0, within = above < LAST ? above : LAST;
    const int32_t below = within < LAST ? (int32_t)within : LAST - 1, at = below * SIZES + bits / 2;
    const float *all = (const float *)information, low = all[at], high = all[at + SIZES];
    return (low + (within - (float)below) * (high - low)) *
           (row > 0 ? 1 : snr * (float)xy_from_db(-LEAST_DB));
}

/* One stream on its way up, on a group of lanes. */
typedef struct climb {
    float step_snr[GROUP], steps[GROUP]; /* what a step of power adds, and how many it has */
    int32_t bits[GROUP];
    float now[GROUP], next[GROUP], worth[GROUP]; /* its information, and that after another step */
} climb;

/* Where nothing adds any more, the nearest points are worth most. */
XY_WIDE_PART void look_ahead(climb *own)
{
    XY_EACH_LANE (i) {
        const float raised = (own->steps[i] + 1) * own->step_snr[i],
                    points = (float)(1 << own->bits[i]);
        own->next[i] = information_at(own->bits[i], raised);
        const float gain = own->next[i] - own->now[i],
                    worth = gain > 1e-5F ? gain : 1e-5F * points / (points + raised);
        own->worth[i] = own->bits[i] ? worth : -1;
    }
}

/* Each lane gives a step to the stream where it adds most. */
XY_WIDE_PART void take_step(climb *all, int32_t streams)
{
    int32_t best[GROUP] = {0};
    climb chosen = all[0];
    for (int32_t k = 1; k < streams; k++)
        XY_EACH_LANE (i) {
            const bool better = all[k].worth[i] > chosen.worth[i];
            best[i] = better ? k : best[i];
            chosen.step_snr[i] = better ? all[k].step_snr[i] : chosen.step_snr[i];
            chosen.steps[i] = better ? all[k].steps[i] : chosen.steps[i];
            chosen.bits[i] = better ? all[k].bits[i] : chosen.bits[i];
            chosen.next[i] = better ? all[k].next[i] : chosen.next[i];
            chosen.worth[i] = better ? all[k].worth[i] : chosen.worth[i];
        }
    XY_EACH_LANE (i) {
        chosen.steps[i]++;
        chosen.now[i] = chosen.next[i];
    }
    look_ahead(&chosen);
    for (int32_t k = 0; k < streams; k++)
        XY_EACH_LANE (i) {
            all[k].steps[i] = best[i] == k ? chosen.steps[i] : all[k].steps[i];
            all[k].now[i] = best[i] == k ? chosen.now[i] : all[k].now[i];
            all[k].next[i] = best[i] == k ? chosen.next[i] : all[k].next[i];
            all[k].worth[i] = best[i] == k ? chosen.worth[i] : all[k].worth[i];
        }
}

XY_WIDE void xy_load_powers(size_t streams, xy_loading *loading, float *carried)
{
    const size_t steps = POWER_STEPS_PER_STREAM * streams;
    climb all[XY_MAX_ANTENNAS];
    for (size_t k = 0; k < streams; k++) {
        XY_EACH_LANE (i) {
            all[k].step_snr[i] = (float)loading->snr[k][i] / (float)steps;
            all[k].bits[i] = loading->bits[k][i];
            all[k].steps[i] = all[k].now[i] = 0;
        }
        look_ahead(&all[k]);
    }
    for (size_t step = 0; step < steps; step++)
        take_step(all, (int32_t)streams);
    memset(carried, 0, GROUP * sizeof *carried);
    for (size_t k = 0; k < streams; k++)
        XY_EACH_LANE (i) {
            loading->power[k][i] = all[k].steps[i] / (float)steps;
            carried[i] += all[k].now[i];
        }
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

XY_WIDE void xy_load_bits(const xy_shape *shape, xy_loading *loading)
{
    size_t split[XY_MAX_ANTENNAS] = {0};
    for (size_t k = 0, rest = shape->bits; k < shape->streams; rest -= split[k++])
        split[k] = xy_min(rest, MOST_BITS);
    const float all_bits = (float)shape->bits - 1e-3F;
    float most[GROUP], least_need[GROUP] = {0};
    xy_loading trial;
    memcpy(trial.snr, loading->snr, shape->streams * sizeof *trial.snr);
    XY_EACH_LANE (i)
        most[i] = -1;
    do {
        /* Splits that carry all their bits are told apart by the power that they need. */
        float need[GROUP] = {0}, carried[GROUP];
        for (size_t k = 0; k < shape->streams; k++)
            XY_EACH_LANE (i) {
                trial.bits[k][i] = (int32_t)split[k];
                need[i] += (float)((1U << split[k]) - 1) / (float)trial.snr[k][i];
            }
        xy_load_powers(shape->streams, &trial, carried);
        for (size_t i = 0; i < GROUP; i++) {
            const float total = carried[i] < all_bits ? carried[i] : all_bits;
            if (total < most[i] || (total == most[i] && need[i] >= least_need[i]))
                continue;
            most[i] = total;
            least_need[i] = need[i];
            for (size_t k = 0; k < shape->streams; k++)
                loading->bits[k][i] = (int32_t)split[k];
        }
    } while (next_split(shape->streams, split));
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
            const float with = fmaxf(information_at(2 * (int32_t)size + 2, snr), before);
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
