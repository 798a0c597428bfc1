#include "modem/fec/viterbi.h"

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

/* States s and s + 32 lead to 2 s and 2 s + 1, on branches that are each other's opposites. */
XY_WIDE static void advance(const uint8_t *soft, size_t steps, uint8_t *restrict choices)
{
    int16_t signs[2][HALF], scores[2][XY_VITERBI_STATES] = {{0}};
    for (unsigned state = 0; state < HALF; state++) {
        signs[0][state] = convolve((uint16_t)(2 * state), FIRST_TAPS) & 1 ? 1 : -1;
        signs[1][state] = convolve((uint16_t)(2 * state), SECOND_TAPS) & 1 ? 1 : -1;
    }
    scores[0][0] = 4096;
    for (size_t step = 0; step < steps; step++, choices += XY_VITERBI_STATES) {
        const int16_t *restrict before = scores[step % 2];
        int16_t *restrict after = scores[1 - step % 2];
        const int16_t first = (int16_t)(soft[2 * step] - 128),
                      second = (int16_t)(soft[2 * step + 1] - 128);
        /* Path metrics lie close together, so subtracting any one of them keeps all in range. */
        const int16_t drift = (int16_t)(step % 32 == 31 ? before[0] : 0);
        for (size_t s = 0; s < HALF; s++) {
            const int16_t branch = (int16_t)(signs[0][s] * first + signs[1][s] * second);
            const int16_t low = (int16_t)(before[s] - drift),
                          high = (int16_t)(before[s + HALF] - drift);
            const int16_t even[] = {(int16_t)(low + branch), (int16_t)(high - branch)};
            const int16_t odd[] = {(int16_t)(low - branch), (int16_t)(high + branch)};
            after[2 * s] = (int16_t)(even[1] > even[0] ? even[1] : even[0]);
            after[2 * s + 1] = (int16_t)(odd[1] > odd[0] ? odd[1] : odd[0]);
            choices[s] = even[1] > even[0];
            choices[HALF + s] = odd[1] > odd[0];
        }
    }
}

void xy_viterbi_decode(const uint8_t *soft, size_t bytes, uint8_t *choices, uint8_t *plain)
{
    advance(soft, 8 * bytes, choices);
    memset(plain, 0, bytes);
    for (size_t step = 8 * bytes, state = 0; step-- > 0;) {
        plain[step / 8] |= (uint8_t)(state % 2 << (7 - step % 8));
        state = state / 2 +
                (size_t)HALF * choices[step * XY_VITERBI_STATES + state % 2 * HALF + state / 2];
    }
}
