#include "diagnosis/budget/distortions.h"

#include "lib/base/wide.h"

enum { MEMORY = 16, FACTOR_MEMORY = 4 };
/* Wrong decisions hide some phase noise from the smoother. At a BER of 1e-3 that leaves up to half
 * as much again. */
#define LEFT_BY_DECISIONS 1.5F

bool xy_distortions_make(xy_distortions *own, xy_arena *arena, const xy_layout *layout,
                         xy_error *error)
{
    const size_t ports = layout->air.nt + layout->air.nr;
    own->terms = xy_field_take(arena, layout, 2 * ports);
    own->aliases = xy_field_take(arena, layout, 2 * ports);
    own->rotation = xy_field_take(arena, layout, 1);
    for (size_t i = 0; i < XY_COUNT(own->samples); i++)
        own->samples[i] =
            xy_arena_take(arena, 2 * layout->payload_symbols * layout->grid.fft, sizeof(xy_cf));
    return xy_waveform_make(&own->on_air, arena, layout, 1, layout->grid.cyclic_prefix, error) &&
           xy_waveform_make(&own->window, arena, layout, 1, 0, error) &&
           xy_waveform_make(&own->oversampled, arena, layout, 2, 0, error);
}

void xy_distortions_free(xy_distortions *own)
{
    xy_waveform_free(&own->on_air);
    xy_waveform_free(&own->window);
    xy_waveform_free(&own->oversampled);
}

static const xy_cf *payload_of(const xy_error_vector *vector, size_t chain)
{
    const xy_known_payload *known = vector->known;
    return xy_view_at(known->samples, chain,
                      known->arrival->start +
                          (int64_t)vector->layout->bursts[XY_FORWARD].payload_at);
}

static xy_tuning tuning_with(const xy_error_vector *vector, xy_cf dc)
{
    return (xy_tuning){{dc}, .cfo_cycles = vector->known->arrival->tuning.cfo_cycles};
}

/* From the tones as they were received, and as they were decoded. */
XY_WIDE static void find_rotation(xy_distortions *own, const xy_error_vector *vector)
{
    const xy_known_payload *known = vector->known;
    const size_t chains = vector->error.rows, lanes = vector->error.lanes;
    xy_field *received = &own->aliases;
    received->rows = chains;
    for (size_t chain = 0; chain < chains; chain++) {
        const xy_tuning tuning = tuning_with(vector, known->arrival->tuning.dc[chain]);
        xy_waveform_read(&own->on_air, payload_of(vector, chain), &tuning, received, chain);
    }
    xy_whiten(&known->floor->whitening, &vector->layout->grid, chains, 1, received->symbols,
              received->at);
    for (size_t symbol = 0; symbol < received->symbols; symbol++)
        for (size_t lane = 0; lane < vector->layout->grid.tones; lane++) {
            xy_cf sum = 0;
            for (size_t entry = symbol * chains; entry < (symbol + 1) * chains; entry++)
                sum += xy_mul_conj(xy_lane_get(known->quality->tones, lanes, entry, lane),
                                   xy_lane_get(received->at, lanes, entry, lane));
            xy_lane_set(own->rotation.at, lanes, symbol, lane,
                        sum / sqrtf(known->floor->mean * xy_power(sum) + 1e-30F));
        }
}

/* What the link makes of samples that are added at an RX port. */
XY_WIDE static void receive_at_port(xy_distortions *own, const xy_error_vector *vector, xy_cf dc,
                                    size_t port)
{
    const xy_tuning tuning = tuning_with(vector, dc);
    const size_t lanes = own->terms.lanes;
    xy_waveform_read(&own->on_air, own->samples[0], &tuning, &own->terms, port);
    for (size_t symbol = 0; symbol < own->terms.symbols; symbol++) {
        float *tones = xy_field_row(&own->terms, symbol, port);
        for (size_t lane = 0; lane < lanes; lane++)
            xy_lane_set(tones, lanes, 0, lane,
                        xy_mul(xy_lane_get(tones, lanes, 0, lane),
                               xy_lane_get(own->rotation.at, lanes, symbol, lane)));
    }
}

