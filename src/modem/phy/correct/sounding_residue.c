#include "modem/phy/correct/sounding_residue.h"

#include "lib/base/wide.h"

bool xy_sounding_residue_make(xy_sounding_residue *residue, xy_arena *arena,
                              const xy_layout *layout, xy_direction direction, xy_error *error)
{
    const xy_burst_layout *burst = &layout->bursts[direction];
    const xy_grid *grid = &layout->grid;
    const size_t symbols =
        burst->senders * xy_min(layout->air.sounding_blocks, XY_SMOOTHED_SYMBOLS / burst->senders);
    *residue = (xy_sounding_residue){grid,
                                     symbols,
                                     burst->senders,
                                     burst->listeners,
                                     (int64_t)burst->sounding_at,
                                     .ofdm = xy_ofdm_create(grid, burst->listeners, error)};
    float **fields[] = {&residue->known, &residue->sent,      &residue->factors, &residue->channel,
                        &residue->error, &residue->conjugate, &residue->expected};
    for (size_t i = 0; i < XY_COUNT(fields); i++)
        *fields[i] = xy_arena_take(
            arena, xy_floats(grid, symbols * xy_max(burst->senders, burst->listeners)),
            sizeof(float));
    xy_pilots *pilots = residue->ofdm && xy_arena_check(arena, error)
                            ? xy_pilots_create(layout, XY_SOUNDING, burst->senders, 1, error)
                            : NULL;
    if (!pilots)
        return false;
    for (size_t symbol = 0; symbol < symbols; symbol++)
        xy_pilots_write(pilots, symbol, residue->known + xy_floats(grid, symbol * burst->senders));
    xy_pilots_destroy(pilots);
    return true;
}

void xy_sounding_residue_free(xy_sounding_residue *residue)
{
    xy_ofdm_destroy(residue->ofdm);
}

/* The conjugate of the samples has the mirrored conjugate of the tones that the opposite tuning
 * gives. */
static void read_conjugate(xy_sounding_residue *residue, const xy_view *samples, int64_t at,
                           xy_tuning tuning)
{
    const xy_grid *grid = residue->grid;
    tuning.cfo_cycles = -tuning.cfo_cycles;
    xy_ofdm_tune(residue->ofdm, &tuning);
    xy_ofdm_demodulate(residue->ofdm, samples, at, residue->symbols, residue->error, NULL);
    memset(residue->factors, 0, xy_floats(grid, 2) * sizeof(float));
    for (size_t lane = 0; lane < grid->tones; lane++)
        xy_lane_set(residue->factors, grid->lanes, 1, lane, 1);
    grid->kernels->mirror_tones(&(xy_tone_mirroring){residue->symbols * residue->listeners, 1,
                                                     grid->lanes, grid->tones, residue->factors,
                                                     residue->error, residue->conjugate});
}

static void expect(xy_sounding_residue *residue, const float *channel, const xy_images *of_senders)
{
    const xy_grid *grid = residue->grid;
    xy_factors_to_add_images(of_senders, grid, residue->senders, residue->factors);
    grid->kernels->mirror_tones(&(xy_tone_mirroring){residue->symbols, residue->senders,
                                                     grid->lanes, grid->tones, residue->factors,
                                                     residue->known, residue->sent});
    grid->kernels->multiply(&(xy_product){residue->listeners, residue->senders, grid->lanes,
                                          residue->symbols, channel, residue->sent,
                                          residue->expected});
}

static inline void scale_rows(float *rows, size_t lanes, size_t first, size_t stride, size_t end,
                              xy_cf factor)
{
    for (size_t row = first; row < end; row += stride)
        for (size_t lane = 0; lane < lanes; lane++)
            xy_lane_set(rows, lanes, row, lane,
                        xy_mul(xy_lane_get(rows, lanes, row, lane), factor));
}

/* The sample clocks drift apart during a sounding. From one sample to the next that error would
 * pass for phase noise, so each symbol's own delay is taken out. */
static inline void remove_delays(const xy_sounding_residue *residue)
{
    const size_t lanes = residue->grid->lanes, listeners = residue->listeners;
    float frequencies[XY_MAX_LANES];
    for (size_t lane = 0; lane < lanes; lane++)
        frequencies[lane] = xy_frequency_of_lane(residue->grid, lane);
    for (size_t first = 0; first < residue->symbols * listeners; first += listeners) {
        float along[XY_MAX_LANES] = {0}, energy[XY_MAX_LANES] = {0};
        for (size_t row = first; row < first + listeners; row++)
            for (size_t lane = 0; lane < lanes; lane++) {
                const xy_cf slope =
                    frequencies[lane] * xy_lane_get(residue->expected, lanes, row, lane);
                along[lane] +=
                    cimagf(xy_mul_conj(xy_lane_get(residue->error, lanes, row, lane), slope));
                energy[lane] += xy_power(slope);
            }
        const float delay = xy_sum_of(along, lanes) / (xy_sum_of(energy, lanes) + 1e-30F);
        for (size_t row = first; row < first + listeners; row++)
            for (size_t lane = 0; lane < lanes; lane++)
                xy_lane_set(residue->error, lanes, row, lane,
                            xy_lane_get(residue->error, lanes, row, lane) -
                                xy_mul(xy_complex(0, delay * frequencies[lane]),
                                       xy_lane_get(residue->expected, lanes, row, lane)));
    }
}

XY_WIDE bool xy_sounding_residue_form(xy_sounding_residue *residue, const xy_view *samples,
                                      int64_t start, const xy_tuning *tuning, const float *channel,
                                      const xy_images *of_senders)
{
    const xy_grid *grid = residue->grid;
    const size_t listeners = residue->listeners, senders = residue->senders,
                 rows = residue->symbols * listeners, lanes = grid->lanes;
    residue->cfo_cycles = tuning->cfo_cycles;
    read_conjugate(residue, samples, start + residue->offset, *tuning);
    xy_ofdm_tune(residue->ofdm, tuning);
    xy_ofdm_demodulate(residue->ofdm, samples, start + residue->offset, residue->symbols,
                       residue->error, NULL);
    expect(residue, channel, of_senders);
    /* The channel has the phase of the first block. This turns all the symbols together onto it. */
    const xy_cf turn =
        xy_phasor(xy_cycles_of(xy_overlap_of(grid, residue->expected, residue->error, rows)));
    scale_rows(residue->error, lanes, 0, 1, rows, turn);
    for (size_t i = 0; i < xy_floats(grid, rows); i++)
        residue->error[i] -= residue->expected[i];
    remove_delays(residue);
    memcpy(residue->channel, channel, xy_floats(grid, listeners * senders) * sizeof *channel);
    for (size_t chain = 0; chain < listeners; chain++) {
        float energy = 0;
        for (size_t row = chain; row < rows; row += listeners)
            energy += xy_energy_of(residue->error + xy_floats(grid, row), 2 * lanes);
        if (!isnormal(energy))
            return false;
        const float scale = sqrtf((float)(residue->symbols * grid->tones)) / sqrtf(energy);
        scale_rows(residue->error, lanes, chain, listeners, rows, scale);
        scale_rows(residue->conjugate, lanes, chain, listeners, rows, scale * turn);
        scale_rows(residue->channel, lanes, chain * senders, 1, (chain + 1) * senders, scale);
    }
    return true;
}
