#include "emulator/channel/antenna_delays.h"

#include "lib/base/algebra/matrix.h"

/* Pairs that are 20 dB down, as the cross terms of two polarisations, need some hundreds. */
enum { ROUNDS = 1000 };
/* A pair that is weaker than this, against the strongest, shows only noise. */
#define LEAST_WEIGHT 1e-3

/* For each pair, the sum of each tone times the conjugate of the one before. Its angle is the
 * pair's mean delay, and its size says how sure that is. */
static xy_matrix correlate_neighbours(const xy_channel_set *set, double spacing_hz)
{
    xy_matrix steps = {0};
    for (size_t k = 1; k < set->subcarriers; k++) {
        if (fabs((set->subcarrier_hz[k] - set->subcarrier_hz[k - 1]) / spacing_hz - 1) > 0.05)
            continue;
        for (size_t snapshot = 0; snapshot < set->snapshots; snapshot++) {
            const xy_cf *h = xy_channel_set_matrix(set, snapshot, k),
                        *before = xy_channel_set_matrix(set, snapshot, k - 1);
            for (size_t i = 0; i < set->nr * set->nt; i++)
                steps.at[i / set->nt][i % set->nt] += (xy_cd)h[i] * conj(before[i]);
        }
    }
    return steps;
}

static xy_cd unit(xy_cd value)
{
    return value != 0 ? value / cabs(value) : 1;
}

/* The phasors whose products row[r] * column[t] best match the steps, each side in turn. */
static void separate(const xy_matrix *steps, size_t nr, size_t nt, xy_cd *rows, xy_cd *columns)
{
    for (size_t t = 0; t < nt; t++)
        columns[t] = 1;
    for (size_t round = 0; round < ROUNDS; round++) {
        for (size_t r = 0; r < nr; r++) {
            xy_cd sum = 0;
            for (size_t t = 0; t < nt; t++)
                sum += steps->at[r][t] * conj(columns[t]);
            rows[r] = unit(sum);
        }
        for (size_t t = 0; t < nt; t++) {
            xy_cd sum = 0;
            for (size_t r = 0; r < nr; r++)
                sum += steps->at[r][t] * conj(rows[r]);
            columns[t] = unit(sum);
        }
    }
}

void xy_remove_antenna_delays(xy_channel_set *set, double spacing_hz, double small_s)
{
    const size_t nr = set->nr, nt = set->nt;
    const xy_matrix steps = correlate_neighbours(set, spacing_hz);
    xy_cd rows[XY_MAX_ANTENNAS], columns[XY_MAX_ANTENNAS];
    separate(&steps, nr, nt, rows, columns);
    double delays_s[XY_MAX_ANTENNAS * XY_MAX_ANTENNAS], strongest = 0;
    for (size_t i = 0; i < nr * nt; i++) {
        /* A sum of two angles, so that the delays stay separable however those wrap. */
        const double cycles = xy_cycles_of(rows[i / nt] * columns[0]) +
                              xy_cycles_of(columns[i % nt] * conj(columns[0]));
        delays_s[i] = -cycles / spacing_hz;
        strongest = fmax(strongest, cabs(steps.at[i / nt][i % nt]));
    }
    bool large = false;
    for (size_t i = 0; i < nr * nt; i++)
        large |= fabs(delays_s[i]) > small_s &&
                 cabs(steps.at[i / nt][i % nt]) > LEAST_WEIGHT * strongest;
    for (size_t i = 0; large && i < set->subcarriers * nr * nt; i++) {
        const size_t k = i / (nr * nt), entry = i % (nr * nt);
        const xy_cf turn = xy_phasor(set->subcarrier_hz[k] * delays_s[entry]);
        for (size_t snapshot = 0; snapshot < set->snapshots; snapshot++)
            xy_channel_set_matrix(set, snapshot, k)[entry] *= turn;
    }
}
