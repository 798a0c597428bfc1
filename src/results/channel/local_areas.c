#include "results/channel/local_areas.h"

#include "results/analyse/sum.h"

/* In cycles of the Doppler shift, which are wavelengths of a walk. */
#define AREA_CYCLES 8.0
#define LEAST_AREA_CYCLES 2.0
/* The radios' filters and a drift in their gains spread the power as much as this K does. */
#define MOST_K 100

static const char too_still[] = "the channel moved too little. Walk, or measure for longer";

void xy_fading_sums_add(xy_fading_sums *sums, const xy_fading_sums *more)
{
    sums->soundings += more->soundings;
    sums->fades += more->fades;
    sums->areas += more->areas;
    for (size_t i = 0; i < XY_MOST_ENTRIES; i++) {
        sums->power[i] += more->power[i];
        sums->squared_power[i] += more->squared_power[i];
    }
    for (size_t end = 0; end < 2; end++)
        sums->correlation[end] += more->correlation[end];
    sums->correlated_fades += more->correlated_fades;
    sums->stretches += more->stretches;
}

/* The sounding's error has a power of 1. It adds that to the power, and 4 P + 2 to its square. */
static void measure(const xy_local_area *area, const xy_parsed_block *block, xy_area_sounding *own)
{
    const size_t nt = area->nt, entries = area->nr * nt, tones = block->sounding->header.tones;
    double mean = 0;
    for (size_t entry = 0, r = 0, t = 0; entry < entries; entry++) {
        double power = 0, squared = 0;
        for (size_t at = entry; at < tones * entries; at += entries) {
            const xy_cf *h = block->sounding->h;
            power += xy_power(h[at]) / (double)tones;
            squared += (double)xy_power(h[at]) * xy_power(h[at]) / (double)tones;
            if (t)
                own->neighbours[XY_TX][t] += xy_mul_conj(h[at], h[at - 1]) / (float)tones;
            if (r)
                own->neighbours[XY_RX][r] += xy_mul_conj(h[at], h[at - nt]) / (float)tones;
        }
        t = t + 1 < nt ? t + 1 : 0;
        r += !t;
        own->power[entry] = (float)(power - 1);
        own->squared_power[entry] = (float)(squared - 4 * (power - 1) - 2);
        mean += (power - 1) / (double)entries;
    }
    /* Against the area's first sounding, so that a float holds the square. */
    own->path_gain_db = block->levels.path_gain_db;
    const float scale =
        (float)(xy_from_db(own->path_gain_db - area->soundings->path_gain_db) / fmax(mean, 1));
    for (size_t entry = 0; entry < entries; entry++) {
        own->power[entry] *= scale;
        own->squared_power[entry] *= scale * scale;
    }
    xy_scale_samples(own->neighbours[XY_TX], scale, XY_MAX_ANTENNAS);
    xy_scale_samples(own->neighbours[XY_RX], scale, XY_MAX_ANTENNAS);
}

bool xy_local_area_add(xy_local_area *area, const xy_parsed_block *block, double cycles)
{
    if (area->count &&
        cycles - area->soundings[area->count - 1].cycles < AREA_CYCLES / XY_AREA_SOUNDINGS)
        return false;
    xy_area_sounding *own = &area->soundings[area->count++];
    *own = (xy_area_sounding){
        cycles, .gains_db = {block->record.gains[XY_TX].tx_db, block->record.gains[XY_RX].rx_db}};
    measure(area, block, own);
    /* Where the soundings are rare, an area needs enough of them for its trend. */
    return area->count == XY_AREA_SOUNDINGS || (cycles - area->soundings->cycles >= AREA_CYCLES &&
                                                area->count >= XY_AREA_SOUNDINGS / 4);
}

static double fades_in(const xy_area_sounding *first, size_t count)
{
    return fmin(XY_FADES_IN_A_CYCLE * (first[count - 1].cycles - first->cycles), (double)count);
}

static bool is_long_enough(const xy_area_sounding *first, size_t count)
{
    return count >= 4 && first[count - 1].cycles - first->cycles >= LEAST_AREA_CYCLES;
}

/* The path loss is a straight line in dB through the area's soundings. */
static void add_powers(const xy_local_area *area, xy_fading_sums *sums)
{
    const size_t entries = area->nr * area->nt;
    const xy_area_sounding *first = area->soundings, *end = first + area->count;
    double middle = 0, moment = 0, leverage = 0, mean = 0;
    for (const xy_area_sounding *at = first; at < end; at++)
        middle += at->cycles / (double)area->count;
    for (const xy_area_sounding *at = first; at < end; at++) {
        moment += (at->cycles - middle) * at->path_gain_db;
        leverage += pow(at->cycles - middle, 2);
    }
    for (const xy_area_sounding *at = first; at < end; at++) {
        const double level = xy_from_db(moment / leverage * (at->cycles - middle));
        for (size_t entry = 0; entry < entries; entry++) {
            sums->power[entry] += at->power[entry] / level;
            sums->squared_power[entry] += at->squared_power[entry] / (level * level);
            mean += at->power[entry] / level / (double)(entries * area->count);
        }
    }
    for (size_t entry = 0; entry < entries; entry++) {
        sums->power[entry] /= mean;
        sums->squared_power[entry] /= mean * mean;
    }
    sums->soundings = (double)area->count;
    sums->fades = fades_in(first, area->count);
    sums->areas = 1;
}

