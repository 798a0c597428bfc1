#include "diagnosis/budget/changes.h"

#include "lib/base/wide.h"

void xy_make_envelope(size_t order, size_t symbols, float *envelope)
{
    for (size_t symbol = 0; symbol < symbols; symbol++) {
        const float time = (2 * (float)symbol + 1) / (float)symbols - 1;
        envelope[symbol] = order == 0   ? 1
                           : order == 1 ? sqrtf(3) * time
                                        : sqrtf(1.25F) * (3 * time * time - 1);
    }
}

/* On each symbol, the one complex factor on the whole signal that the error holds. */
static void correlate_symbols(const xy_field *signal, const xy_field *error, xy_cf *factors)
{
    const size_t lanes = error->lanes;
    for (size_t symbol = 0; symbol < error->symbols; symbol++) {
        const float *own = xy_field_row(signal, symbol, 0), *off = xy_field_row(error, symbol, 0);
        xy_cf sum = 0;
        for (size_t row = 0; row < error->rows; row++)
            for (size_t lane = 0; lane < lanes; lane++)
                sum += xy_mul_conj(xy_lane_get(off, lanes, row, lane),
                                   xy_lane_get(own, lanes, row, lane));
        factors[symbol] = sum / (xy_energy_of(own, 2 * error->rows * lanes) + 1e-20F);
    }
}

XY_WIDE static void subtract_by_symbol(const xy_cf *factors, const xy_field *signal,
                                       xy_field *error)
{
    const size_t lanes = error->lanes;
    for (size_t symbol = 0; symbol < error->symbols; symbol++) {
        const float *own = xy_field_row(signal, symbol, 0);
        float *off = xy_field_row(error, symbol, 0);
        for (size_t row = 0; row < error->rows; row++)
            for (size_t lane = 0; lane < lanes; lane++)
                xy_lane_set(off, lanes, row, lane,
                            xy_lane_get(off, lanes, row, lane) -
                                xy_mul(factors[symbol], xy_lane_get(own, lanes, row, lane)));
    }
}

/* The phase of each symbol, which wrong decisions kept the tracker from finding; then a gain that
 * changes smoothly. `signal` is room for the chains' signal. */
static void split_common_factor(xy_error_vector *vector, xy_field *signal)
{
    const size_t symbols = vector->error.symbols;
    xy_cf factors[XY_MAX_PAYLOAD_SYMBOLS], fitted[XY_MAX_PAYLOAD_SYMBOLS] = {0};
    xy_field_multiply(vector->known->quality->fitted, &vector->sent, signal);
    correlate_symbols(signal, &vector->error, factors);
    for (size_t symbol = 0; symbol < symbols; symbol++)
        fitted[symbol] = xy_complex(0, cimagf(factors[symbol]));
    subtract_by_symbol(fitted, signal, &vector->error);
    xy_error_vector_assign(vector, XY_PART_ESTIMATION);

    memset(fitted, 0, symbols * sizeof *fitted);
    for (size_t order = 0; order < XY_ENVELOPES; order++) {
        float envelope[XY_MAX_PAYLOAD_SYMBOLS], gain = 0;
        xy_make_envelope(order, symbols, envelope);
        for (size_t symbol = 0; symbol < symbols; symbol++)
            gain += envelope[symbol] * crealf(factors[symbol]) / (float)symbols;
        for (size_t symbol = 0; symbol < symbols; symbol++)
            fitted[symbol] += gain * envelope[symbol];
    }
    subtract_by_symbol(fitted, signal, &vector->error);
    xy_error_vector_assign(vector, XY_PART_GAIN);
}

/* A factor on each port, the same on all tones. Returns the largest mean square between two ports
 * of one radio, since what they share is not a chain's own. */
static float split_chain_factors(xy_error_vector *vector, xy_cf along, xy_part part)
{
    const size_t ports = vector->signal.rows, nt = vector->layout->air.nt;
    float envelope[XY_MAX_PAYLOAD_SYMBOLS] = {0}, apart[XY_MOST_PORTS] = {0}, most = 0;
    xy_terms terms = {&vector->signal, vector->from_ports, ports, envelope, .along = along};
    for (size_t order = 0; order < XY_ENVELOPES; order++) {
        xy_make_envelope(order, vector->error.symbols, envelope);
        xy_field_fit(&terms, &vector->error);
        for (size_t port = 0; port < ports; port++) {
            apart[port] +=
                xy_power((xy_cf)(terms.factors[port] - terms.factors[port < nt ? 0 : nt]));
            most = fmaxf(most, apart[port]);
            vector->parts->readings[XY_READ_CHAIN_DRIFT] +=
                order ? (float)(terms.energies[port] / vector->energy) : 0;
        }
    }
    xy_error_vector_assign(vector, part);
    return most;
}

