#include "traffic/prbs.h"

#include "base/arena.h"
#include "base/rng.h"
#include "precode/inside.h"

typedef struct prbs {
    xy_traffic traffic; /* first, so that freeing it frees the whole */
    const xy_layout *layout;
    uint64_t seed;
    uint16_t sent[];
} prbs;

static void draw(const prbs *source, const xy_block_bits *block, uint16_t *labels)
{
    xy_random_labels(
        xy_seed_for(source->seed, (uint64_t)block->id.connection << 32 | block->id.slot), labels,
        xy_label_count(source->layout, block->streams));
}

static void fill(void *self, const xy_block_bits *block)
{
    draw(self, block, block->labels);
}

static void count_errors(void *self, const xy_block_bits *block, uint16_t *errors)
{
    prbs *source = self;
    draw(source, block, source->sent);
    xy_codec_count_errors(block->codec, source->sent, block->labels,
                          source->layout->payload_symbols, errors);
}

xy_traffic *xy_prbs_create(const xy_layout *layout, uint64_t seed, xy_error *error)
{
    prbs *source = xy_new(
        sizeof *source + xy_label_count(layout, xy_most_streams(layout)) * sizeof(uint16_t), error);
    if (!source)
        return NULL;
    source->traffic = (xy_traffic){source, fill, count_errors};
    source->layout = layout;
    source->seed = seed;
    return &source->traffic;
}
