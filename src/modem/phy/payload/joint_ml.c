#include "modem/phy/payload/joint_ml.h"

#include <string.h>

#include "lib/base/arena.h"
#include "lib/base/maths.h"
#include "lib/base/wide.h"

enum { STREAMS = 2, GROUP = XY_LANE_GROUP, PARTS = 2 * STREAMS };

/* One word on a group of lanes. The best has the least energy - 2 Re(symbols^H G^H y). */
typedef struct word {
    float symbols[PARTS][GROUP], half_energy[GROUP];
} word;

struct xy_joint_ml {
    size_t count, chains, lanes;
    uint8_t
        first_bits[XY_MAX_LANES]; /* the low bits of a word's number are the first stream's label */
    float effective[2 * XY_MAX_ANTENNAS * STREAMS * XY_MAX_LANES];
    word words[]; /* [group of lanes][word] */
};

xy_joint_ml *xy_joint_ml_create(size_t bits, size_t chains, size_t lanes, xy_error *error)
{
    xy_joint_ml *joint = xy_new(sizeof *joint + (lanes / GROUP << bits) * sizeof(word), error);
    if (joint) {
        joint->count = (size_t)1 << bits;
        joint->chains = chains;
        joint->lanes = lanes;
    }
    return joint;
}

static void write_labels(const xy_joint_ml *joint, size_t number, size_t lane, uint16_t *labels)
{
    labels[lane] = (uint16_t)(number & ((1U << joint->first_bits[lane]) - 1));
    labels[joint->lanes + lane] = (uint16_t)(number >> joint->first_bits[lane]);
}

void xy_joint_ml_list_words(xy_joint_ml *joint, const xy_codec *codec)
{
    const size_t lanes = joint->lanes;
    memcpy(joint->first_bits, xy_codec_label_bits(codec), lanes);
    for (size_t number = 0; number < joint->count; number++) {
        uint16_t labels[STREAMS * XY_MAX_LANES];
        float symbols[PARTS * XY_MAX_LANES];
        for (size_t lane = 0; lane < lanes; lane++)
            write_labels(joint, number, lane, labels);
        xy_codec_encode(codec, labels, symbols, 1);
        for (size_t first = 0; first < lanes; first += GROUP)
            for (size_t part = 0; part < PARTS; part++)
                memcpy(joint->words[first / GROUP * joint->count + number].symbols[part],
                       symbols + part * lanes + first, GROUP * sizeof(float));
    }
}

XY_WIDE void xy_joint_ml_tune(xy_joint_ml *joint, const float *effective)
{
    const size_t lanes = joint->lanes;
    memcpy(joint->effective, effective, PARTS * joint->chains * lanes * sizeof *effective);
    for (size_t i = 0; i < lanes / GROUP * joint->count; i++) {
        word *each = &joint->words[i];
        const float *channel = effective + i / joint->count * GROUP;
        float energy[GROUP] = {0};
        for (size_t row = 0; row < STREAMS * joint->chains; row += STREAMS)
            for (size_t lane = 0; lane < GROUP; lane++)
                energy[lane] +=
                    xy_power(xy_mul(xy_lane_get(channel, lanes, row, lane),
                                    xy_complex(each->symbols[0][lane], each->symbols[1][lane])) +
                             xy_mul(xy_lane_get(channel, lanes, row + 1, lane),
                                    xy_complex(each->symbols[2][lane], each->symbols[3][lane]))) /
                    2;
        memcpy(each->half_energy, energy, sizeof energy);
    }
}

XY_WIDE static void search(const word *restrict words, size_t count, const float *restrict matched,
                           int32_t *restrict best)
{
    for (size_t lane = 0; lane < GROUP; lane++)
        best[lane] = 0;
    float least[GROUP];
    for (size_t lane = 0; lane < GROUP; lane++)
        least[lane] = INFINITY;
    for (size_t number = 0; number < count; number++) {
        const word *each = &words[number];
#pragma GCC unroll 1
        for (size_t lane = 0; lane < GROUP; lane++) {
            float metric = each->half_energy[lane];
            for (size_t part = 0; part < PARTS; part++)
                metric -= each->symbols[part][lane] * matched[part * GROUP + lane];
            best[lane] = metric < least[lane] ? (int32_t)number : best[lane];
            least[lane] = metric < least[lane] ? metric : least[lane];
        }
    }
}

void xy_joint_ml_decide(const xy_joint_ml *joint, const float *received, uint16_t *labels,
                        size_t uses)
{
    const size_t lanes = joint->lanes;
    for (size_t first = 0; first < lanes; first += GROUP)
        for (size_t use = 0; use < uses; use++) {
            float matched[PARTS * GROUP] = {0};
            int32_t best[GROUP];
            for (size_t entry = 0; entry < STREAMS * joint->chains; entry++)
                for (size_t lane = 0; lane < GROUP; lane++)
                    xy_lane_set(
                        matched, GROUP, entry % STREAMS, lane,
                        xy_lane_get(matched, GROUP, entry % STREAMS, lane) +
                            xy_mul_conj(xy_lane_get(received, lanes,
                                                    use * joint->chains + entry / STREAMS,
                                                    first + lane),
                                        xy_lane_get(joint->effective, lanes, entry, first + lane)));
            search(joint->words + first / GROUP * joint->count, joint->count, matched, best);
            for (size_t lane = 0; lane < GROUP; lane++)
                write_labels(joint, (size_t)best[lane], first + lane,
                             labels + use * STREAMS * lanes);
        }
}
