#include "diagnosis/budget/error_vector.h"

/* Added to a squared singular value, so that a dead subchannel's noise is not taken for signal. */
#define CHANNEL_LOADING 0.1
#define LEAST_STREAM_POWER 1e-6
#define SCATTER_MARGIN 2

xy_field xy_field_take(xy_arena *arena, const xy_layout *layout, size_t rows)
{
    return (xy_field){layout->payload_symbols, rows, layout->grid.lanes,
                      xy_arena_take(arena, xy_floats(&layout->grid, layout->payload_symbols * rows),
                                    sizeof(float)),
                      layout->grid.kernels};
}

void xy_error_vector_make(xy_error_vector *vector, xy_arena *arena, const xy_layout *layout)
{
    const size_t chains = layout->air.nr, ports = layout->air.nt + chains,
                 floats = xy_floats(&layout->grid, chains * ports);
    vector->layout = layout;
    vector->error = xy_field_take(arena, layout, chains);
    vector->sent = xy_field_take(arena, layout, chains);
    vector->scratch = xy_field_take(arena, layout, chains);
    vector->signal = xy_field_take(arena, layout, ports);
    vector->from_ports = xy_arena_take(arena, floats, sizeof(float));
    vector->to_ports = xy_arena_take(arena, floats, sizeof(float));
    vector->combiner = xy_arena_take(arena, floats, sizeof(float));
}

typedef struct lane_matrix {
    const float *entries;
    size_t rows, columns, lanes, lane;
} lane_matrix;

static xy_cf entry_of(const lane_matrix *m, size_t row, size_t column)
{
    return xy_lane_get(m->entries, m->lanes, row * m->columns + column, m->lane);
}

/* inverse = (M^H M + diag(loading))^-1, and out = inverse M^H. */
static void invert_with_loading(const lane_matrix *m, const double *loading, xy_matrix *inverse,
                                xy_matrix *out)
{
    xy_matrix gram;
    for (size_t i = 0; i < m->columns; i++)
        for (size_t j = 0; j <= i; j++) {
            gram.at[i][j] = i == j ? loading[i] : 0;
            for (size_t row = 0; row < m->rows; row++)
                gram.at[i][j] += conj(entry_of(m, row, i)) * entry_of(m, row, j);
        }
    xy_matrix_invert(&gram, m->columns, inverse);
    for (size_t i = 0; i < m->columns; i++)
        for (size_t row = 0; row < m->rows; row++) {
            out->at[i][row] = 0;
            for (size_t j = 0; j < m->columns; j++)
                out->at[i][row] += inverse->at[i][j] * conj(entry_of(m, row, j));
        }
}

static void connect_ports(xy_error_vector *vector, const float *paths, size_t first, size_t count,
                          double loading)
{
    const xy_layout *layout = vector->layout;
    const size_t chains = layout->air.nr, lanes = layout->grid.lanes;
    double loadings[XY_MAX_ANTENNAS];
    for (size_t i = 0; i < count; i++)
        loadings[i] = loading;
    for (size_t lane = 0; lane < layout->grid.tones; lane++) {
        const lane_matrix m = {paths, chains, count, lanes, lane};
        xy_matrix inverse, back;
        invert_with_loading(&m, loadings, &inverse, &back);
        for (size_t chain = 0; chain < chains; chain++)
            for (size_t i = 0; i < count; i++) {
                xy_lane_set(vector->from_ports, lanes, chain * vector->signal.rows + first + i,
                            lane, entry_of(&m, chain, i));
                xy_lane_set(vector->to_ports, lanes, (first + i) * chains + chain, lane,
                            (xy_cf)back.at[i][chain]);
            }
    }
}

/* An RX port's signal is in units of the mean noise. */
static void connect_all_ports(xy_error_vector *vector)
{
    const xy_layout *layout = vector->layout;
    const size_t chains = layout->air.nr, lanes = layout->grid.lanes;
    connect_ports(vector, vector->known->channel, 0, layout->air.nt, CHANNEL_LOADING);
    float *whitening = vector->combiner;
    memset(whitening, 0, xy_floats(&layout->grid, chains * chains) * sizeof(float));
    for (size_t chain = 0; chain < chains; chain++)
        for (size_t lane = 0; lane < lanes; lane++)
            xy_lane_set(whitening, lanes, chain * chains + chain, lane,
                        sqrtf(vector->known->floor->mean));
    xy_noise_floor_whiten(vector->known->floor, &layout->grid, whitening, chains);
    connect_ports(vector, whitening, layout->air.nt, chains, 1e-9);
}

