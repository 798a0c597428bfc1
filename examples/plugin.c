/* A plug-in: QPSK on the SVD's subchannels, with the power of each in proportion to one over its
 * singular value. That lies halfway between svd and ee. */
#include <complex.h>
#include <math.h>

#include <xylink/scheme.h>

static void precoder(const xy_shape *shape, const xy_scheme_channel *channel, float *out,
                     uint16_t *plan)
{
    const size_t rank = shape->nr < shape->nt ? shape->nr : shape->nt;
    *plan = 0; /* RX need not be told of any choice */
    for (size_t t = 0; t < shape->nt; t++)
        for (size_t k = 0; k < shape->streams; k++)
            ((float complex *)out)[t * shape->streams + k] =
                ((const float complex *)channel->v)[t * rank + k] / sqrtf(channel->values[k]);
}

static void map(const xy_shape *shape, const uint16_t *plan, const uint16_t *labels, float *symbols)
{
    (void)plan;
    for (size_t i = 0; i < 2 * shape->streams; i++)
        symbols[i] = (labels[i / 2] >> i % 2 & 1 ? -1.0F : 1.0F) / sqrtf(2 * (float)shape->streams);
}

/* The streams arrive orthogonal, so a matched filter parts them. */
static void decide(const xy_shape *shape, const uint16_t *plan, const float *effective, float noise,
                   const float *received, uint16_t *labels)
{
    (void)plan, (void)noise;
    for (size_t k = 0; k < shape->streams; k++) {
        float complex sum = 0;
        for (size_t r = 0; r < shape->nr; r++)
            sum += conjf(((const float complex *)effective)[r * shape->streams + k]) *
                   ((const float complex *)received)[r];
        labels[k] = (uint16_t)((crealf(sum) < 0) | (cimagf(sum) < 0) << 1);
    }
}

/* Optional. `gains` are the squared singular values over the noise. */
static void theory(const xy_shape *shape, const double *gains, double *ber)
{
    double total = 0;
    for (size_t k = 0; k < shape->streams; k++)
        total += 1 / sqrt(gains[k]);
    for (size_t k = 0; k < shape->streams; k++)
        ber[k] = erfc(sqrt(sqrt(gains[k]) / total / 2)) / 2;
}

static const char *check(const xy_shape *shape)
{
    return shape->bits == 2 * shape->streams ? NULL : "it sends QPSK. Give 2 bits for each stream.";
}

XY_PLUGIN(.name = "halfway", .precoder = precoder, .map = map, .decide = decide, .theory = theory,
          .check = check);
