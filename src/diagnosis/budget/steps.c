#include "diagnosis/budget/steps.h"

#include "diagnosis/budget/changes.h"

/* Symbols to either side of an edge. */
enum { SIDE = 3 };
/* Against the median jump's power. Noise passes it at one symbol in 2^30, and a wandering phase no
 * more often, since its jumps are Gaussian too. */
#define SHARP 30
/* A step must explain this share of the error beyond the noise. A slip of the timing or a burst
 * of noise also moves a chain's mean factor, but leaves most of its error. */
#define LEAST_SHARE 0.4

void xy_step_finder_make(xy_step_finder *finder, xy_arena *arena, const xy_layout *layout)
{
    finder->terms = xy_field_take(arena, layout, layout->air.nt + layout->air.nr);
    finder->error = xy_field_take(arena, layout, layout->air.nr);
}

/* The first symbol after the sharpest jump in any port's factor; 0 if none stands out. */
static size_t find_edge(xy_step_finder *finder, const xy_error_vector *vector)
{
    const size_t symbols = vector->error.symbols, lanes = vector->error.lanes;
    float jumps[XY_MAX_PAYLOAD_SYMBOLS] = {0};
    xy_field_multiply(vector->to_ports, &vector->error, &finder->terms);
    for (size_t port = 0; port < vector->signal.rows; port++) {
        xy_cf factors[XY_MAX_PAYLOAD_SYMBOLS] = {0};
        for (size_t symbol = 0; symbol < symbols; symbol++) {
            const float *own = xy_field_row(&vector->signal, symbol, port),
                        *off = xy_field_row(&finder->terms, symbol, port);
            for (size_t lane = 0; lane < lanes; lane++)
                factors[symbol] +=
                    xy_mul_conj(xy_lane_get(off, lanes, 0, lane), xy_lane_get(own, lanes, 0, lane));
            factors[symbol] /= xy_energy_of(own, 2 * lanes) + 1e-20F;
        }
        for (size_t edge = SIDE; edge + SIDE <= symbols; edge++) {
            xy_cf jump = 0;
            for (size_t i = 0; i < SIDE; i++)
                jump += factors[edge + i] - factors[edge - 1 - i];
            jumps[edge] += xy_power(jump);
        }
    }
    float some[33];
    size_t edge = 0;
    for (size_t i = 0; i < XY_COUNT(some); i++)
        some[i] = jumps[SIDE + i * (symbols - (size_t)2 * SIDE) / XY_COUNT(some)];
    for (size_t symbol = 0; symbol < symbols; symbol++)
        edge = jumps[symbol] > jumps[edge] ? symbol : edge;
    return jumps[edge] > SHARP * xy_median_of(some, XY_COUNT(some)) ? edge : 0;
}

/* A unit step, less what the smooth changes have taken of it. */
static void make_edge(size_t edge, size_t symbols, float *envelope)
{
    for (size_t symbol = 0; symbol < symbols; symbol++)
        envelope[symbol] = symbol >= edge ? 1 : 0;
    for (size_t order = 0; order < XY_ENVELOPES; order++) {
        float smooth[XY_MAX_PAYLOAD_SYMBOLS] = {0}, overlap = 0;
        xy_make_envelope(order, symbols, smooth);
        for (size_t symbol = 0; symbol < symbols; symbol++)
            overlap += envelope[symbol] * smooth[symbol] / (float)symbols;
        for (size_t symbol = 0; symbol < symbols; symbol++)
            envelope[symbol] -= overlap * smooth[symbol];
    }
}

typedef struct ports {
    size_t first, count;
} ports;

/* Fit it on one radio's ports, and take it out of `error`. Returns the energy that went. */
static double fit_on(xy_step_finder *finder, const xy_error_vector *vector, ports radio,
                     xy_terms *terms, xy_field *error)
{
    const size_t floats = 2 * vector->signal.lanes;
    memset(finder->terms.at, 0, xy_field_bytes(&finder->terms));
    for (size_t symbol = 0; symbol < error->symbols; symbol++)
        memcpy(xy_field_row(&finder->terms, symbol, radio.first),
               xy_field_row(&vector->signal, symbol, radio.first),
               radio.count * floats * sizeof(float));
    xy_field_fit(terms, error);
    double energy = 0;
    for (size_t port = radio.first; port < radio.first + radio.count; port++)
        energy += terms->energies[port];
    return energy;
}

/* The phase that the chains share is tracked, so the chain that steps is the one whose factor lies
 * furthest from the others'; of two, the one whose gain has moved. False if they all step alike. */
static bool name_chain(const xy_terms *terms, ports radio, float *readings)
{
    const xy_cd *factors = terms->factors + radio.first;
    xy_cd sum = 0, furthest = 0;
    double most = -1, largest = 0;
    for (size_t i = 0; i < radio.count; i++)
        sum += factors[i];
    for (size_t i = 0; i < radio.count; i++) {
        const xy_cd apart = factors[i] - (sum - factors[i]) / (double)(radio.count - 1);
        const double score = cabs(apart) + fabs(creal(factors[i])) + 0.05 * (double)i * cabs(apart);
        largest = fmax(largest, cabs(factors[i]));
        if (score < most)
            continue;
        most = score;
        furthest = apart;
        readings[XY_READ_STEP_PORT] = (float)(radio.first + i);
    }
    if (cabs(furthest) < largest / 2)
        return false;
    readings[XY_READ_STEP_DB] = (float)(20 / M_LN10 * fabs(creal(furthest)));
    readings[XY_READ_STEP_DEGREES] = (float)(180 / XY_PI * fabs(cimag(furthest)));
    return true;
}

void xy_split_step(xy_step_finder *finder, xy_error_vector *vector, const xy_field *basis)
{
    const size_t symbols = vector->error.symbols,
                 edge = symbols > (size_t)4 * SIDE ? find_edge(finder, vector) : 0;
    if (!edge)
        return;
    const xy_air_params *air = &vector->layout->air;
    const ports radios[] = {{0, air->nt}, {air->nt, air->nr}};
    float envelope[XY_MAX_PAYLOAD_SYMBOLS] = {0};
    make_edge(edge, symbols, envelope);
    xy_terms terms = {&finder->terms, vector->from_ports, vector->signal.rows,
                      .envelope = envelope};
    double energies[2] = {0};
    for (size_t i = 0; i < 2; i++) {
        memcpy(finder->error.at, vector->error.at, xy_field_bytes(&vector->error));
        energies[i] =
            radios[i].count > 1 ? fit_on(finder, vector, radios[i], &terms, &finder->error) : 0;
    }
    const double noise = (double)((symbols - basis->rows) * air->nr * vector->layout->grid.tones),
                 excess = xy_energy_of(vector->error.at,
                                       xy_field_bytes(&vector->error) / sizeof(float)) -
                          noise;
    const size_t better = energies[1] > energies[0];
    if (!(energies[better] > LEAST_SHARE * fabs(excess)))
        return;
    fit_on(finder, vector, radios[better], &terms, &vector->error);
    xy_error_vector_assign(vector, name_chain(&terms, radios[better], vector->parts->readings)
                                       ? XY_PART_CHAIN_GAIN
                                       : XY_PART_GAIN);
}