/* Of the fitted terms, against the signal: TX's, then RX's. */
static void add_levels(const xy_error_vector *vector, const xy_terms *terms, float *levels)
{
    for (size_t i = 0; i < terms->signals->rows; i++)
        levels[i % terms->columns >= vector->layout->air.nt] +=
            (float)(terms->energies[i] / vector->energy);
}

/* Fit a signature whose factors are the radio's own. Returns what those of earlier blocks would
 * have taken out, against the signal. */
static float fit_and_learn(xy_error_vector *vector, xy_terms *terms, xy_learnt_factors *learnt)
{
    terms->known = learnt->mean;
    xy_field_fit(terms, &vector->error);
    learnt->blocks += !vector->known->is_spoilt;
    for (size_t i = 0; !vector->known->is_spoilt && i < terms->signals->rows; i++)
        learnt->mean[i] +=
            (terms->factors[i] - learnt->mean[i]) / (double)xy_min(learnt->blocks, FACTOR_MEMORY);
    return (float)(terms->held_out / vector->energy);
}

/* The error's power on the tones beside DC, beyond the noise. */
static float excess_beside_dc(const xy_error_vector *vector)
{
    const xy_field *error = &vector->error;
    float powers[XY_MAX_ANTENNAS * XY_MAX_LANES], excess = 0;
    xy_field_power(error, NULL, powers);
    for (size_t chain = 0; chain < error->rows; chain++)
        excess += xy_sum_of(powers + chain * error->lanes + vector->layout->grid.tones / 2 - 2, 4) -
                  4 * (1 - 2 * (float)vector->sent.rows / (float)error->symbols);
    return excess;
}

/* The carrier offset moves RX's DC off the empty tone. It is fitted in steps, since it jumps. */
static void split_dc(xy_distortions *own, xy_error_vector *vector)
{
    const size_t nt = vector->layout->air.nt, symbols = own->terms.symbols;
    const size_t ports = own->terms.rows = vector->signal.rows;
    memset(own->terms.at, 0, xy_field_bytes(&own->terms));
    memset(own->samples[0], 0, xy_waveform_length(&own->on_air) * sizeof(xy_cf));
    for (size_t port = nt; port < ports; port++)
        receive_at_port(own, vector, -sqrtf(vector->known->floor->mean), port);
    const float before = excess_beside_dc(vector);
    float envelope[XY_MAX_PAYLOAD_SYMBOLS] = {0}, levels[2] = {0};
    xy_terms terms = {&own->terms, vector->from_ports, ports, .envelope = envelope};
    for (size_t step = 0; step < XY_DC_STEPS; step++) {
        for (size_t symbol = 0; symbol < symbols; symbol++)
            envelope[symbol] = symbol * XY_DC_STEPS / symbols == step ? 1 : 0;
        xy_field_fit(&terms, &vector->error);
        add_levels(vector, &terms, levels);
    }
    vector->parts->readings[XY_READ_DC] = levels[1];
    vector->parts->readings[XY_READ_DC_SHARE] =
        before > 0 ? 1 - excess_beside_dc(vector) / before : 0;
    xy_error_vector_assign(vector, XY_PART_DC);
}

/* The conjugate of what an RX port would have had with no error. The samples themselves will not
 * do, since error on I or Q alone is its own conjugate. */
