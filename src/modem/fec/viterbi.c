#include "modem/fec/viterbi.h"

#include <endian.h>
#include <string.h>

#include "lib/base/wide.h"

enum { FIRST_TAPS = 0x6d, SECOND_TAPS = 0x4f, HALF = XY_VITERBI_STATES / 2 };

/* The encoder's inverse: these polynomials times its two generators sum to 1. */
enum { FIRST_INVERSE = 0x14, SECOND_INVERSE = 0x1f };

/* For a register whose newest bit is its lowest. Each set tap shifts it in once more. */
static inline uint16_t convolve(uint16_t bits, unsigned taps)
{
    uint16_t sum = 0;
    for (unsigned age = 0; age < 7; age++)
        sum ^= (uint16_t)(taps >> age & 1 ? bits >> age : 0);
    return sum;
}

/* A 0 before each of the low eight bits. */
static inline uint16_t spread(uint16_t bits)
{
    bits = (uint16_t)((bits & 0xff) | (bits & 0xff) << 4) & 0x0f0f;
    bits = (uint16_t)(bits | bits << 2) & 0x3333;
    return (uint16_t)(bits | bits << 1) & 0x5555;
}

static inline void encode_byte(uint8_t before, uint8_t plain, uint8_t *coded)
{
    const uint16_t bits = (uint16_t)(before << 8 | plain),
                   both = (uint16_t)(spread(convolve(bits, FIRST_TAPS)) << 1 |
                                     spread(convolve(bits, SECOND_TAPS)));
    coded[0] = (uint8_t)(both >> 8);
    coded[1] = (uint8_t)both;
}

/* No state is carried from byte to byte, so that the loop vectorises. */
XY_WIDE void xy_convolutional_encode(const uint8_t *plain, size_t bytes, uint8_t *restrict coded)
{
    encode_byte(0, plain[0], coded);
    for (size_t i = 1; i < bytes; i++)
        encode_byte(plain[i - 1], plain[i], coded + 2 * i);
}

/* Every second bit, from the lowest. */
static inline uint16_t gather(uint16_t bits)
{
    bits = ((bits & 0x5555) | (bits & 0x5555) >> 1) & 0x3333;
    bits = (bits | bits >> 2) & 0x0f0f;
    return (bits | bits >> 4) & 0xff;
}

static inline uint8_t invert_byte(const uint8_t *before, const uint8_t *coded)
{
    const uint16_t early = (uint16_t)(before[0] << 8 | before[1]),
                   late = (uint16_t)(coded[0] << 8 | coded[1]);
    return (
        uint8_t)(convolve((uint16_t)(gather(early >> 1) << 8 | gather(late >> 1)), FIRST_INVERSE) ^
                 convolve((uint16_t)(gather(early) << 8 | gather(late)), SECOND_INVERSE));
}

XY_WIDE void xy_convolutional_invert(const uint8_t *coded, size_t bytes, uint8_t *restrict plain)
{
    plain[0] = invert_byte((uint8_t[2]){0}, coded);
    for (size_t i = 1; i < bytes; i++)
        plain[i] = invert_byte(coded + 2 * i - 2, coded + 2 * i);
}

/* States s and s + 32 lead to 2 s and 2 s + 1, on branches that are each other's opposites. A
 * choice is the high bit of the state before. */
XY_WIDE_PART void take_step(const int16_t *signs, const uint8_t *soft,
                            const int16_t *restrict before, int16_t *restrict after,
                            uint8_t *restrict choices)
{
    const int16_t first = (int16_t)(soft[0] - 128), second = (int16_t)(soft[1] - 128);
    uint16_t pairs[HALF];
    for (size_t s = 0; s < HALF; s++) {
        const int16_t branch = (int16_t)(signs[s] * first + signs[HALF + s] * second);
        const int16_t even[] = {(int16_t)(before[s] + branch),
                                (int16_t)(before[s + HALF] - branch)};
        const int16_t odd[] = {(int16_t)(before[s] - branch), (int16_t)(before[s + HALF] + branch)};
        after[2 * s] = (int16_t)(even[1] > even[0] ? even[1] : even[0]);
        after[2 * s + 1] = (int16_t)(odd[1] > odd[0] ? odd[1] : odd[0]);
        /* The differences are small, so their sign bits tell. */
        pairs[s] = htole16((uint16_t)(((uint16_t)(even[0] - even[1]) >> 10 & HALF) |
                                      ((uint16_t)(odd[0] - odd[1]) >> 2 & HALF << 8)));
    }
    memcpy(choices, pairs, sizeof pairs);
}

XY_WIDE static void advance(const uint8_t *soft, size_t bytes, uint8_t *restrict choices)
{
    int16_t signs[XY_VITERBI_STATES], scores[XY_VITERBI_STATES] = {4096},
                                      between[XY_VITERBI_STATES];
    for (unsigned i = 0; i < XY_VITERBI_STATES; i++)
        signs[i] =
            convolve((uint16_t)(2 * (i % HALF)), i < HALF ? FIRST_TAPS : SECOND_TAPS) & 1 ? 1 : -1;
    for (size_t step = 0; step < 8 * bytes; step += 2) {
        take_step(signs, soft + 2 * step, scores, between, choices + step * XY_VITERBI_STATES);
        take_step(signs, soft + 2 * step + 2, between, scores,
                  choices + (step + 1) * XY_VITERBI_STATES);
        if (step % 32 != 30)
            continue;
        /* Path metrics lie close together, so subtracting any one of them keeps all in range. */
        const int16_t drift = scores[0];
        for (size_t s = 0; s < XY_VITERBI_STATES; s++)
            scores[s] = (int16_t)(scores[s] - drift);
    }
}

void xy_viterbi_decode(const uint8_t *soft, size_t bytes, uint8_t *choices, uint8_t *plain)
{
    advance(soft, bytes, choices);
    for (size_t byte = bytes, state = 0; byte--;) {
        size_t bits = 0;
        for (size_t bit = 0; bit < 8; bit++) {
            bits |= state % 2 << bit;
            state = state / 2 | choices[(8 * byte + 7 - bit) * XY_VITERBI_STATES + state];
        }
        plain[byte] = (uint8_t)bits;
    }
}
