/* Why the 64-point FFT is our own. From samples to tones, with DC and the carrier offset taken out:
 * in one kernel, or by FFTW's best plan between our two vector passes. */
#include "modem/phy/ofdm.h"

#include <fftw3.h>

#include "bench.h"
#include "lib/base/rng.h"
#include "lib/kernels/kernels.h"

enum { FFT = 64, TONES = 56, PREFIX = 16, SYMBOL = FFT + PREFIX, SYMBOLS = 8, CHAINS = 2 };
enum { ROWS = SYMBOLS * CHAINS, FLOATS = ROWS * 2 * FFT };

static const xy_tuning tuning = {{0.1F, -0.2F}, .cfo_cycles = 1e-3, .origin = PREFIX / 2};
static _Alignas(64) xy_cf samples[CHAINS][SYMBOLS * SYMBOL], windows[ROWS][FFT], bins[ROWS][FFT],
    derotation[FFT];
static _Alignas(64) float ours[FLOATS], theirs[FLOATS];
static xy_cf phases[SYMBOLS];
static const xy_kernels *kernels;

static double run_ours(void *ofdm)
{
    xy_ofdm_demodulate(ofdm, &(xy_view){{samples[0], samples[1]}, 0}, 0, SYMBOLS, ours, NULL);
    return ROWS / 1e6;
}

static double run_fftw(void *plan)
{
    for (size_t row = 0; row < ROWS; row++)
        kernels->mix((const float *)&samples[row % CHAINS][row / CHAINS * SYMBOL + PREFIX / 2],
                     (const float *)&tuning.dc[row % CHAINS], (const float *)derotation,
                     (float *)windows[row], FFT);
    fftwf_execute(plan);
    for (size_t row = 0; row < ROWS; row += CHAINS)
        kernels->pick_tones(
            &(xy_bin_rows){CHAINS, FFT, TONES, FFT, (float *)bins[row], theirs + 2 * row * FFT},
            (const float *)&phases[row / CHAINS], NULL);
    return ROWS / 1e6;
}

void bench_ofdm(void)
{
    if (!bench_wants("ofdm"))
        return;
    xy_error error;
    const xy_grid grid = xy_grid_of(FFT, PREFIX);
    xy_ofdm *ofdm = xy_ofdm_create(&grid, CHAINS, &error);
    bench_require(ofdm, "ofdm", error.message);
    kernels = xy_kernels_select(&error);
    xy_ofdm_tune(ofdm, &tuning);
    fftwf_plan plan = fftwf_plan_many_dft(1, &(int){FFT}, ROWS, windows[0], NULL, 1, FFT, bins[0],
                                          NULL, 1, FFT, FFTW_FORWARD, FFTW_PATIENT);
    xy_rng rng = {5};
    for (size_t i = 0; i < (size_t)ROWS * SYMBOL; i++)
        samples[i % CHAINS][i / CHAINS] = xy_rng_gaussian(&rng);
    for (size_t i = 0; i < FFT; i++)
        derotation[i] = xy_phasor(-tuning.cfo_cycles * (double)i) / sqrtf(FFT);
    for (size_t i = 0; i < SYMBOLS; i++)
        phases[i] = xy_phasor(-tuning.cfo_cycles * (double)(i * SYMBOL));
    run_ours(ofdm);
    run_fftw(plan);
    for (size_t i = 0; i < FLOATS; i++)
        bench_require(fabsf(ours[i] - theirs[i]) < 1e-5F, "ofdm", "the tones differ");
    bench_row("ofdm", "M symbols/s", (bench_side){"", run_ours, ofdm},
              (bench_side){"FFTW", run_fftw, plan}, (bench_side){0});
    fftwf_destroy_plan(plan);
    xy_ofdm_destroy(ofdm);
}