/* The unbiased MMSE combiner, and the noise and crosstalk that each stream has behind it. */
static void equalise(const lane_matrix *channel, const double *powers, xy_matrix *combiner,
                     double *floors)
{
    double loading[XY_MAX_ANTENNAS] = {0};
    for (size_t k = 0; k < channel->columns; k++)
        loading[k] = 1 / powers[k];
    xy_matrix inverse;
    invert_with_loading(channel, loading, &inverse, combiner);
    for (size_t k = 0; k < channel->columns; k++) {
        const double error = creal(inverse.at[k][k]), bias = fmax(1 - error / powers[k], 1e-9);
        floors[k] = error / bias;
        for (size_t chain = 0; chain < channel->rows; chain++)
            combiner->at[k][chain] /= bias;
    }
}

static double gain_of(const xy_error_vector *vector)
{
    const xy_known_payload *known = vector->known;
    const xy_grid *grid = &vector->layout->grid;
    double heard = 0, ideal_effective = 0;
    for (size_t entry = 0; entry < vector->error.rows * known->streams; entry++)
        for (size_t lane = 0; lane < grid->tones; lane++) {
            heard += xy_power(xy_lane_get(known->quality->effective, grid->lanes, entry, lane)) -
                     known->quality->effective_error;
            ideal_effective +=
                xy_power(xy_lane_get(known->ideal_effective, grid->lanes, entry, lane));
        }
    return xy_clamp(heard / ideal_effective, 1e-3, 1e3);
}

/* One stream's mismatch, as the logarithm of a ratio of two estimates. BER is convex in it, so
 * their scatter alone would pass for a loss. Only what stands out of the scatter is kept. */
static void remove_scatter(float *logs, const float *variances, size_t tones)
{
    float sum = 0, weights = 1e-20F;
    for (size_t lane = 0; lane < tones; lane++) {
        const float weight = variances[lane] > 0 ? 1 / (variances[lane] + 0.01F) : 0;
        sum += weight * logs[lane];
        weights += weight;
    }
    for (size_t lane = 0; lane < tones; lane++) {
        const float off = logs[lane] - sum / weights;
        if (variances[lane] > 0)
            logs[lane] -= off * fminf(SCATTER_MARGIN * variances[lane] / (off * off), 1);
    }
}

static void make_combiner(xy_error_vector *vector)
{
    const xy_known_payload *known = vector->known;
    const size_t streams = known->streams, chains = vector->error.rows, lanes = vector->error.lanes;
    const double gain = gain_of(vector);
    float mismatch[XY_MAX_ANTENNAS * XY_MAX_LANES] = {0},
                                     variances[XY_MAX_ANTENNAS * XY_MAX_LANES] = {0};
    memset(vector->combiner, 0, 2 * streams * chains * lanes * sizeof(float));
    memset(vector->thermal, 0, sizeof vector->thermal);
    for (size_t lane = 0; lane < vector->layout->grid.tones; lane++) {
        double powers[XY_MAX_ANTENNAS], gained[XY_MAX_ANTENNAS], ideal[XY_MAX_ANTENNAS],
            floors[XY_MAX_ANTENNAS];
        for (size_t k = 0; k < streams; k++) {
            powers[k] = fmax(known->symbol_power[k * lanes + lane], LEAST_STREAM_POWER);
            gained[k] = gain * powers[k];
        }
        xy_matrix combiner;
        equalise(&(lane_matrix){known->ideal_effective, chains, streams, lanes, lane}, gained,
                 &combiner, ideal);
        equalise(&(lane_matrix){known->quality->effective, chains, streams, lanes, lane}, powers,
                 &combiner, floors);
        for (size_t k = 0; k < streams; k++) {
            /* A stream that is off, or far under the noise, has nothing to lose. */
            if (gained[k] < 0.1 * ideal[k] || powers[k] < 0.1 * floors[k])
                continue;
            mismatch[k * lanes + lane] = (float)log(gain * floors[k] / ideal[k]);
            variances[k * lanes + lane] =
                (float)(2 * (known->quality->effective_error + known->channel_error) * ideal[k] /
                        gain);
            for (size_t chain = 0; chain < chains; chain++) {
                const xy_cf weight = (xy_cf)(combiner.at[k][chain] * sqrt(gain / ideal[k]));
                xy_lane_set(vector->combiner, lanes, k * chains + chain, lane, weight);
                vector->thermal[k * lanes + lane] += xy_power(weight);
            }
        }
    }
    for (size_t k = 0; k < streams; k++)
        remove_scatter(mismatch + k * lanes, variances + k * lanes, lanes);
    for (size_t i = 0; i < streams * lanes; i++)
        mismatch[i] = expm1f(mismatch[i]);
    vector->parts->readings[XY_READ_GAIN] = (float)gain;
    xy_error_vector_add(vector, XY_PART_MISMATCH, 1, mismatch);
}

