#include "lib/precode/schemes/bicm_loading.h"

#include "lib/base/fast_maths.h"
#include "lib/precode/tables/qam_information.inc"

enum { POWER_STEPS_PER_STREAM = 16, MOST_BITS = XY_MAX_CODEBOOK_BITS, GROUP = XY_LANE_GROUP };

/* Places in the table of information, on a group of lanes. Below the table, the information is in
 * proportion to the SNR. */
typedef struct places {
    int32_t at[GROUP];
    float part[GROUP], scale[GROUP], low[GROUP], high[GROUP];
} places;

enum { LAST_ROW = XY_COUNT(information) - 1, SIZES = XY_COUNT(*information) };

XY_WIDE_PART void locate(places *own, size_t i, float bits, float snr)
{
    const float row = 2 * (10 / log2f(10) * xy_fast_log2(snr) - LEAST_DB),
                above = xy_either(row > 0, row, 0),
                within = xy_either(above < LAST_ROW, above, LAST_ROW);
    const int32_t below = (int32_t)within - (within >= LAST_ROW);
    own->at[i] = below * SIZES + (int32_t)bits / 2;
    own->part[i] = within - (float)below;
    own->scale[i] = xy_either(row > 0, 1, snr * (float)xy_from_db(-LEAST_DB));
}

XY_WIDE_PART void fetch(places *own)
{
    const float *all = (const float *)information;
    for (size_t i = 0; i < GROUP; i++) {
        own->low[i] = all[own->at[i]];
        own->high[i] = all[own->at[i] + SIZES];
    }
}

XY_WIDE_PART float information_at(const places *own, size_t i)
{
    return (own->low[i] + own->part[i] * (own->high[i] - own->low[i])) * own->scale[i];
}

/* One stream on its way up. */
typedef struct climb {
    float bits[GROUP], step_snr[GROUP], steps[GROUP]; /* what a step of power adds, and how many */
    float next[GROUP], worth[GROUP]; /* the information after one more, and what that is worth */
} climb;

typedef struct ascent {
    _Alignas(64) climb streams[XY_MAX_ANTENNAS], chosen;
    float stream[GROUP], raised[GROUP]; /* which is chosen, and its SNR after another step */
    float now[XY_MAX_ANTENNAS][GROUP];
    places ahead;
} ascent;

/* Give a step to the stream where it adds most. At the start each has one step less than none, and
 * is worth more than any other. */
XY_WIDE_PART void take_step(ascent *own, size_t streams)
{
    climb *chosen = &own->chosen;
    XY_EACH_LANE (i)
        chosen->worth[i] = -INFINITY;
    for (size_t k = 0; k < streams; k++)
        XY_EACH_LANE (i) {
            const climb *other = &own->streams[k];
            const bool better = other->worth[i] > chosen->worth[i];
            own->stream[i] = xy_either(better, (float)(int32_t)k, own->stream[i]);
            chosen->bits[i] = xy_either(better, other->bits[i], chosen->bits[i]);
            chosen->step_snr[i] = xy_either(better, other->step_snr[i], chosen->step_snr[i]);
            chosen->steps[i] = xy_either(better, other->steps[i] + 1, chosen->steps[i]);
            chosen->next[i] = xy_either(better, other->next[i], chosen->next[i]);
            chosen->worth[i] = xy_either(better, other->worth[i], chosen->worth[i]);
        }
    XY_EACH_LANE (i) {
        own->raised[i] = (chosen->steps[i] + 1) * chosen->step_snr[i];
        locate(&own->ahead, i, chosen->bits[i], own->raised[i]);
    }
}

/* Where nothing adds any more, the nearest points are worth most. */
XY_WIDE_PART void look_ahead(ascent *own, size_t streams)
{
    const climb *chosen = &own->chosen;
    float next[GROUP], worth[GROUP];
    XY_EACH_LANE (i) {
        next[i] = information_at(&own->ahead, i);
        const float points = (float)(1 << (int32_t)chosen->bits[i]),
                    gain = next[i] - chosen->next[i];
        worth[i] = xy_either(
            chosen->bits[i] > 0,
            xy_either(gain > 1e-5F, gain, 1e-5F * points / (points + own->raised[i])), -1);
    }
    for (size_t k = 0; k < streams; k++)
        XY_EACH_LANE (i) {
            climb *other = &own->streams[k];
            const bool is_it = own->stream[i] == (float)(int32_t)k;
            own->now[k][i] = xy_either(is_it, chosen->next[i], own->now[k][i]);
            other->steps[i] = xy_either(is_it, chosen->steps[i], other->steps[i]);
            other->next[i] = xy_either(is_it, next[i], other->next[i]);
            other->worth[i] = xy_either(is_it, worth[i], other->worth[i]);
        }
}