static void make_basis(const xy_field *sent, xy_field *basis)
{
    const size_t floats = 2 * sent->rows * sent->lanes;
    float envelope[XY_MAX_PAYLOAD_SYMBOLS];
    xy_make_envelope(1, sent->symbols, envelope);
    basis->rows = 2 * sent->rows;
    for (size_t symbol = 0; symbol < sent->symbols; symbol++) {
        const float *from = xy_field_row(sent, symbol, 0);
        float *to = xy_field_row(basis, symbol, 0);
        for (size_t i = 0; i < floats; i++) {
            to[i] = from[i];
            to[floats + i] = envelope[symbol] * from[i];
        }
    }
    xy_field_orthonormalise(basis);
}

/* `mean` is the error of RX's channel estimate. Right decisions would leave what the fit foresaw,
 * and wrong ones up to what the pilots alone have. Any more is a change since the pilots. */
static void split_estimate(xy_error_vector *vector, const float *mean)
{
    const xy_payload_quality *quality = vector->known->quality;
    const size_t lanes = vector->error.lanes;
    float estimation[XY_MAX_ANTENNAS * XY_MAX_LANES] = {0},
                                       change[XY_MAX_ANTENNAS * XY_MAX_LANES] = {0};
    for (size_t k = 0; k < vector->sent.rows; k++) {
        const float *thermal = vector->thermal + k * lanes;
        const float seen =
                        xy_sum_of(mean + k * lanes, lanes) / (xy_sum_of(thermal, lanes) + 1e-20F),
                    own = fmaxf(fminf(seen, quality->effective_error), quality->fitted_error);
        for (size_t lane = 0; lane < lanes; lane++) {
            estimation[k * lanes + lane] = own * thermal[lane];
            change[k * lanes + lane] = fmaxf(seen - own, 0) * thermal[lane];
        }
    }
    xy_error_vector_add(vector, XY_PART_ESTIMATION, 1, estimation);
    xy_error_vector_add(vector, XY_PART_CHANGE, 1, change);
    xy_error_vector_add(vector, XY_PART_REST, -1, estimation);
    xy_error_vector_add(vector, XY_PART_REST, -1, change);
}

/* Each tone's own matrix: its mean over the payload, and its trend. */
static void split_by_tone(xy_error_vector *vector, const xy_field *basis)
{
    const size_t streams = vector->sent.rows, count = streams * basis->lanes;
    const float symbols = (float)basis->symbols;
    float trend[XY_MAX_ANTENNAS * XY_MAX_LANES];
    float mean[XY_MAX_ANTENNAS * XY_MAX_LANES];
    memcpy(mean, vector->power, sizeof mean);
    xy_field_project_out(basis, streams, &vector->error);
    xy_error_vector_assign(vector, XY_PART_REST);
    memcpy(trend, vector->power, sizeof trend);
    xy_field_project_out(basis, 2 * streams, &vector->error);
    xy_error_vector_assign(vector, XY_PART_REST);

    /* Any fit takes its share of the noise. */
    const float share = (float)streams / (symbols - 2 * (float)streams);
    for (size_t i = 0; i < count; i++) {
        mean[i] -= trend[i] + share * vector->power[i];
        trend[i] -= (1 + share) * vector->power[i];
    }
    xy_error_vector_add(vector, XY_PART_CHANGE, 1, trend);
    xy_error_vector_add(vector, XY_PART_REST, -1, trend);
    split_estimate(vector, mean);
}

void xy_split_changes(xy_error_vector *vector, xy_field *basis)
{
    float *readings = vector->parts->readings;
    basis->rows = vector->error.rows;
    split_common_factor(vector, basis);
    readings[XY_READ_CHAIN_PHASE] =
        split_chain_factors(vector, xy_complex(0, 1), XY_PART_CHAIN_PHASE);
    readings[XY_READ_CHAIN_GAIN] = split_chain_factors(vector, 1, XY_PART_CHAIN_GAIN);
    make_basis(&vector->sent, basis);
    split_by_tone(vector, basis);
    xy_error_vector_update_signal(vector);
    readings[XY_READ_SNR] =
        (float)(vector->energy /
                (double)(vector->error.symbols * vector->error.rows * vector->layout->grid.tones));
}