XY_WIDE static void write_mirrored_samples(xy_distortions *own, const xy_error_vector *vector,
                                           size_t port)
{
    const size_t lanes = own->terms.lanes, length = own->on_air.grid.symbol;
    const double cfo_cycles = vector->known->arrival->tuning.cfo_cycles;
    for (size_t symbol = 0; symbol < own->terms.symbols; symbol++)
        for (size_t lane = 0, entry = symbol * own->terms.rows + port; lane < lanes; lane++)
            xy_lane_set(own->terms.at, lanes, entry, lane,
                        vector->known->floor->mean *
                            xy_mul_conj(xy_lane_get(vector->signal.at, lanes, entry, lane),
                                        xy_lane_get(own->rotation.at, lanes, symbol, lane)));
    xy_waveform_write(&own->on_air, &own->terms, port, own->samples[0]);
    xy_cf *steps = own->samples[1];
    for (size_t i = 0; i < length; i++)
        steps[i] = xy_phasor(cfo_cycles * (double)i);
    for (size_t symbol = 0; symbol < own->terms.symbols; symbol++) {
        const xy_cf start = xy_phasor(cfo_cycles * (double)(symbol * length));
        xy_cf *samples = own->samples[0] + symbol * length;
        /* The tones are those of a window that opened halfway through the prefix. */
        for (size_t i = 0, early = own->on_air.grid.cyclic_prefix / 2; i + early < length; i++)
            samples[i] = conjf(xy_mul(xy_mul(samples[i + early], steps[i]), start));
    }
}

/* TX's image lies on the mirror tone. RX's is mirrored about its own carrier. */
static void split_images(xy_distortions *own, xy_error_vector *vector)
{
    const size_t nt = vector->layout->air.nt, tones = vector->layout->grid.tones,
                 lanes = own->terms.lanes;
    const size_t ports = own->terms.rows = vector->signal.rows;
    for (size_t symbol = 0; symbol < own->terms.symbols; symbol++)
        for (size_t entry = symbol * ports; entry < symbol * ports + nt; entry++)
            for (size_t lane = 0; lane < tones; lane++)
                xy_lane_set(own->terms.at, lanes, entry, lane,
                            conjf(xy_lane_get(vector->signal.at, lanes, entry, tones - 1 - lane)));
    for (size_t chain = 0; nt + chain < ports; chain++) {
        write_mirrored_samples(own, vector, nt + chain);
        receive_at_port(own, vector, 0, nt + chain);
    }
    xy_terms terms = {&own->terms, vector->from_ports, .columns = ports};
    vector->parts->readings[XY_READ_HELD_OUT_IMAGE] = fit_and_learn(vector, &terms, &own->image);
    add_levels(vector, &terms, &vector->parts->readings[XY_READ_TX_IMAGE]);
    xy_error_vector_assign(vector, XY_PART_IMAGE);
}

void xy_split_dc_and_images(xy_distortions *own, xy_error_vector *vector)
{
    find_rotation(own, vector);
    split_dc(own, vector);
    split_images(own, vector);
}

/* The products of the third and the fifth order, as Laguerre's polynomials, which a Gaussian signal
 * leaves uncorrelated. */
XY_WIDE static void make_products(xy_distortions *own, const xy_field *signal, size_t port)
{
    const size_t length = xy_waveform_length(&own->oversampled);
    xy_cf *samples = own->samples[0], *products = own->samples[1];
    xy_waveform_write(&own->oversampled, signal, port, samples);
    const float scale = (float)length / (xy_energy_of((const float *)samples, 2 * length) + 1e-20F);
    for (size_t order = 0; order < 2; order++) {
        for (size_t i = 0; i < length; i++) {
            const xy_cf sample = xy_sample_get(samples, i);
            const float drive = scale * xy_power(sample);
            xy_sample_set(products, i, sample * (order ? (drive - 6) * drive + 6 : drive - 2));
        }
        const size_t row = order * signal->rows + port;
        xy_waveform_read(&own->oversampled, products, &(xy_tuning){0}, &own->terms, row);
        xy_waveform_read(&own->oversampled, products, &(xy_tuning){.cfo_cycles = 0.5},
                         &own->aliases, row);
    }
}

/* An amplifier's products outside the band are filtered off. Those of clipped samples alias into
 * it. */
