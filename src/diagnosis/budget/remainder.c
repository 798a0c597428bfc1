#include "diagnosis/budget/remainder.h"

/* A symbol is loud if its error lies this many standard deviations over the usual one's. */
#define LOUD_DEVIATIONS 6.0F
enum { MOST_GAPS = 64 };

/* The median, near enough, of more values than are worth sorting. */
static float usual_of(const float *values, size_t count)
{
    float some[65] = {0};
    const size_t taken = xy_min(count, XY_COUNT(some));
    for (size_t i = 0; i < taken; i++)
        some[i] = values[i * count / taken];
    return xy_median_of(some, taken);
}

/* The period at which runs of loud symbols begin, though some may be missing; or 0. */
static float period_of(const float *is_usual, size_t symbols)
{
    float gaps[MOST_GAPS], span = 0, cycles = 0;
    size_t count = 0, last = 0;
    for (size_t symbol = 1; symbol < symbols && count < MOST_GAPS; symbol++) {
        if (is_usual[symbol] != 0 || is_usual[symbol - 1] == 0)
            continue;
        if (last)
            gaps[count++] = (float)(symbol - last);
        last = symbol;
    }
    if (count < 2)
        return 0;
    xy_median_of(gaps, count);
    for (size_t i = 0; i < count; i++) {
        const float period = i ? span / cycles : gaps[0], more = rintf(gaps[i] / period);
        if (fabsf(gaps[i] - more * period) > 1.5F || period < 4)
            return 0;
        span += gaps[i];
        cycles += more;
    }
    return span / cycles;
}

/* Writes 1 for each usual symbol, and 0 for each loud one. */
static void find_loud_symbols(const xy_error_vector *vector, float *is_usual)
{
    const xy_field *error = &vector->error;
    float *readings = vector->parts->readings;
    for (size_t symbol = 0; symbol < error->symbols; symbol++)
        is_usual[symbol] =
            xy_energy_of(xy_field_row(error, symbol, 0), 2 * error->rows * error->lanes);
    const float limit =
        usual_of(is_usual, error->symbols) *
        (1 + LOUD_DEVIATIONS / sqrtf((float)(error->rows * vector->layout->grid.tones)));
    for (size_t symbol = 0; symbol < error->symbols; symbol++) {
        is_usual[symbol] = is_usual[symbol] <= limit ? 1 : 0;
        if (is_usual[symbol] != 0)
            continue;
        if (readings[XY_READ_LOUD_SYMBOLS] == 0)
            readings[XY_READ_FIRST_LOUD] = (float)symbol;
        readings[XY_READ_LAST_LOUD] = (float)symbol;
        readings[XY_READ_LOUD_SYMBOLS] += 1 / (float)error->symbols;
    }
    readings[XY_READ_LOUD_PERIOD] = period_of(is_usual, error->symbols);
}

static void measure_chains(const xy_error_vector *vector)
{
    const xy_field *error = &vector->error;
    const float kept = 1 - 2 * (float)vector->sent.rows / (float)error->symbols;
    float powers[XY_MAX_ANTENNAS * XY_MAX_LANES];
    xy_field_power(error, NULL, powers);
    for (size_t chain = 0; chain < error->rows; chain++)
        vector->parts->by_chain[chain] = xy_sum_of(powers + chain * error->lanes, error->lanes) /
                                             (kept * (float)vector->layout->grid.tones) -
                                         1;
}

static void measure_unevenness(const xy_error_vector *vector, const float *is_usual)
{
    const size_t symbols = vector->error.symbols;
    double count = 0, sum = 0, squares = 0;
    for (size_t symbol = 0; symbol < symbols; symbol++) {
        count += is_usual[symbol];
        sum += is_usual[symbol] * vector->by_symbol[symbol];
        squares += is_usual[symbol] * pow(vector->by_symbol[symbol], 2);
    }
    const double thermal = xy_sum_of(vector->thermal, vector->sent.rows * vector->error.lanes),
                 mean = sum / count,
                 variance = squares / count - mean * mean - vector->steady_variance,
                 excess = mean - thermal * (1 + vector->known->quality->fitted_error);
    vector->parts->readings[XY_READ_UNEVENNESS] =
        (float)(sqrt(fmax(variance, 0)) / fmax(excess, 0.05 * thermal));
}

void xy_split_remainder(xy_error_vector *vector)
{
    float is_usual[XY_MAX_PAYLOAD_SYMBOLS], usual[XY_MAX_ANTENNAS * XY_MAX_LANES];
    xy_error_parts *parts = vector->parts;
    find_loud_symbols(vector, is_usual);
    measure_chains(vector);
    measure_unevenness(vector, is_usual);
    xy_error_vector_power_of(vector, &vector->error, is_usual, usual);
    xy_error_vector_add(vector, XY_PART_LOUD, 1, vector->power);
    xy_error_vector_add(vector, XY_PART_LOUD, -1, usual);
    xy_error_vector_add(vector, XY_PART_REST, 1, usual);
    xy_error_vector_add(vector, XY_PART_REST, -1, vector->thermal);

    /* One block's thermal noise scatters from tone to tone, and theory has that scatter already.
     * The trend's noise is in the change and, negated, in the rest: so the two shrink alike. */
    const float symbols = (float)vector->error.symbols;
    for (size_t k = 0; k < parts->streams; k++) {
        const float level = xy_sum_of(usual + k * vector->error.lanes, vector->error.lanes) /
                            (float)vector->layout->grid.tones;
        for (size_t tone = 0; tone < parts->tones; tone++)
            parts->parts[XY_PART_REST][k][tone] += parts->parts[XY_PART_CHANGE][k][tone];
        xy_shrink_to_mean(parts->parts[XY_PART_REST][k], parts->tones, level * level / symbols);
        xy_shrink_to_mean(parts->parts[XY_PART_CHANGE][k], parts->tones,
                          2 * (float)parts->streams * level * level / (symbols * symbols));
        for (size_t tone = 0; tone < parts->tones; tone++)
            parts->parts[XY_PART_REST][k][tone] -= parts->parts[XY_PART_CHANGE][k][tone];
    }
}