/* The lanes past the last tone are cleared, so that sums over the lanes can ignore them. */
static void copy_tones(const float *from, size_t tones, xy_field *field)
{
    memcpy(field->at, from, xy_field_bytes(field));
    for (size_t row = 0; row < 2 * field->symbols * field->rows; row++)
        memset(field->at + row * field->lanes + tones, 0, (field->lanes - tones) * sizeof(float));
}

void xy_error_vector_update_signal(xy_error_vector *vector)
{
    xy_field *received = &vector->scratch;
    received->rows = vector->error.rows;
    copy_tones(vector->known->quality->tones, vector->layout->grid.tones, received);
    const size_t floats = xy_field_bytes(received) / sizeof(float);
    for (size_t i = 0; i < floats; i++)
        received->at[i] -= vector->error.at[i];
    vector->energy = xy_energy_of(received->at, floats) + 1e-20;
    xy_field_multiply(vector->to_ports, received, &vector->signal);
}

void xy_error_vector_form(xy_error_vector *vector, const xy_known_payload *known,
                          xy_error_parts *parts)
{
    const xy_layout *layout = vector->layout;
    memset(parts, 0, sizeof *parts);
    parts->streams = vector->sent.rows = known->streams;
    parts->chains = layout->air.nr;
    parts->tones = layout->data_tones;
    vector->known = known;
    vector->parts = parts;
    connect_all_ports(vector);
    make_combiner(vector);
    copy_tones(known->symbols, layout->grid.tones, &vector->sent);
    copy_tones(known->quality->tones, layout->grid.tones, &vector->error);
    xy_field_multiply_add(known->quality->fitted, &vector->sent, -1, &vector->error);
    xy_error_vector_update_signal(vector);
    xy_error_vector_power_of(vector, &vector->error, NULL, vector->power);
    const size_t count = known->streams * layout->grid.lanes;
    for (size_t symbol = 0; symbol < layout->payload_symbols; symbol++)
        vector->by_symbol[symbol] =
            xy_energy_of(xy_field_row(&vector->scratch, symbol, 0), 2 * count);
    vector->steady_variance = xy_energy_of(vector->power, count);
}

void xy_error_vector_power_of(xy_error_vector *vector, const xy_field *field, const float *weights,
                              float *powers)
{
    vector->scratch.rows = vector->known->streams;
    xy_field_multiply(vector->combiner, field, &vector->scratch);
    xy_field_power(&vector->scratch, weights, powers);
}

void xy_error_vector_add(const xy_error_vector *vector, xy_part part, float factor,
                         const float *values)
{
    const xy_layout *layout = vector->layout;
    for (size_t k = 0; k < vector->known->streams; k++)
        for (size_t tone = 0; tone < layout->data_tones; tone++)
            vector->parts->parts[part][k][tone] +=
                factor * values[k * layout->grid.lanes + layout->data_lanes[tone]];
}

void xy_error_vector_assign(xy_error_vector *vector, xy_part part)
{
    xy_error_vector_add(vector, part, 1, vector->power);
    xy_error_vector_power_of(vector, &vector->error, NULL, vector->power);
    xy_error_vector_add(vector, part, -1, vector->power);
}

void xy_shrink_to_mean(float *values, size_t count, float variance)
{
    float mean = 0, scatter = 1e-20F;
    for (size_t i = 0; i < count; i++)
        mean += values[i] / (float)count;
    for (size_t i = 0; i < count; i++)
        scatter += (values[i] - mean) * (values[i] - mean) / (float)count;
    for (size_t i = 0; i < count; i++)
        values[i] = mean + (values[i] - mean) * fmaxf(1 - variance / scatter, 0);
}
