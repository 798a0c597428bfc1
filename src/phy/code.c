#include "phy/code.h"

#include <fec.h>
#include <liquid/liquid.h>
#include <stdlib.h>

#include "base/arena.h"
#include "base/bytes.h"
#include "base/maths.h"

enum { CRC_BYTES = 4, TAIL_BYTES = 1, TAIL_BITS = 6, SOFT_MEAN = 40 };

struct xy_code {
    xy_arena arena;
    size_t bytes, bits;
    void *viterbi;
    interleaver shuffle;
    uint8_t *plain, *coded, *shuffled;
};

size_t xy_coded_bits(size_t bytes)
{
    return 16 * (bytes + CRC_BYTES + TAIL_BYTES);
}

xy_code *xy_code_create(size_t bytes, xy_error *error)
{
    xy_code *code = xy_new(sizeof *code, error);
    if (!code)
        return NULL;
    code->bytes = bytes;
    code->bits = xy_coded_bits(bytes);
    code->plain = xy_arena_take(&code->arena, code->bits / 16, 1);
    code->coded = xy_arena_take(&code->arena, code->bits, 1);
    code->shuffled = xy_arena_take(&code->arena, code->bits, 1);
    code->viterbi = create_viterbi27((int)code->bits / 2);
    code->shuffle = interleaver_create((unsigned)code->bits / 8);
    code->arena.exhausted |= !code->viterbi || !code->shuffle;
    if (xy_arena_check(&code->arena, error))
        return code;
    xy_code_destroy(code);
    return NULL;
}

void xy_code_destroy(xy_code *code)
{
    if (!code)
        return;
    if (code->viterbi)
        delete_viterbi27(code->viterbi);
    if (code->shuffle)
        interleaver_destroy(code->shuffle);
    xy_arena_free(&code->arena);
    free(code);
}

static uint32_t crc_of(xy_code *code)
{
    return crc_generate_key(LIQUID_CRC_32, code->plain, (unsigned)code->bytes);
}

static unsigned bit_at(const uint8_t *bytes, size_t index)
{
    return (bytes[index / 8] >> (7 - index % 8)) & 1;
}

void xy_code_encode(xy_code *code, const uint8_t *message, float *levels)
{
    xy_writer writer = {.bytes = code->plain, .size = code->bits / 16};
    xy_put_bytes(&writer, message, code->bytes);
    xy_put(&writer, crc_of(code), CRC_BYTES + TAIL_BYTES);
    unsigned state = 0;
    for (size_t i = 0; i < code->bits / 2; i++) {
        state = state << 1 | bit_at(code->plain, i);
        code->coded[i / 4] =
            (uint8_t)(code->coded[i / 4] << 2 | __builtin_parity(state & V27POLYA) << 1 |
                      __builtin_parity(state & V27POLYB));
    }
    interleaver_encode(code->shuffle, code->coded, code->shuffled);
    for (size_t i = 0; i < code->bits; i++)
        levels[i] = bit_at(code->shuffled, i) ? 1 : -1;
}

bool xy_code_decode(xy_code *code, const float *levels, uint8_t *message)
{
    float total = 0;
    for (size_t i = 0; i < code->bits; i++)
        total += fabsf(levels[i]);
    const float scale = SOFT_MEAN * (float)code->bits / total;
    for (size_t i = 0; i < code->bits; i++)
        code->shuffled[i] = (uint8_t)xy_clamp(128 + scale * levels[i], 0, 255);
    interleaver_decode_soft(code->shuffle, code->shuffled, code->coded);
    const unsigned plain_bits = 8 * (unsigned)(code->bytes + CRC_BYTES);
    init_viterbi27(code->viterbi, 0);
    update_viterbi27_blk(code->viterbi, code->coded, (int)plain_bits + TAIL_BITS);
    chainback_viterbi27(code->viterbi, code->plain, plain_bits, 0);
    memcpy(message, code->plain, code->bytes);
    return crc_of(code) ==
           xy_get(&(xy_reader){.bytes = code->plain + code->bytes, .size = CRC_BYTES}, CRC_BYTES);
}