void xy_split_compression(xy_distortions *own, xy_error_vector *vector, const xy_field *basis)
{
    const size_t ports = vector->signal.rows;
    own->terms.rows = own->aliases.rows = 2 * ports;
    for (size_t port = 0; port < ports; port++)
        make_products(own, &vector->signal, port);
    xy_field_project_out(basis, basis->rows, &own->terms);
    for (size_t aliased = 0; aliased < 2; aliased++) {
        xy_terms terms = {aliased ? &own->aliases : &own->terms, vector->from_ports,
                          .columns = ports};
        vector->parts->readings[XY_READ_HELD_OUT_COMPRESSION] +=
            fit_and_learn(vector, &terms, &own->products[aliased]);
        add_levels(vector, &terms, &vector->parts->readings[XY_READ_TX_COMPRESSION]);
    }
    xy_error_vector_assign(vector, XY_PART_COMPRESSION);
}

/* Mirror each sample's error about the signal's direction. That negates phase noise, and leaves
 * other noise uncorrelated with what it was. */
XY_WIDE_UNFUSED static void mirror_about_signal(xy_distortions *own, const xy_field *signal,
                                                size_t port)
{
    xy_cf *samples = own->samples[0], *errors = own->samples[1];
    xy_waveform_write(&own->window, signal, port, samples);
    xy_waveform_write(&own->window, &own->terms, port, errors);
    for (size_t i = 0; i < xy_waveform_length(&own->window); i++) {
        const xy_cf sample = xy_sample_get(samples, i);
        xy_sample_set(errors, i,
                      xy_mul_conj(xy_mul(sample, sample), xy_sample_get(errors, i)) /
                          (xy_power(sample) + 1e-20F));
    }
    xy_waveform_read(&own->window, errors, &(xy_tuning){0}, &own->terms, port);
}

/* The error's power in quadrature with one radio's signals, less that in phase with them: at the
 * decoders, and in all against the signal's. */
static float excess_in_quadrature(xy_distortions *own, xy_error_vector *vector, bool at_rx,
                                  float *excess)
{
    const size_t nt = vector->layout->air.nt, ports = own->terms.rows = vector->signal.rows;
    xy_field_multiply(vector->to_ports, &vector->error, &own->terms);
    for (size_t port = 0; port < ports; port++) {
        if ((port >= nt) == at_rx)
            mirror_about_signal(own, &vector->signal, port);
        else
            for (size_t symbol = 0; symbol < own->terms.symbols; symbol++)
                memset(xy_field_row(&own->terms, symbol, port), 0,
                       2 * own->terms.lanes * sizeof(float));
    }
    xy_field *mirrored = &own->aliases;
    mirrored->rows = vector->error.rows;
    xy_field_multiply(vector->from_ports, &own->terms, mirrored);

    /* -Re(a conj b) is (|a|^2 + |b|^2 - |a + b|^2) / 2. */
    float of_sum[XY_MAX_ANTENNAS * XY_MAX_LANES], total = 0;
    xy_error_vector_power_of(vector, mirrored, NULL, excess);
    for (size_t i = 0; i < xy_field_bytes(mirrored) / sizeof(float); i++) {
        total -= mirrored->at[i] * vector->error.at[i];
        mirrored->at[i] += vector->error.at[i];
    }
    xy_error_vector_power_of(vector, mirrored, NULL, of_sum);
    for (size_t i = 0; i < vector->sent.rows * mirrored->lanes; i++)
        excess[i] = (vector->power[i] + excess[i] - of_sum[i]) / 2;
    return total / (float)vector->energy;
}

/* The excess is alike on neighbouring tones, so their differences are the reading's own noise. */
static void smooth(float *excess, size_t tones)
{
    float variance = 0;
    for (size_t i = 1; i < tones; i++)
        variance +=
            (excess[i] - excess[i - 1]) * (excess[i] - excess[i - 1]) / (2 * (float)(tones - 1));
    xy_shrink_to_mean(excess, tones, 1.3F * variance);
}

