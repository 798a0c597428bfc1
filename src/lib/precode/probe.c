#include "lib/precode/probe.h"

#include <string.h>

#include "lib/base/algebra/matrix.h"
#include "lib/precode/scheme.h"

/* Runs keep their fingerprints, so these inputs and their order must never change. */
enum { CHANNELS = 64, USES = 16, MOST_ENTRIES = XY_MAX_ANTENNAS * XY_MAX_ANTENNAS };
#define MOST_COND_DB 40.0
#define MOST_SNR_DB 40.0

/* Words are drawn at random where there are more than this, and so are plans. */
enum { MOST_WORDS = 4096, MOST_PLANS = 256 };

/* 0.02 dB, beside five standard deviations of a mean over drawn words. */
#define POWER_TOLERANCE 0.005

/* Single precision rounds a sum by some 1e-7. */
#define FINGERPRINT_TOLERANCE 2e-5

typedef struct probe {
    xy_cf h[MOST_ENTRIES], u[MOST_ENTRIES], v[MOST_ENTRIES];
    float values[XY_MAX_ANTENNAS];
    xy_scheme_channel channel;
    xy_cf precoder[MOST_ENTRIES]; /* scaled as the link scales it; 0 if it is not finite */
    uint16_t plan[XY_MAX_PAIRS];
} probe;

static void draw_basis(xy_rng *rng, size_t size, size_t rank, xy_cf *basis)
{
    xy_matrix columns;
    xy_matrix_draw_basis(rng, size, rank, &columns);
    for (size_t i = 0; i < size * rank; i++)
        basis[i] = (xy_cf)columns.at[i % rank][i / rank];
}

static void make_probe(const xy_scheme_descriptor *descriptor, const xy_shape *shape, size_t index,
                       probe *own)
{
    const size_t rank = xy_rank_of(shape);
    xy_rng rng = {xy_seed_for(1, index)};
    memset(own, 0, sizeof *own);
    draw_basis(&rng, shape->nr, rank, own->u);
    draw_basis(&rng, shape->nt, rank, own->v);
    const double cond_db = MOST_COND_DB * ((double)index + 0.5) / CHANNELS;
    for (size_t k = 0; k < rank; k++) {
        own->values[k] =
            (float)xy_amplitude_from_db(3 - cond_db * (double)k / (double)xy_max(rank - 1, 1));
        for (size_t i = 0; i < shape->nr * shape->nt; i++)
            own->h[i] += own->values[k] * xy_mul_conj(own->u[i / shape->nt * rank + k],
                                                      own->v[i % shape->nt * rank + k]);
    }
    own->channel =
        (xy_scheme_channel){(float *)own->h, (float *)own->u, (float *)own->v, own->values,
                            (float)xy_from_db(-MOST_SNR_DB * xy_rng_uniform(&rng))};
    xy_described_precoder(descriptor, shape, &own->channel, own->precoder, own->plan);
}

/* Label k of word number `word`, or of a drawn one if `rng` is given. */
static void labels_of(const xy_shape *shape, size_t word, xy_rng *rng, uint16_t *labels)
{
    const size_t bits = xy_bits_per_stream(shape);
    for (size_t k = 0; k < shape->streams; k++)
        labels[k] = (uint16_t)((rng ? xy_rng_next(rng) : word >> k * bits) & ((1U << bits) - 1));
}

/* Through `precoder`, which is nt x streams; or as the symbols stand, if it is NULL. */
static double power_of_word(const xy_shape *shape, const xy_cf *precoder, const xy_cf *symbols)
{
    double power = 0;
    for (size_t t = 0; t < (precoder ? shape->nt : shape->streams); t++) {
        xy_cf sent = precoder ? 0 : symbols[t];
        for (size_t k = 0; precoder && k < shape->streams; k++)
            sent += xy_mul(precoder[t * shape->streams + k], symbols[k]);
        power += xy_power(sent);
    }
    return power;
}

/* The mean power, if it is surely not 1; or else 1. */
static double wrong_power(const xy_scheme_descriptor *descriptor, const xy_shape *shape,
                          const uint16_t *plan, const xy_cf *precoder, xy_rng *rng)
{
    const bool drawn = shape->bits > (size_t)__builtin_ctz(MOST_WORDS);
    const size_t words = drawn ? MOST_WORDS : (size_t)1 << shape->bits;
    double mean = 0, square = 0;
    for (size_t word = 0; word < words; word++) {
        uint16_t labels[XY_MAX_ANTENNAS];
        xy_cf symbols[XY_MAX_ANTENNAS] = {0};
        labels_of(shape, word, drawn ? rng : NULL, labels);
        descriptor->map(shape, plan, labels, (float *)symbols);
        const double power = power_of_word(shape, precoder, symbols);
        mean += power / (double)words;
        square += power * power / (double)words;
    }
    const double deviation = drawn ? sqrt(fmax(square - mean * mean, 0) / (double)words) : 0;
    return fabs(mean - 1) <= POWER_TOLERANCE + 5 * deviation ? 1 : mean;
}

