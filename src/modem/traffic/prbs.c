#include "modem/traffic/prbs.h"

#include <stdlib.h>

#include "lib/base/arena.h"
#include "lib/base/rng.h"

typedef struct prbs {
    xy_traffic traffic;
    const xy_layout *layout;
    uint64_t seed;
    uint16_t sent[];
} prbs;

void xy_prbs_draw(const xy_layout *layout, uint64_t seed, const xy_block_bits *block,
                  uint16_t *labels)
{
    seed = xy_seed_for(seed, (uint64_t)block->id.connection << 32 | block->id.slot);
    xy_random_labels(seed, labels, xy_label_count(layout, block->streams));
    if (block->code)
        xy_block_code_draw(block->code, xy_seed_for(seed, 1));
}

static void draw(const prbs *source, const xy_block_bits *block, uint16_t *labels)
{
    xy_prbs_draw(source->layout, source->seed, block, labels);
    if (!block->code)
        return;
    xy_block_code_encode(block->code);
    xy_block_code_place(block->code, block->words->sent, labels);
}

static void fill(void *self, const xy_block_bits *block)
{
    draw(self, block, block->labels);
}

static void count_errors(void *self, const xy_block_bits *block, xy_block_errors *errors)
{
    prbs *source = self;
    draw(source, block, source->sent);
    xy_codec_count_errors(block->codec, source->sent, block->labels,
                          source->layout->payload_symbols, errors->bits);
    errors->words = block->code ? xy_block_code_count(block->code) : (xy_word_counts){0};
    errors->sent = source->sent;
}

xy_traffic *xy_prbs_create(const xy_layout *layout, uint64_t seed, xy_error *error)
{
    prbs *source = xy_new(
        sizeof *source + xy_label_count(layout, xy_most_streams(layout)) * sizeof(uint16_t), error);
    if (!source)
        return NULL;
    source->traffic = (xy_traffic){source, fill, count_errors, .destroy = free};
    source->layout = layout;
    source->seed = seed;
    return &source->traffic;
}
