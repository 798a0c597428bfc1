#include "modem/fec/block_code.h"

#include <limits.h>
#include <stdlib.h>

#include "lib/base/arena.h"
#include "lib/base/rng.h"
#include "lib/base/wide.h"
#include "modem/fec/ldpc.h"
#include "xylink/soft.h"

/* A label that carries bits. */
typedef struct carrier {
    uint16_t index, at; /* among the labels of one use, and among its bits */
    uint16_t mask;
} carrier;

/* A multiple of this many windows is opened, so that no loop over them has a slow end. */
enum { WINDOW_STRIDE = 64 };

struct xy_block_code {
    xy_arena arena;
    const xy_kernels *kernels;
    size_t uses, lanes, streams, tones;
    size_t *tone_lanes; /* in an order that spreads any run of them over the band */
    uint16_t permutation[XY_LONGEST_WORD];
    float lost_information[256]; /* in a bit that is 0, by its LLR */
    xy_ldpc_matrix matrices[XY_CODE_RATES];

    carrier *carriers;
    uint32_t *llr_offsets; /* of each bit, within one use */
    size_t carrier_count, bits_per_use;
    uint8_t *in_order; /* the bits as the labels take them */
    uint8_t *windows;  /* on those of one use */
    xy_words words;
};

size_t xy_most_words(const xy_block_geometry *geometry, size_t streams)
{
    return geometry->uses * geometry->tones * streams * XY_LABEL_BITS / geometry->word_bits;
}