bool xy_check_power(const xy_scheme_descriptor *descriptor, const xy_shape *shape, xy_error *error)
{
    const size_t entries = xy_max(descriptor->plan_entries, 1);
    xy_rng rng = {2};
    double power = 1;
    for (size_t i = 0; power == 1 && i < xy_min(entries, MOST_PLANS); i++) {
        uint16_t plan[XY_MAX_PAIRS];
        for (size_t pair = 0; pair < XY_MAX_PAIRS; pair++)
            plan[pair] = (uint16_t)(i * entries / xy_min(entries, MOST_PLANS));
        power = wrong_power(descriptor, shape, plan, NULL, &rng);
    }
    /* Streams of unequal power, or that are alike, can gain from the precoder's columns too. */
    for (size_t i = 0; power == 1 && i < CHANNELS; i += 4) {
        probe own;
        make_probe(descriptor, shape, i, &own);
        if (xy_energy_of((const float *)own.precoder, 2 * (size_t)MOST_ENTRIES) > 0)
            power = wrong_power(descriptor, shape, own.plan, own.precoder, &rng);
    }
    return power == 1 ||
           xy_refuse(error,
                     "%s sends a mean power of %.3g, which is %+.2f dB against every other scheme. "
                     "Have its map give each stream's symbols a mean power of 1 / streams, and "
                     "put unequal powers into its precoder.",
                     descriptor->name, power, xy_to_db(power));
}

typedef struct projection {
    xy_rng weights;
    double sum, count;
} projection;

static void project(projection *own, double value)
{
    own->sum += (2 * xy_rng_uniform(&own->weights) - 1) * (isfinite(value) ? value : 1);
    own->count++;
}

static void project_values(projection *own, const xy_cf *values, size_t count)
{
    for (size_t i = 0; i < 2 * count; i++)
        project(own, ((const float *)values)[i]);
}

enum { OF_PRECODER, OF_MAP, OF_DECIDE, OF_THEORY };

static void project_uses(const xy_scheme_descriptor *descriptor, const xy_shape *shape,
                         const probe *own, xy_rng *rng, projection *parts)
{
    const size_t streams = shape->streams;
    xy_cf effective[MOST_ENTRIES] = {0};
    for (size_t i = 0; i < shape->nr * streams; i++)
        for (size_t t = 0; t < shape->nt; t++)
            effective[i] += xy_mul(own->h[i / streams * shape->nt + t],
                                   own->precoder[t * streams + i % streams]);
    for (size_t use = 0; use < USES; use++) {
        uint16_t labels[XY_MAX_ANTENNAS];
        xy_cf symbols[XY_MAX_ANTENNAS] = {0}, received[XY_MAX_ANTENNAS];
        labels_of(shape, 0, rng, labels);
        descriptor->map(shape, own->plan, labels, (float *)symbols);
        project_values(&parts[OF_MAP], symbols, streams);
        for (size_t r = 0; r < shape->nr; r++) {
            received[r] = sqrtf(own->channel.noise) * xy_rng_gaussian(rng);
            for (size_t k = 0; k < streams; k++)
                received[r] += xy_mul(effective[r * streams + k], symbols[k]);
        }
        memset(labels, 0, sizeof labels);
        descriptor->decide(shape, own->plan, (float *)effective, own->channel.noise,
                           (float *)received, labels);
        for (size_t k = 0; k < streams; k++)
            project(&parts[OF_DECIDE], log1p(labels[k]));
    }
}

static void project_theory(const xy_scheme_descriptor *descriptor, const xy_shape *shape,
                           const probe *own, projection *part)
{
    double gains[XY_MAX_ANTENNAS], ber[XY_MAX_ANTENNAS] = {0};
    for (size_t k = 0; k < shape->streams; k++)
        gains[k] = (double)own->values[k] * own->values[k] / own->channel.noise;
    if (descriptor->stream_gains)
        descriptor->stream_gains(shape, &own->channel, gains);
    descriptor->theory(shape, gains, ber);
    for (size_t k = 0; k < shape->streams; k++)
        project(part, ber[k]);
}

bool xy_scheme_fingerprint(const char *name, const xy_shape *shape, xy_fingerprint *fingerprint)
{
    xy_own_code room;
    xy_error unused;
    const xy_scheme *scheme = xy_scheme_find(name, shape, &room, &unused);
    const xy_scheme_descriptor *descriptor = scheme ? scheme->descriptor : NULL;
    if (!descriptor)
        return false;
    projection parts[XY_COUNT(fingerprint->sums)] = {0};
    xy_rng rng = {3};
    for (size_t i = 0; i < CHANNELS; i++) {
        probe own;
        make_probe(descriptor, shape, i, &own);
        project_values(&parts[OF_PRECODER], own.precoder, shape->nt * shape->streams);
        for (size_t pair = 0; pair < xy_pairs_of(shape); pair++)
            project(&parts[OF_PRECODER], log1p(own.plan[pair]));
        project_uses(descriptor, shape, &own, &rng, parts);
        if (descriptor->theory)
            project_theory(descriptor, shape, &own, &parts[OF_THEORY]);
    }
    for (size_t i = 0; i < XY_COUNT(parts); i++)
        fingerprint->sums[i] = parts[i].sum / sqrt(fmax(parts[i].count, 1));
    return true;
}

bool xy_fingerprints_match(const xy_fingerprint *one, const xy_fingerprint *other)
{
    bool match = true;
    for (size_t i = 0; i < XY_COUNT(one->sums); i++)
        match &= fabs(one->sums[i] - other->sums[i]) <= FINGERPRINT_TOLERANCE;
    return match;
}
