#include "results/analyse/coded.h"

#include "lib/base/maths.h"
#include "lib/precode/schemes/bicm_loading.h"

double xy_capacity_of(const xy_parsed_block *block, bool as_used)
{
    const size_t rank = block->header.rank, count = block->header.tones * rank;
    xy_subchannel all[XY_MOST_TONES * XY_MAX_ANTENNAS] = {0};
    for (size_t i = 0; i < count; i++)
        all[i] = (xy_subchannel){fmaxf((as_used ? block->tones[i / rank].used_snr
                                                : block->tones[i / rank].native_snr)[i % rank],
                                       1e-20F),
                                 .bits = 1};
    const double level = xy_water_level(all, count, (float)block->header.tones);
    double bits = 0;
    for (size_t i = 0; i < count; i++)
        bits += fmax(log2(level * all[i].snr), 0);
    return bits;
}