/* Both radios' ports show an oscillator that the chains share, so only the larger reading counts.
 * It is chosen by earlier blocks, since the larger of two noisy readings would be biased. */
void xy_split_phase_noise(xy_distortions *own, xy_error_vector *vector)
{
    const size_t chosen = own->phase_noise[1] >= own->phase_noise[0],
                 count = vector->sent.rows * vector->error.lanes;
    for (size_t at_rx = 0; at_rx < 2; at_rx++) {
        float excess[XY_MAX_ANTENNAS * XY_MAX_LANES];
        const float variance = excess_in_quadrature(own, vector, at_rx, excess);
        own->phase_noise[at_rx] +=
            (xy_sum_of(excess, count) / xy_sum_of(vector->power, count) - own->phase_noise[at_rx]) /
            MEMORY;
        /* A smoother takes some of the noise in quadrature too. */
        if (at_rx != chosen || (vector->known->quality->smoothings && variance < 0))
            continue;
        vector->parts->readings[XY_READ_PHASE_NOISE] = variance;
        for (size_t k = 0; k < vector->sent.rows; k++)
            smooth(excess + k * vector->error.lanes, vector->layout->grid.tones);
        xy_error_vector_add(vector, XY_PART_PHASE_NOISE, 1, excess);
        xy_error_vector_add(vector, XY_PART_REST, -1, excess);
    }
}

static float power_at_decoder(const xy_error_vector *vector, const float *covariance, size_t stream,
                              size_t lane)
{
    const size_t chains = vector->error.rows, lanes = vector->error.lanes;
    float power = 0;
    for (size_t entry = 0; entry < chains * chains; entry++)
        power += crealf(xy_mul_conj(
            xy_mul(xy_lane_get(vector->combiner, lanes, stream * chains + entry / chains, lane),
                   xy_lane_get(covariance, lanes, entry, lane)),
            xy_lane_get(vector->combiner, lanes, stream * chains + entry % chains, lane)));
    return power;
}

void xy_split_left_phase_noise(xy_error_vector *vector)
{
    const xy_payload_quality *quality = vector->known->quality;
    const xy_layout *layout = vector->layout;
    const size_t chains = vector->error.rows, lanes = vector->error.lanes;
    xy_error_parts *parts = vector->parts;
    float expected_in_all = 1e-20F, taken_in_all = 0, on_chains = 0;
    parts->readings[XY_READ_SMOOTHINGS] = (float)quality->smoothings;
    if (!quality->smoothings)
        return;
    for (size_t k = 0; k < parts->streams; k++) {
        float left[XY_MOST_DATA_TONES], *rest = parts->parts[XY_PART_REST][k];
        for (size_t tone = 0; tone < parts->tones; tone++)
            left[tone] =
                power_at_decoder(vector, quality->left_phase_noise, k, layout->data_lanes[tone]);
        const float expected = xy_sum_of(left, parts->tones) + 1e-20F,
                    share = (float)xy_clamp(xy_sum_of(rest, parts->tones) / expected, 0,
                                            LEFT_BY_DECISIONS);
        for (size_t tone = 0; tone < parts->tones; tone++) {
            parts->parts[XY_PART_PHASE_NOISE][k][tone] += share * left[tone];
            rest[tone] -= share * left[tone];
        }
        expected_in_all += expected;
        taken_in_all += share * expected;
    }
    for (size_t chain = 0; chain < chains; chain++) {
        const float own = taken_in_all / expected_in_all *
                          xy_sum_of(quality->left_phase_noise + 2 * chain * (chains + 1) * lanes,
                                    layout->grid.tones);
        parts->by_chain[chain] -= own / (float)layout->grid.tones;
        on_chains += own;
    }
    parts->readings[XY_READ_PHASE_NOISE] +=
        on_chains * (float)vector->error.symbols / (float)vector->energy;
}