XY_WIDE void xy_load_powers(size_t streams, xy_loading *loadings, size_t count,
                            float (*carried)[GROUP])
{
    const size_t steps = POWER_STEPS_PER_STREAM * streams;
    ascent all[XY_MOST_LOADINGS];
    memset(all, 0, count * sizeof *all);
    for (size_t n = 0; n < count; n++)
        for (size_t k = 0; k < streams; k++)
            XY_EACH_LANE (i) {
                climb *own = &all[n].streams[k];
                own->bits[i] = (float)loadings[n].bits[k][i];
                own->step_snr[i] = (float)loadings[n].snr[k][i] / (float)(int32_t)steps;
                own->steps[i] = -1;
                own->worth[i] = INFINITY;
            }
    /* Each step waits for the one before, so the groups take turns. */
    for (size_t step = 0; step < streams + steps; step++) {
        for (size_t n = 0; n < count; n++)
            take_step(&all[n], streams);
        for (size_t n = 0; n < count; n++)
            fetch(&all[n].ahead);
        for (size_t n = 0; n < count; n++)
            look_ahead(&all[n], streams);
    }
    memset(carried, 0, count * sizeof *carried);
    for (size_t n = 0; n < count; n++)
        for (size_t k = 0; k < streams; k++)
            XY_EACH_LANE (i) {
                loadings[n].power[k][i] = all[n].streams[k].steps[i] / (float)(int32_t)steps;
                carried[n][i] += all[n].now[k][i];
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

/* The best split so far. Those that carry all their bits are told apart by the power they need. */
typedef struct leader {
    float carried[GROUP], need[GROUP];
    int32_t bits[XY_MAX_ANTENNAS][GROUP];
} leader;

XY_WIDE_PART void compare(const xy_shape *shape, const xy_loading *trial, const float *carried,
                          leader *best)
{
    const float all_bits = (float)shape->bits - 1e-3F;
    float need[GROUP] = {0};
    int32_t wins[GROUP];
    for (size_t k = 0; k < shape->streams; k++)
        XY_EACH_LANE (i)
            need[i] += (float)((1 << trial->bits[k][i]) - 1) / (float)trial->snr[k][i];
    XY_EACH_LANE (i) {
        const float total = xy_either(carried[i] < all_bits, carried[i], all_bits);
        wins[i] =
            (total > best->carried[i]) | ((total == best->carried[i]) & (need[i] < best->need[i]));
        best->carried[i] = xy_either(wins[i], total, best->carried[i]);
        best->need[i] = xy_either(wins[i], need[i], best->need[i]);
    }
    for (size_t k = 0; k < shape->streams; k++)
        XY_EACH_LANE (i)
            best->bits[k][i] += wins[i] * (trial->bits[k][i] - best->bits[k][i]);
}

XY_WIDE void xy_load_bits(const xy_shape *shape, xy_loading *loadings, size_t count)
{
    size_t split[XY_MAX_ANTENNAS] = {0};
    for (size_t k = 0, rest = shape->bits; k < shape->streams; rest -= split[k++])
        split[k] = xy_min(rest, MOST_BITS);
    leader best[XY_MOST_LOADINGS] = {0};
    for (size_t i = 0; i < count * GROUP; i++)
        best[i / GROUP].carried[i % GROUP] = -1;
    do {
        float carried[XY_MOST_LOADINGS][GROUP];
        for (size_t n = 0; n < count; n++)
            for (size_t k = 0; k < shape->streams; k++)
                XY_EACH_LANE (i)
                    loadings[n].bits[k][i] = (int32_t)split[k];
        xy_load_powers(shape->streams, loadings, count, carried);
        for (size_t n = 0; n < count; n++)
            compare(shape, &loadings[n], carried[n], &best[n]);
    } while (next_split(shape->streams, split));
    for (size_t n = 0; n < count; n++)
        memcpy(loadings[n].bits, best[n].bits, sizeof best[n].bits);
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
XY_WIDE static void find_gains(xy_subchannel *all, size_t count, float power, float margin)
{
    const float level = xy_water_level(all, count, power);
    for (size_t first = 0; first < count; first += GROUP) {
        const size_t used = xy_min(GROUP, count - first);
        xy_subchannel *own = all + first;
        float snr[GROUP] = {0}, before[GROUP] = {0};
        places each;
        for (size_t i = 0; i < used; i++) {
            snr[i] = own[i].bits ? fmaxf(level * own[i].snr - 1, 0) / margin : 0;
            own[i].gains[MOST_BITS / 2] = -1;
        }
        for (size_t size = 0; size < MOST_BITS / 2; size++) {
            XY_EACH_LANE (i)
                locate(&each, i, (float)(2 * (int32_t)size + 2), snr[i]);
            fetch(&each);
            for (size_t i = 0; i < used; i++) {
                const float gain = information_at(&each, i) - before[i];
                own[i].gains[size] = gain > 0 ? gain : 0;
                before[i] += own[i].gains[size];
            }
        }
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
