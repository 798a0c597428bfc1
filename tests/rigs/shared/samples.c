/* Samples as they are on the wire. A narrow format keeps the top bits of 16. */
#include "rig.h"

#define FULL_SCALE 32767.0F

size_t bytes_of_samples(unsigned bits, size_t count)
{
    return count * bits / 4;
}

void pack_heard(const rig *all, size_t chain, const frame *part, wire_format format,
                uint32_t *words)
{
    const float top = (float)(1 << (format.bits - 1));
    const float scale = format.gain * FULL_SCALE / (float)(1 << (16 - format.bits));
    uint64_t held = 0;
    unsigned held_bits = 0;
    for (size_t i = 0; i < 2 * part->count; i++) {
        const xy_cf sample = all->heard[chain][((size_t)part->first + i / 2) % RING_SAMPLES];
        const float level = scale * (i % 2 == format.q_first ? crealf(sample) : cimagf(sample));
        held = held << format.bits |
               ((uint32_t)lrint(xy_clamp(level, -top, top - 1)) & ((1U << format.bits) - 1));
        if ((held_bits += format.bits) >= 32)
            *words++ = (uint32_t)(held >> (held_bits -= 32));
    }
    if (held_bits)
        *words = (uint32_t)(held << (32 - held_bits));
}

void unpack_samples(const uint32_t *words, wire_format format, size_t count, xy_cf *samples)
{
    float *parts = (float *)samples;
    uint64_t held = 0;
    unsigned held_bits = 0;
    for (size_t i = 0; i < 2 * count; i++) {
        if (held_bits < format.bits) {
            held = held << 32 | *words++;
            held_bits += 32;
        }
        held_bits -= format.bits;
        parts[i ^ format.q_first] =
            format.gain / FULL_SCALE * (float)(int16_t)(held >> held_bits << (16 - format.bits));
    }
}

double cic_gain(uint32_t ratio, int stages)
{
    const double gain = pow(ratio ? ratio : 1, stages);
    return gain / exp2(ceil(log2(gain)));
}
