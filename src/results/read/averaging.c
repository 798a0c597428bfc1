#include "results/read/averaging.h"

#include <stdlib.h>

#include "lib/base/maths.h"
#include "results/analyse/sum.h"

enum { REACH = 16, RING = 2 * REACH + 1, BLOCKS_FOR_RESOLUTION = 2000 };

/* Against what the soundings' noise alone gives: between the two ends of a window, and between a
 * block and its window's mean. */
#define MOST_END_DIFFERENCE 2
#define MOST_OWN_DIFFERENCE 5

typedef float singular_values[XY_MOST_TONES * XY_MAX_ANTENNAS];

typedef struct window {
    xy_averaged_visitor *visit;
    void *context;
    double other_parts; /* real parts of the error that add to a weak value only in their squares */
    size_t taken, passed;
    bool stopped;
    xy_parsed_block blocks[RING];
    singular_values values[RING], mean;
} window;

static size_t count_of(const xy_parsed_block *block)
{
    return block->header.tones * block->header.rank;
}

static bool has_usable_sounding(const xy_parsed_block *block)
{
    return block->record.lost == XY_SCORED && !(block->record.flags & XY_SPOILING_FLAGS);
}

static bool has_other_gains(const xy_block_record *one, const xy_block_record *other)
{
    return islessgreater(one->gains[XY_TX].tx_db, other->gains[XY_TX].tx_db) ||
           islessgreater(one->gains[XY_RX].rx_db, other->gains[XY_RX].rx_db);
}

static bool may_join(const window *own, size_t number)
{
    const xy_parsed_block *block = &own->blocks[number % RING],
                          *middle = &own->blocks[own->passed % RING];
    return has_usable_sounding(block) && block->run == middle->run &&
           count_of(block) == count_of(middle) && !has_other_gains(&block->record, &middle->record);
}

static double mean_square_between(const float *a, const float *b, size_t count)
{
    float sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += (a[i] - b[i]) * (a[i] - b[i]);
    return sum / (double)count;
}

/* Into `mean`, over this reach to either side. Returns how many it took; 0 if the channel moved.
 * The ends decide that, so that a block's own noise has no say in whether it is averaged. */
static size_t average_over(window *own, size_t reach)
{
    const xy_parsed_block *block = &own->blocks[own->passed % RING];
    const size_t count = count_of(block);
    size_t first = own->passed - xy_min(reach, own->passed),
           last = xy_min(own->passed + reach, own->taken - 1), joined = 0;
    while (!may_join(own, first))
        first++;
    while (!may_join(own, last))
        last--;
    if (first == last || mean_square_between(own->values[first % RING], own->values[last % RING],
                                             count) > MOST_END_DIFFERENCE * 2 * block->value_error)
        return 0;
    memset(own->mean, 0, count * sizeof(float));
    for (size_t number = first; number <= last; number++) {
        if (!may_join(own, number))
            continue;
        joined++;
        for (size_t i = 0; i < count; i++)
            own->mean[i] += own->values[number % RING][i];
    }
    for (size_t i = 0; i < count; i++)
        own->mean[i] /= (float)joined;
    return mean_square_between(own->mean, own->values[own->passed % RING], count) >
                   MOST_OWN_DIFFERENCE * block->value_error
               ? 0
               : joined;
}

/* `excess` is what the noise has added to the square of a mean value. Where an SNR is held, each
 * tone keeps the power that it had. */
static void put_mean(const float *mean, float excess, xy_parsed_block *block)
{
    const size_t rank = block->header.rank;
    for (xy_tone_record *tone = block->tones; tone < block->tones + block->header.tones;
         tone++, mean += rank) {
        float used = 0, native = 1e-30F;
        for (size_t k = 0; k < rank; k++) {
            used += tone->used_snr[k];
            native += tone->native_snr[k] =
                fmaxf(mean[k] * mean[k] - excess, mean[k] * mean[k] / 2);
        }
        for (size_t k = 0; k < rank; k++) {
            tone->used_snr[k] = tone->native_snr[k] * (block->header.shaped ? used / native : 1);
            tone->gains[k] = block->header.own_gains ? tone->gains[k] : tone->used_snr[k];
        }
    }
}

static void pass_next(window *own)
{
    xy_parsed_block *block = &own->blocks[own->passed % RING];
    size_t joined = 0;
    for (size_t reach = REACH;
         reach && !joined && has_usable_sounding(block) && block->record.target.cond == 0;
         reach /= 2)
        joined = average_over(own, reach);
    if (joined) {
        const double gone = block->value_error * (1 - 1 / (double)joined);
        put_mean(own->mean, (float)(own->other_parts * gone), block);
        block->value_error -= gone;
    }
    own->stopped = !own->visit(own->context, block);
    own->passed++;
}

static bool take(void *context, const xy_parsed_block *block, const xy_error_parts *parts)
{
    window *own = context;
    xy_parsed_block *copy = &own->blocks[own->taken % RING];
    float *values = own->values[own->taken++ % RING];
    const size_t tones = block->record.lost == XY_SCORED ? block->header.tones : 0;
    (void)parts;
    memcpy(copy, block, offsetof(xy_parsed_block, tones) + tones * sizeof *block->tones);
    copy->sounding_error = block->sounding_error;
    copy->value_error = block->value_error;
    for (size_t i = 0; i < tones; i++)
        for (size_t k = 0; k < block->header.rank; k++)
            *values++ = sqrtf(block->tones[i].native_snr[k]);
    if (own->taken - own->passed > REACH)
        pass_next(own);
    return !own->stopped;
}

bool xy_each_averaged_block(const xy_pool *pool, const xy_block_choice *choice,
                            xy_averaged_visitor *visit, void *context, xy_error *error)
{
    window *own = xy_new(sizeof *own, error);
    if (!own)
        return false;
    own->visit = visit;
    own->context = context;
    own->other_parts = 1 + 2 * fabs((double)pool->shape.nt - (double)pool->shape.nr);
    const bool ok = xy_each_parsed_block(pool, choice, take, own, error);
    while (ok && !own->stopped && own->passed < own->taken)
        pass_next(own);
    free(own);
    return ok;
}

typedef struct resolution {
    size_t blocks;
    xy_mean log_error;
} resolution;

/* The weakest value is the strongest over the condition number, and its error is what counts. */
static bool add_to_resolution(void *context, const xy_parsed_block *block)
{
    resolution *own = context;
    for (size_t i = 0;
         has_usable_sounding(block) && block->record.target.cond == 0 && i < block->header.tones;
         i += 4)
        xy_mean_add(&own->log_error, log(block->value_error / block->tones[i].native_snr[0]) / 2);
    return ++own->blocks < BLOCKS_FOR_RESOLUTION;
}

bool xy_find_resolution(const xy_pool *pool, double *error_db, xy_error *error)
{
    resolution own = {0};
    const bool ok =
        xy_each_averaged_block(pool, &(xy_block_choice){0}, add_to_resolution, &own, error);
    *error_db = own.log_error.count > 0 ? 20 / log(10) * exp(xy_mean_value(&own.log_error)) : 0;
    return ok;
}
