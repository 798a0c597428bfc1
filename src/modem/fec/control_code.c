#include "modem/fec/control_code.h"

#include <liquid/liquid.h>
#include <stdlib.h>
#include <zlib.h>

#include "lib/base/arena.h"
#include "lib/base/bytes.h"
#include "lib/base/maths.h"
#include "lib/base/wide.h"
#include "modem/fec/viterbi.h"

enum { CRC_BYTES = 4, TAIL_BYTES = 1, SOFT_MEAN = 40 };

struct xy_control_code {
    xy_arena arena;
    size_t bytes, bits;
    uint32_t *places; /* of each coded bit, among the levels */
    uint8_t *plain, *coded, *shuffled, *choices;
};

size_t xy_coded_bits(size_t bytes)
{
    return 16 * (bytes + CRC_BYTES + TAIL_BYTES);
}

/* liquid-dsp's interleaver defines the order, but works it out anew in each call. It moves bytes,
 * so the places go through it a byte at a time. */
static bool find_places(xy_control_code *code, xy_error *error)
{
    interleaver shuffle = interleaver_create((unsigned)code->bits / 8);
    if (!shuffle)
        return xy_fail(error, "out of memory");
    for (size_t shift = 0; code->bits >> shift; shift += 8) {
        for (size_t i = 0; i < code->bits; i++)
            code->shuffled[i] = (uint8_t)(i >> shift);
        interleaver_decode_soft(shuffle, code->shuffled, code->coded);
        for (size_t i = 0; i < code->bits; i++)
            code->places[i] |= (uint32_t)code->coded[i] << shift;
    }
    interleaver_destroy(shuffle);
    return true;
}

xy_control_code *xy_control_code_create(size_t bytes, xy_error *error)
{
    xy_control_code *code = xy_new(sizeof *code, error);
    if (!code)
        return NULL;
    code->bytes = bytes;
    code->bits = xy_coded_bits(bytes);
    code->plain = xy_arena_take(&code->arena, code->bits / 16, 1);
    code->coded = xy_arena_take(&code->arena, code->bits, 1);
    code->shuffled = xy_arena_take(&code->arena, code->bits, 1);
    code->choices = xy_arena_take(&code->arena, code->bits / 2, XY_VITERBI_STATES);
    code->places = xy_arena_take(&code->arena, code->bits, sizeof *code->places);
    if (xy_arena_check(&code->arena, error) && find_places(code, error))
        return code;
    xy_control_code_destroy(code);
    return NULL;
}

void xy_control_code_destroy(xy_control_code *code)
{
    if (code)
        xy_arena_free(&code->arena);
    free(code);
}

static uint32_t crc_of(xy_control_code *code)
{
    return (uint32_t)crc32(0, code->plain, (unsigned)code->bytes);
}

void xy_control_code_encode(xy_control_code *code, const uint8_t *message, float *levels)
{
    xy_writer writer = {.bytes = code->plain, .size = code->bits / 16};
    xy_put_bytes(&writer, message, code->bytes);
    xy_put(&writer, crc_of(code), CRC_BYTES + TAIL_BYTES);
    xy_convolutional_encode(code->plain, code->bits / 16, code->coded);
    static const float signs[][2] = {{-1, -1}, {-1, 1}, {1, -1}, {1, 1}};
    const uint32_t *places = code->places;
#pragma GCC unroll 1
    for (size_t i = 0, bytes = code->bits / 8; i < bytes; i++, places += 8)
        for (size_t bit = 0, byte = code->coded[i]; bit < 8; bit += 2) {
            const float *two = signs[byte >> (6 - bit) & 3];
            levels[places[bit]] = two[0];
            levels[places[bit + 1]] = two[1];
        }
}

XY_WIDE static void soften(const float *levels, size_t count, uint8_t *restrict soft)
{
    float totals[16] = {0};
    for (size_t first = 0; first < count; first += XY_COUNT(totals))
        for (size_t i = 0; i < XY_COUNT(totals); i++)
            totals[i] += fabsf(levels[first + i]);
    const float scale = SOFT_MEAN * (float)count / xy_sum_of(totals, XY_COUNT(totals));
    for (size_t i = 0; i < count; i++) {
        const float level = 128.5F + scale * levels[i], positive = level > 0 ? level : 0;
        soft[i] = (uint8_t)(int32_t)(positive < 255 ? positive : 255);
    }
}

static void harden(const float *levels, const uint32_t *places, size_t bytes, uint8_t *hard)
{
#pragma GCC unroll 1
    for (size_t i = 0; i < bytes; i++, places += 8) {
        uint32_t negative = 0, level;
        for (size_t bit = 0; bit < 8; bit++) {
            memcpy(&level, &levels[places[bit]], sizeof level);
            negative = 2 * negative + (level >> 31);
        }
        hard[i] = (uint8_t)~negative;
    }
}

static bool take_message(xy_control_code *code, uint8_t *message)
{
    memcpy(message, code->plain, code->bytes);
    return crc_of(code) ==
           xy_get(&(xy_reader){.bytes = code->plain + code->bytes, .size = CRC_BYTES}, CRC_BYTES);
}

bool xy_control_code_decode(xy_control_code *code, const float *levels, uint8_t *message)
{
    /* At the SNR that a payload needs, hard decisions mostly pass the CRC, which saves the Viterbi
     * decoder. */
    harden(levels, code->places, code->bits / 8, code->coded);
    xy_convolutional_invert(code->coded, code->bits / 16, code->plain);
    if (take_message(code, message))
        return true;
    soften(levels, code->bits, code->shuffled);
    for (size_t i = 0; i < code->bits; i++)
        code->coded[i] = code->shuffled[code->places[i]];
    xy_viterbi_decode(code->coded, code->bits / 16, code->choices, code->plain);
    return take_message(code, message);
}
