#include "measure/blocks/budget_sampler.h"

/* The budget earns this share of each slot, and may save or borrow a few slots. */
#define EARNED_SHARE 0.2
#define MOST_SAVED 8.0
/* What a search of one block takes, for each port and each MS/s; and the share without a search.
 * Both were measured on a 2 GHz core. */
#define SEARCH_COST 0.04
#define SHARE_WITHOUT_SEARCH 0.25
enum { FIRST_SAMPLES = 8, CLEAN_COUNTS_AS = 16, LONG_WAIT = 12 };

void xy_budget_sampler_start(xy_budget_sampler *sampler, const xy_link_config *link)
{
    sampler->search_cost = SEARCH_COST * (double)(link->nt + link->nr) * link->rate / 1e6;
    sampler->last_cost = sampler->search_cost;
    sampler->saved = MOST_SAVED;
}

/* The rare blocks may borrow, until the usual ones have waited long. Of those, the scheme that has
 * waited longest goes first. */
static bool can_afford(const xy_budget_sampler *sampler, const xy_sampled_bin *schemes,
                       xy_sampled_bin *own, bool is_usual)
{
    uint32_t longest = 0;
    for (size_t i = 0; i < XY_LIST_SIZE; i++)
        longest = schemes[i].overdue > longest ? schemes[i].overdue : longest;
    const bool has_turn = is_usual == (longest >= LONG_WAIT);
    if (!is_usual) {
        /* A scheme may have no usual block again, and must not hold the rest up. */
        own->overdue -= own->overdue >= LONG_WAIT;
        return has_turn && sampler->saved > -MOST_SAVED;
    }
    const bool can = sampler->saved > (has_turn ? -MOST_SAVED : 0) && own->overdue + 1 >= longest;
    own->overdue = can ? 0 : own->overdue + 1;
    return can;
}

/* How many blocks this one stands for; 0 if it is passed over. A short run needs a dense sample,
 * and a long one does not. */
static uint32_t weight_of(const xy_budget_sampler *sampler, const xy_sampled_bin *schemes,
                          xy_sampled_bin *own, const xy_block_record *block, bool can_split)
{
    const float errors = (float)block->errors;
    const bool interfered = block->flags & XY_SPOILING_FLAGS,
               first = !own->usual.sampled && !own->usual.passed;
    const bool bad = !first && errors > 2 * own->errors + 8;
    if (!interfered)
        own->errors =
            first ? errors : own->errors + (fminf(errors, 2 * own->errors + 8) - own->errors) / 8;
    xy_stratum *its = interfered ? &own->interfered : bad ? &own->bad : &own->usual;
    const size_t stride =
        its == &own->usual ? xy_min(1 + its->sampled / 3, 256) : xy_min(1 + its->sampled / 8, 128);
    /* One that cannot be split leaves its weight to the next that can. */
    own->overdue *= can_split;
    if (++its->passed < stride || !can_split ||
        !can_afford(sampler, schemes, own, its == &own->usual))
        return 0;
    const uint32_t weight = its->passed;
    *its = (xy_stratum){.sampled = its->sampled + 1};
    return weight;
}

/* A split is taken to cost what the last one did, until it is done. */
xy_budget_sample xy_budget_sampler_choose(xy_budget_sampler *sampler, size_t target, size_t scheme,
                                          const xy_block_record *block, bool can_split)
{
    xy_sampled_bin *schemes = sampler->bins[target], *own = &schemes[scheme];
    sampler->saved = fmin(sampler->saved + EARNED_SHARE, MOST_SAVED);
    const uint32_t weight = weight_of(sampler, schemes, own, block, can_split);
    sampler->saved -= weight ? sampler->last_cost : 0;
    return (xy_budget_sample){own, weight, .charged = sampler->last_cost};
}

void xy_budget_sampler_learn(xy_budget_sampler *sampler, const xy_budget_sample *sample)
{
    xy_sampled_bin *own = sample->bin;
    sampler->last_cost = (sample->searched ? 1 : SHARE_WITHOUT_SEARCH) * sampler->search_cost;
    sampler->saved += sample->charged - sampler->last_cost;
    /* Without a fault there is little to learn, so the sample thins out sooner. */
    own->clean_in_a_row = sample->clean ? own->clean_in_a_row + 1 : 0;
    own->usual.sampled += own->clean_in_a_row > FIRST_SAMPLES ? CLEAN_COUNTS_AS - 1 : 0;
}
