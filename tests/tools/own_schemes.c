/* Linked into a copy of the programs, this registers schemes as a user's code would. They invert
 * the channel and send QPSK, so each stream's BER has a closed form. For 2x2 and 4 bits. */
#include <complex.h>
#include <math.h>
#include <stdlib.h>

#include "xylink/scheme.h"

static void invert(const xy_shape *shape, const xy_scheme_channel *channel, float *precoder,
                   uint16_t *plan)
{
    (void)shape;
    const float complex *h = (const float complex *)channel->h;
    float complex *out = (float complex *)precoder;
    out[0] = h[3];
    out[1] = -h[1];
    out[2] = -h[2];
    out[3] = h[0];
    /* A choice that RX must be told of: it flips every bit. */
    plan[0] = channel->values[0] > 2 * channel->values[1];
}

static void map(const xy_shape *shape, const uint16_t *plan, const uint16_t *labels, float *symbols)
{
    for (size_t i = 0; i < 2 * shape->streams; i++)
        symbols[i] = (labels[i / 2] >> i % 2 & 1) == plan[0] ? 0.5F : -0.5F;
}

static void decide(const xy_shape *shape, const uint16_t *plan, const float *effective, float noise,
                   const float *received, uint16_t *labels)
{
    (void)shape, (void)noise;
    for (size_t k = 0; k < 2; k++) {
        const float complex value =
            ((const float complex *)received)[k] * conjf(((const float complex *)effective)[3 * k]);
        labels[k] = (uint16_t)(((crealf(value) < 0) | (cimagf(value) < 0) << 1) ^ 3 * plan[0]);
    }
}

static void stream_gains(const xy_shape *shape, const xy_scheme_channel *channel, double *gains)
{
    (void)shape;
    gains[0] = gains[1] =
        1 / (pow(channel->values[0], -2) + pow(channel->values[1], -2)) / channel->noise;
}

static void theory(const xy_shape *shape, const double *gains, double *ber)
{
    for (size_t k = 0; k < shape->streams; k++)
        ber[k] = erfc(sqrt(gains[k] / 2)) / 2;
}

__attribute__((constructor)) static void register_all(void)
{
    const size_t size = sizeof(xy_scheme_descriptor);
    const xy_scheme_descriptor all[] = {
        {size, "with-theory", invert, map, decide, 2, theory, stream_gains},
        {size, "no-theory", invert, map, decide, .plan_entries = 2},
        {size, "wide-plan", invert, map, decide, .plan_entries = 257},
    };
    xy_error error;
    for (size_t i = 0; i < sizeof all / sizeof *all; i++)
        if (!xy_scheme_register(&all[i], &error))
            abort();
}