static size_t greatest_divisor(size_t a, size_t b)
{
    while (b) {
        const size_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

/* These are part of the air format. */
static void lay_out(xy_block_code *code, const xy_block_geometry *geometry)
{
    size_t stride = code->tones * 382 / 1000;
    while (greatest_divisor(stride, code->tones) != 1)
        stride++;
    for (size_t i = 0; i < code->tones; i++)
        code->tone_lanes[i] = geometry->lanes[i * stride % code->tones];
    xy_rng rng = {geometry->word_bits};
    for (size_t i = 0; i < geometry->word_bits; i++) {
        const size_t other = xy_rng_next(&rng) % (i + 1);
        code->permutation[i] = code->permutation[other];
        code->permutation[other] = (uint16_t)i;
    }
}

xy_block_code *xy_block_code_create(const xy_block_geometry *geometry, size_t streams, size_t lanes,
                                    xy_error *error)
{
    xy_block_code *code = xy_new(sizeof *code, error);
    if (!code)
        return NULL;
    const size_t words = xy_most_words(geometry, streams) + 1, length = geometry->word_bits;
    xy_arena *arena = &code->arena;
    *code = (xy_block_code){
        .kernels = xy_kernels_select(error), geometry->uses, lanes, .tones = geometry->tones};
    code->tone_lanes = xy_arena_take(arena, code->tones, sizeof(size_t));
    code->carriers = xy_arena_take(arena, code->tones * streams, sizeof(carrier));
    code->llr_offsets =
        xy_arena_take(arena, code->tones * streams * XY_LABEL_BITS, sizeof(uint32_t));
    const size_t windows = code->tones * streams * XY_LABEL_BITS + WINDOW_STRIDE;
    code->in_order = xy_arena_take(arena, words * length + windows, 1);
    code->windows = xy_arena_take(arena, windows, 1);
    code->words = (xy_words){.length = length,
                             .sent = xy_arena_take(arena, words, length),
                             .llrs = xy_arena_take(arena, words, length),
                             .decided = xy_arena_take(arena, words, length)};
    if (!code->kernels || !xy_arena_check(arena, error)) {
        xy_block_code_destroy(code);
        return NULL;
    }
    lay_out(code, geometry);
    for (size_t i = 0; i < XY_CODE_RATES; i++)
        xy_ldpc_make((xy_code)(XY_CODE_1_2 + i), length, &code->matrices[i]);
    for (int llr = INT8_MIN; llr <= INT8_MAX; llr++)
        code->lost_information[(uint8_t)llr] = log2f(1 + expf((float)-llr / XY_COUNTS_PER_NAT));
    return code;
}

void xy_block_code_destroy(xy_block_code *code)
{
    if (code)
        xy_arena_free(&code->arena);
    free(code);
}

const xy_words *xy_block_code_start(xy_block_code *code, const xy_codec *codec, size_t streams,
                                    xy_code rate)
{
    const uint8_t *widths = xy_codec_label_bits(codec);
    code->streams = streams;
    code->carrier_count = code->bits_per_use = 0;
    for (size_t tone = 0; tone < code->tones; tone++)
        for (size_t stream = 0, lane = code->tone_lanes[tone]; stream < streams; stream++) {
            const size_t index = stream * code->lanes + lane;
            code->carriers[code->carrier_count] =
                (carrier){(uint16_t)index, (uint16_t)code->bits_per_use,
                          (uint16_t)((1U << widths[index]) - 1)};
            code->carrier_count += widths[index] > 0;
            for (size_t bit = 0; bit < widths[index]; bit++)
                code->llr_offsets[code->bits_per_use++] =
                    (uint32_t)((stream * XY_LABEL_BITS + bit) * code->lanes + lane);
        }
    code->words.code = rate;
    code->words.count = code->uses * code->bits_per_use / code->words.length;
    code->words.message_bits = xy_message_bits(rate, code->words.length);
    return &code->words;
}

/* Eight bits at a time, as the lowest of each byte. */
#define LOW_BITS 0x0101010101010101U

XY_WIDE void xy_block_code_draw(xy_block_code *code, uint64_t seed)
{
    const xy_words *words = &code->words;
    xy_rng rng = {seed};
    for (size_t word = 0; word < words->count; word++)
        for (size_t at = 0; at < words->message_bits; at += 64) {
            const uint64_t random = xy_rng_next(&rng);
            for (size_t i = 0; i < 8; i++) {
                const uint64_t bits = htole64(random >> i & LOW_BITS);
                memcpy(words->sent + word * words->length + at + 8 * i, &bits, sizeof bits);
            }
        }
}

static const xy_ldpc_matrix *matrix_of(const xy_block_code *code)
{
    return &code->matrices[code->words.code - XY_CODE_1_2];
}

void xy_block_code_encode(xy_block_code *code)
{
    for (size_t word = 0; word < code->words.count; word++)
        xy_ldpc_encode(matrix_of(code), code->words.sent + word * code->words.length);
}

/* Eight words go through the permutation together, each as one bit of the bytes. */
XY_WIDE static void put_in_order(xy_block_code *code, const uint8_t *words)
{
    const size_t length = code->words.length, count = code->words.count;
    uint8_t *restrict in_order = code->in_order;
    for (size_t first = 0; first < count; first += CHAR_BIT) {
        const size_t end = xy_min(first + CHAR_BIT, count);
        uint8_t planes[XY_LONGEST_WORD] = {0}, permuted[XY_LONGEST_WORD];
        for (size_t word = first; word < end; word++)
            for (size_t i = 0; i < length; i++)
                planes[i] = (uint8_t)(planes[i] + planes[i] + words[word * length + i]);
        for (size_t i = 0; i < length; i++)
            permuted[i] = planes[code->permutation[i]];
        for (size_t word = first; word < end; word++) {
            const uint8_t own = (uint8_t)(1U << (end - 1 - word));
            for (size_t i = 0; i < length; i++)
                in_order[word * length + i] = (permuted[i] & own) != 0;
        }
    }
}

/* Each byte gets the eight bits that start at it, the first as its lowest. */
XY_WIDE static void open_windows(const uint8_t *restrict bits, size_t count,
                                 uint8_t *restrict windows)
{
    for (size_t i = 0; i < count; i++) {
        uint8_t window = 0;
        for (size_t bit = CHAR_BIT; bit--;)
            window = (uint8_t)(window + window + bits[i + bit]);
        windows[i] = window;
    }
}

void xy_block_code_place(xy_block_code *code, const uint8_t *words, uint16_t *restrict labels)
{
    const size_t total = code->words.count * code->words.length, count = code->carrier_count,
                 per_use = code->bits_per_use;
    const carrier *restrict carriers = code->carriers;
    uint8_t *restrict windows = code->windows;
    put_in_order(code, words);
    for (size_t first = 0; first < total; first += per_use, labels += code->streams * code->lanes) {
        const size_t left = total - first;
        open_windows(code->in_order + first, xy_round_up(per_use, WINDOW_STRIDE), windows);
        for (size_t i = 0; left >= per_use && i < count; i++)
            labels[carriers[i].index] = windows[carriers[i].at] & carriers[i].mask;
        for (const carrier *own = carriers;
             left < per_use && own < carriers + count && own->at < left; own++) {
            const unsigned mask = own->mask & ((1U << xy_min(CHAR_BIT, left - own->at)) - 1);
            labels[own->index] =
                (uint16_t)((labels[own->index] & ~mask) | (windows[own->at] & mask));
        }
    }
}

size_t xy_block_code_decode(xy_block_code *code, const int8_t *llrs)
{
    const xy_words *words = &code->words;
    for (size_t word = 0, bit = 0; word < words->count; word++) {
        int8_t *restrict own = words->llrs + word * words->length;
        for (size_t at = 0, run; at < words->length; at += run) {
            const uint16_t *places = code->permutation + at;
            const uint32_t *offsets = code->llr_offsets + bit;
            run = xy_min(words->length - at, code->bits_per_use - bit);
            for (size_t i = 0; i < run; i++)
                own[places[i]] = llrs[offsets[i]];
            bit = bit + run < code->bits_per_use ? bit + run : 0;
            llrs += bit ? 0 : code->streams * XY_LABEL_BITS * code->lanes;
        }
    }
    return code->kernels->ldpc_decode(matrix_of(code), words->llrs, words->count,
                                      XY_LDPC_ITERATIONS, words->decided);
}

XY_WIDE xy_word_counts xy_block_code_count(const xy_block_code *code)
{
    const xy_words *words = &code->words;
    const size_t length = words->length;
    xy_word_counts counts = {words->count, .message_bits = words->count * words->message_bits};
    double lost = 0;
    for (size_t first = 0; first < words->count * length; first += length) {
        const uint8_t *sent = words->sent + first, *decided = words->decided + first;
        uint8_t as_if_zero[XY_LONGEST_WORD];
        uint16_t wrong = 0;
        float sums[8] = {0};
        for (size_t i = 0; i < words->message_bits; i++)
            wrong = (uint16_t)(wrong + (sent[i] ^ decided[i]));
        for (size_t i = 0; i < length; i++)
            as_if_zero[i] = (uint8_t)(sent[i] ? -words->llrs[first + i] : words->llrs[first + i]);
        for (size_t i = 0; i + 8 <= length; i += 8)
            for (size_t j = 0; j < 8; j++)
                sums[j] += code->lost_information[as_if_zero[i + j]];
        lost += xy_sum_of(sums, 8);
        counts.wrong_bits += wrong;
        counts.wrong_words += wrong > 0;
    }
    counts.information = 1 - lost / (double)(words->count * length);
    return counts;
}
