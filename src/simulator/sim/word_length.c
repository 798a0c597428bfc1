#include "simulator/sim/word_length.h"

#include "lib/base/maths.h"

static const double losses_db[XY_REFERENCE_LOSSES] = {0, 0.25, 0.5, 1, 2, 4, 8, 16, 32};

static bool measure(const xy_word_comparison *own, size_t word_bits, double snr_db,
                    double min_errors, double max_bits, xy_sim_result *result)
{
    xy_sim_set_word_bits(own->sim, word_bits);
    xy_sim_set_limits(own->sim, min_errors, max_bits);
    return xy_sim_point(own->sim, own->draws, snr_db, own->progress, own->context, result);
}

static bool find_snr(xy_word_comparison *own)
{
    enum { ERRORS = 2000 };
    double low_db = -20, high_db = 80;
    while (high_db - low_db > 0.1) {
        xy_sim_result result;
        own->snr_db = (low_db + high_db) / 2;
        if (!measure(own, 0, own->snr_db, ERRORS, ERRORS / XY_WORD_LENGTH_BER, &result))
            return false;
        *(result.measured.ber > XY_WORD_LENGTH_BER ? &low_db : &high_db) = own->snr_db;
    }
    own->snr_db = xy_rounded(own->snr_db, 0.1);
    return true;
}

bool xy_word_comparison_start(xy_word_comparison *comparison, double snr_db)
{
    xy_sim_result result;
    comparison->snr_db = snr_db;
    if ((isnan(snr_db) && !find_snr(comparison)) ||
        !measure(comparison, 0, comparison->snr_db, comparison->plan.min_errors,
                 comparison->plan.max_bits, &result))
        return false;
    comparison->bits = result.measured.bits;
    comparison->bers[0] = result.measured.ber;
    comparison->known = 1;
    return true;
}

bool xy_word_comparison_measure(xy_word_comparison *comparison, size_t word_bits,
                                xy_sim_result *result, double *loss_db)
{
    double *bers = comparison->bers;
    *loss_db = NAN;
    if (!measure(comparison, word_bits, comparison->snr_db, INFINITY, comparison->bits, result))
        return false;
    for (size_t i = 1; bers[0] > 0 && isnan(*loss_db) && i < XY_REFERENCE_LOSSES; i++) {
        if (i == comparison->known) {
            xy_sim_result lower;
            if (!measure(comparison, 0, comparison->snr_db - losses_db[i], INFINITY,
                         comparison->bits, &lower))
                return false;
            bers[comparison->known++] = lower.measured.ber;
        }
        const double from = xy_ber_straighten(bers[i - 1]);
        if (bers[i] > result->measured.ber && bers[i] > bers[i - 1])
            *loss_db = losses_db[i - 1] + (losses_db[i] - losses_db[i - 1]) *
                                              (xy_ber_straighten(result->measured.ber) - from) /
                                              (xy_ber_straighten(bers[i]) - from);
    }
    return true;
}
