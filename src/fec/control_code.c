#include "fec/control_code.h"

#include <liquid/liquid.h>
#include <stdlib.h>
#include <zlib.h>

#include "base/arena.h"
#include "base/bytes.h"
#include "base/maths.h"
#include "base/wide.h"
#include "fec/viterbi.h"

enum { CRC_BYTES = 4, TAIL_BYTES = 1, SOFT_MEAN = 40 };

struct xy_control_code {
    xy_arena arena;
    size_t bytes, bits;

    interleaver shuffle;
    uint8_t *plain, *coded, *shuffled, *choices;
};

size_t xy_coded_bits(size_t bytes)
{
    return 16 * (bytes + CRC_BYTES + TAIL_BYTES);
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
    code->shuffle = interleaver_create((unsigned)code->bits / 8);
    code->arena.exhausted |= !code->shuffle;
    if (xy_arena_check(&code->arena, error))
        return code;
    xy_control_code_destroy(code);
    return NULL;
}

void xy_control_code_destroy(xy_control_code *code)
{
    if (!code)
        return;

    if (code->shuffle)
        interleaver_destroy(code->shuffle);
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
    interleaver_encode(code->shuffle, code->coded, code->shuffled);
    for (size_t i = 0; i < code->bits / 8; i++)
        for (size_t bit = 0, byte = code->shuffled[i]; bit < 8; bit++)
            levels[8 * i + bit] = (float)(int)(byte >> (7 - bit) & 1) * 2 - 1;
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

static void harden(const float *levels, size_t bytes, uint8_t *hard)
{
    for (size_t i = 0; i < bytes; i++) {
        unsigned byte = 0;
        for (size_t bit = 0; bit < 8; bit++)
            byte = byte << 1 | (levels[8 * i + bit] > 0);
        hard[i] = (uint8_t)byte;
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
    harden(levels, code->bits / 8, code->shuffled);
    interleaver_decode(code->shuffle, code->shuffled, code->coded);
    xy_convolutional_invert(code->coded, code->bits / 16, code->plain);
    if (take_message(code, message))
        return true;
    soften(levels, code->bits, code->shuffled);
    interleaver_decode_soft(code->shuffle, code->shuffled, code->coded);
    xy_viterbi_decode(code->coded, code->bits / 16, code->choices, code->plain);
    return take_message(code, message);
}
