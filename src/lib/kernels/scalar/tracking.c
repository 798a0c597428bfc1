/* The passes over a payload that follow its phase and its channel. */
#include "lib/base/maths.h"
#include "lib/kernels/levels.h"

static float time_of(const xy_payload_part *part, size_t symbol)
{
    return (float)symbol - part->middle_at;
}

static xy_cf sent_at(const xy_payload_part *part, size_t symbol, size_t stream, size_t lane)
{
    return xy_lane_get(part->sent, part->lanes, symbol * part->streams + stream, lane);
}

static xy_cf through_channel(const xy_payload_part *part, size_t symbol, size_t chain, size_t lane)
{
    xy_cf sum = 0;
    for (size_t k = 0, entry = chain * part->streams; k < part->streams; k++, entry++) {
        const xy_cf rate = part->rate ? xy_lane_get(part->rate, part->lanes, entry, lane) : 0;
        sum += xy_mul(xy_lane_get(part->middle, part->lanes, entry, lane) +
                          time_of(part, symbol) * rate,
                      sent_at(part, symbol, k, lane));
    }
    return sum;
}

static void add_to(float *array, size_t lanes, size_t entry, size_t lane, xy_cf more)
{
    xy_lane_set(array, lanes, entry, lane, xy_lane_get(array, lanes, entry, lane) + more);
}

void xy_scalar_derotate(const xy_payload_part *part, const xy_derotation *by)
{
    const size_t lanes = part->lanes;
    for (size_t symbol = part->first; symbol < part->first + part->count; symbol++)
        for (size_t lane = 0; lane < part->tones; lane++) {
            const xy_cf ramp = xy_lane_get(by->ramp, lanes, 0, lane),
                        factor = xy_mul(ramp, xy_sample_get((const xy_cf *)by->factors, symbol));
            xy_lane_set(by->ramp, lanes, 0, lane,
                        xy_mul(ramp, xy_lane_get(by->step, lanes, 0, lane)));
            for (size_t row = symbol * part->chains; row < (symbol + 1) * part->chains; row++)
                xy_lane_set(part->heard, lanes, row, lane,
                            xy_mul(xy_lane_get(part->heard, lanes, row, lane), factor));
        }
}

void xy_scalar_expect(const xy_payload_part *part, float *overlaps)
{
    for (size_t symbol = part->first; symbol < part->first + part->count; symbol++) {
        xy_cf halves[2] = {0};
        for (size_t chain = 0, row = symbol * part->chains; chain < part->chains; chain++, row++)
            for (size_t lane = 0; lane < part->tones; lane++) {
                const xy_cf expected = through_channel(part, symbol, chain, lane);
                xy_lane_set(part->expected, part->lanes, row, lane, expected);
                halves[lane >= part->tones / 2] +=
                    xy_mul_conj(xy_lane_get(part->heard, part->lanes, row, lane), expected);
            }
        for (size_t half = 0; half < 2; half++)
            xy_sample_set((xy_cf *)overlaps, 2 * symbol + half, halves[half]);
    }
}

/* Returns the errors' energy. */
static float sum_on_lane(const xy_payload_part *part, size_t symbol, size_t lane,
                         const xy_error_sums *sums)
{
    const size_t lanes = part->lanes, entries = part->chains * part->streams;
    const float time = part->rate ? time_of(part, symbol) : 0;
    float energy = 0;
    for (size_t chain = 0, row = symbol * part->chains; chain < part->chains; chain++, row++) {
        const xy_cf error = xy_lane_get(part->heard, lanes, row, lane) -
                            xy_lane_get(part->expected, lanes, row, lane);
        energy += xy_power(error);
        for (size_t k = 0; sums->steps && k < part->streams; k++) {
            const xy_cf step = xy_mul_conj(error, sent_at(part, symbol, k, lane));
            add_to(sums->steps, lanes, chain * part->streams + k, lane, step);
            add_to(sums->steps, lanes, entries + chain * part->streams + k, lane, time * step);
        }
    }
    for (size_t k = 0; sums->steps && k < part->streams; k++)
        add_to(sums->weights, lanes, k, lane,
               xy_power(sent_at(part, symbol, k, lane)) * xy_complex(1, time * time));
    return energy;
}

void xy_scalar_sum_errors(const xy_payload_part *part, const xy_derotation *by,
                          const xy_error_sums *sums)
{
    xy_scalar_derotate(part, by);
    for (size_t symbol = part->first; symbol < part->first + part->count; symbol++) {
        sums->powers[symbol] = 0;
        for (size_t lane = 0; lane < part->tones; lane++)
            sums->powers[symbol] += sum_on_lane(part, symbol, lane, sums);
    }
}

/* A symbol of leverage h has lost that share of its error. Dividing by 1 - h, to second order,
 * gives it back. */
void xy_scalar_leave_out(const xy_payload_part *part, const float *weights, float *leverages)
{
    const size_t lanes = part->lanes;
    for (size_t symbol = part->first; symbol < part->first + part->count; symbol++)
        for (size_t lane = 0; lane < part->tones; lane++) {
            const float time = part->rate ? time_of(part, symbol) : 0;
            float leverage = 0;
            for (size_t k = 0, at = lane; k < part->streams; k++, at += 2 * lanes)
                leverage += xy_power(sent_at(part, symbol, k, lane)) *
                            (weights[at] + time * time * weights[at + lanes]);
            leverage *= 1 + leverage;
            leverages[lane] += leverage;
            for (size_t chain = 0, row = symbol * part->chains; chain < part->chains;
                 chain++, row++)
                add_to(part->heard, lanes, row, lane,
                       leverage * (xy_lane_get(part->heard, lanes, row, lane) -
                                   through_channel(part, symbol, chain, lane)));
        }
}
