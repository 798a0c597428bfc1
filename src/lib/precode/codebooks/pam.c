#include "lib/precode/codebooks/pam.h"

/* Wrong bits per symbol: each boundary that the noise crosses changes the cost by one. */
static double bit_errors(size_t size, double step_sigmas, double offset, bool wrapped)
{
    /* Noise this wide has gone all round a wrapped axis. */
    step_sigmas = wrapped ? fmax(step_sigmas, 1 / (double)size) : step_sigmas;
    double sum = 0;
    for (size_t away = 1; away < (wrapped ? 7 * size : size); away++) {
        const double boundary = (double)away - 0.5, unit = step_sigmas / sqrt(2),
                     near = erfc((boundary - offset) * unit),
                     tail = offset != 0 ? (near + erfc((boundary + offset) * unit)) / 2 : near;
        if (tail <= 1e-12 * sum)
            break;
        int change = 0;
        for (size_t sent = 0; sent + (wrapped ? 0 : away) < size; sent++)
            change += xy_gray_distance(sent, (sent + away) % size) -
                      xy_gray_distance(sent, (sent + away - 1) % size);
        sum += change * tail;
    }
    return sum / (double)size;
}

double xy_pam_wrong_bits(size_t size, double step_sigmas, double offset)
{
    return bit_errors(size, step_sigmas, offset, false);
}

static double symbol_errors(size_t size, double step_sigmas, bool wrapped)
{
    if (!wrapped)
        return (1 - 1 / (double)size) * erfc(step_sigmas / sqrt(8));
    const double unit = fmax(step_sigmas, 1 / (double)size) / sqrt(2);
    double sum = 0;
    for (size_t turn = 0; turn < 7; turn++)
        sum += erfc(((double)(turn * size) + 0.5) * unit) -
               erfc(((double)((turn + 1) * size) - 0.5) * unit);
    return sum;
}

void xy_qam_add_errors(size_t bits, double snr, bool wrapped, xy_pair_errors *pair)
{
    const size_t size = xy_qam_levels(bits);
    const double step_sigmas = xy_qam_step(bits) * sqrt(2 * snr);
    pair->bits += (double)bits;
    pair->wrong_bits += 2 * bit_errors(size, step_sigmas, 0, wrapped);
    pair->log_all_right += 2 * log1p(-symbol_errors(size, step_sigmas, wrapped));
}