/* Of one antenna with the one before it. */
static xy_cd correlation_of(const xy_local_area *area, const xy_area_sounding *first, size_t count,
                            xy_end end, size_t antenna)
{
    xy_cd product = 0;
    double powers[XY_MAX_ANTENNAS] = {0};
    for (const xy_area_sounding *at = first; at < first + count; at++) {
        product += at->neighbours[end][antenna];
        for (size_t entry = 0; entry < area->nr * area->nt; entry++)
            powers[end == XY_TX ? entry % area->nt : entry / area->nt] += at->power[entry];
    }
    return product / sqrt(fmax(powers[antenna] * powers[antenna - 1], 1e-30));
}

/* The size of a short mean is too large. The product of two halves' means is not. */
static void add_correlation(const xy_local_area *area, const xy_area_sounding *first, size_t count,
                            xy_fading_sums *sums)
{
    const double fades = fades_in(first, count);
    for (xy_end end = XY_TX; end <= XY_RX; end++) {
        const size_t antennas = end == XY_TX ? area->nt : area->nr;
        for (size_t antenna = 1; antenna < antennas; antenna++)
            sums->correlation[end] += fades / (double)(antennas - 1) *
                                      creal(correlation_of(area, first, count / 2, end, antenna) *
                                            conj(correlation_of(area, first + count / 2,
                                                                count - count / 2, end, antenna)));
    }
    sums->correlated_fades += fades;
    sums->stretches++;
}

xy_fading_sums xy_local_area_end(xy_local_area *area)
{
    xy_fading_sums sums = {0};
    const xy_area_sounding *all = area->soundings;
    if (is_long_enough(all, area->count))
        add_powers(area, &sums);
    /* A new gain gives each chain a new phase. */
    for (size_t first = 0, end = 0; first < area->count; first = end) {
        while (end < area->count && !islessgreater(all[end].gains_db[0], all[first].gains_db[0]) &&
               !islessgreater(all[end].gains_db[1], all[first].gains_db[1]))
            end++;
        if (is_long_enough(all + first, end - first))
            add_correlation(area, all + first, end - first, &sums);
    }
    area->count = 0;
    return sums;
}

/* From the square of the line of sight's share of the power. */
static double k_of(double squared_share)
{
    return sqrt(squared_share) / (1 - sqrt(squared_share));
}

/* Each sounding has a phase of its own, so K comes from the moments of the power: its variance over
 * its squared mean is 1 less the square of the line of sight's share. */
xy_property xy_k_factor(const xy_local_area *sizes, const xy_fading_sums *sums, double bands)
{
    enum { LEAST_DRAWS = 40 };
    const size_t entries = sizes->nr * sizes->nt;
    double variance = 0;
    for (size_t entry = 0; entry < entries; entry++)
        variance +=
            (sums->squared_power[entry] * sums->soundings / pow(sums->power[entry], 2) - 1) /
            (double)entries;
    /* A line of sight hides some of the movement, as in xy_doppler_beside_sight. */
    const double draws =
        fmin(sums->fades / sqrt(xy_clamp(variance, 1.0 / MOST_K, 1)), sums->soundings) *
        (double)entries * bands;
    if (draws < LEAST_DRAWS)
        return xy_unresolved(too_still);
    /* Each area's line, and each entry's mean, has taken some of it. */
    variance /= 1 - fmin((2 * sums->areas + (double)entries - 1) / draws, 0.5);
    /* Two standard deviations of that variance, in Rayleigh fading. */
    const double doubt = 4 / sqrt(draws), squared_share = 1 - variance;
    if (squared_share < doubt)
        return fmax(squared_share, 0) + doubt < 0.9
                   ? (xy_property){NAN, .under = k_of(fmax(squared_share, 0) + doubt),
                                   .why = "so few fades cannot tell less from Rayleigh fading"}
                   : xy_unresolved(too_still);
    return squared_share < 1 && k_of(squared_share) < MOST_K
               ? (xy_property){.value = k_of(squared_share)}
               : (xy_property){NAN, .over = MOST_K, .why = "the radios' own ripple hides more"};
}

/* Only the echoes change against the line of sight. Over all its directions, they do so at a rate
 * whose square is the power's variance times that of Rayleigh fading. */
xy_property xy_doppler_beside_sight(double rayleigh_hz, const xy_property *k_factor)
{
    const double k = isnan(k_factor->value) ? k_factor->over : k_factor->value,
                 doppler_hz = rayleigh_hz * (k + 1) / sqrt(2 * k + 1);
    return k_factor->why && k_factor->under == 0
               ? (xy_property){NAN, .over = doppler_hz, .why = "a line of sight may hide more"}
               : (xy_property){.value = doppler_hz};
}

xy_property xy_correlation_at(const xy_local_area *sizes, const xy_fading_sums *sums, double bands,
                              xy_end end)
{
    const size_t own = end == XY_TX ? sizes->nt : sizes->nr,
                 others = end == XY_TX ? sizes->nr : sizes->nt;
    if (own < 2)
        return xy_unresolved(NULL);
    /* Three standard deviations of the mean product, for antennas that are not correlated. */
    const double in_a_half = sums->correlated_fades / sums->stretches / 2 * (double)others * bands,
                 doubt = 3 / in_a_half / sqrt(2 * sums->stretches),
                 squared = sums->correlation[end] / sums->correlated_fades;
    if (!(doubt < 0.3))
        return xy_unresolved(too_still);
    return squared > doubt ? (xy_property){.value = sqrt(fmin(squared, 1))}
                           : (xy_property){NAN, .under = sqrt(fmax(squared, 0) + doubt),
                                           .why = "so few fades cannot tell less from none"};
}
