#include "modem/traffic/block_bits.h"

#include <string.h>

#include "lib/base/rng.h"
#include "modem/traffic/arq.h"

/* Random labels, and in a coded block random messages. */
static void draw(const xy_block_bits *block, uint16_t *labels)
{
    xy_random_labels(block->seed, labels, xy_label_count(block->layout, block->streams));
    if (block->code)
        xy_block_code_draw(block->code, xy_seed_for(block->seed, 1));
}

static void add_frames(const xy_frames *frames, const xy_words *words)
{
    for (size_t word = 0; word < frames->count; word++) {
        const uint8_t *frame = frames->bytes + word * frames->size;
        uint8_t *bits = words->sent + word * words->length;
        for (size_t i = 0; i < 8 * frames->size; i++)
            bits[i] ^= frame[i / 8] >> i % 8 & 1;
    }
}

void xy_write_block_bits(const xy_block_bits *block)
{
    draw(block, block->labels);
    if (!block->code)
        return;
    add_frames(&block->frames, block->words);
    xy_block_code_encode(block->code);
    xy_block_code_place(block->code, block->words->sent, block->labels);
}

/* Returns how many are damaged. */
static size_t take_frames(const xy_words *words, const xy_frames *frames)
{
    size_t damaged = 0;
    for (size_t word = 0; word < frames->count; word++) {
        uint8_t *frame = memset(frames->bytes + word * frames->size, 0, frames->size);
        const uint8_t *decided = words->decided + word * words->length,
                      *scrambler = words->sent + word * words->length;
        for (size_t i = 0; i < 8 * frames->size; i++)
            frame[i / 8] |= (uint8_t)((decided[i] ^ scrambler[i]) << i % 8);
        damaged += !xy_frame_is_sound(frame, frames->size);
    }
    return damaged;
}

void xy_read_block_bits(const xy_block_bits *block, uint16_t *sent, xy_block_errors *errors)
{
    const xy_words *words = block->words;
    size_t damaged = 0;
    draw(block, sent);
    if (block->frames.count) {
        /* What was sent is taken to be what was decoded. That is certain where the CRC holds. */
        damaged = take_frames(words, &block->frames);
        memcpy(words->sent, words->decided, words->count * words->length);
    } else if (block->code) {
        xy_block_code_encode(block->code);
    }
    if (block->code)
        xy_block_code_place(block->code, words->sent, sent);
    xy_codec_count_errors(block->codec, sent, block->labels, block->layout->payload_symbols,
                          errors->bits);
    errors->words = block->code ? xy_block_code_count(block->code) : (xy_word_counts){0};
    errors->sent = damaged ? NULL : sent;
    if (block->frames.count) {
        errors->words.wrong_words = damaged;
        errors->words.wrong_bits = NAN;
    }
}
