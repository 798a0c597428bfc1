#include "modem/link/gains/aim.h"

/* A payload is beamformed and may be raised, and it clips from about -9 dBFS on. */
enum { LEAST_LEVEL_DBFS = -36, AIMED_LEVEL_DBFS = -21, MOST_LEVEL_DBFS = -14, CLOSE_LEVEL_DB = 4 };
enum { CLIPPING_DBFS = -8, MOST_NOISE_DBFS = -32 };
/* A transmitter's own noise and rounding rise with its gain, and power control does not lower them.
 * So they must stay under the listener's noise. The first figure is about a B210's. */
enum { TX_NOISE_DBC = -46, AIMED_UNDER_NOISE_DB = 16, LEAST_UNDER_NOISE_DB = 13 };
enum { FADE_MARGIN_DB = 10, REVERSE_SNR_DB = 30 };
enum { TX_RUNG_DB = 20, RX_RUNG_DB = 25 };

xy_snr_window xy_forward_window(const xy_snr_need *need)
{
    const double clean_db = -fmax(need->rounding_dbc, TX_NOISE_DBC),
                 best_db = clean_db - AIMED_UNDER_NOISE_DB;
    if (isnan(need->snr_db)) {
        const double aim_db = fmin(XY_USUAL_SNR_DB, best_db);
        return (xy_snr_window){aim_db - FADE_MARGIN_DB, aim_db, clean_db - LEAST_UNDER_NOISE_DB};
    }
    const double least_db = need->snr_db - need->most_power_db,
                 aim_db = fmax(fmin(need->snr_db + FADE_MARGIN_DB, best_db), least_db + 3);
    return (xy_snr_window){fmin(least_db + 3, aim_db - 2), aim_db,
                           fmax(clean_db - LEAST_UNDER_NOISE_DB, aim_db + 3)};
}

/* With reciprocity the replies are TX's soundings, so they must be the better direction. */
xy_snr_window xy_reverse_window(double held_snr_db)
{
    const double aim_db = fmax(REVERSE_SNR_DB, held_snr_db + 5);
    return (xy_snr_window){aim_db - FADE_MARGIN_DB - 2, aim_db, aim_db + FADE_MARGIN_DB};
}

double xy_level_miss_db(double level_dbfs, bool closely)
{
    const double miss_db = level_dbfs - AIMED_LEVEL_DBFS;
    const bool fits = closely ? fabs(miss_db) <= CLOSE_LEVEL_DB
                              : level_dbfs >= LEAST_LEVEL_DBFS && level_dbfs <= MOST_LEVEL_DBFS;
    return fits ? 0 : miss_db;
}

static double within(const xy_gain_range *range, double gain_db)
{
    return range->is_auto ? xy_clamp(rint(gain_db), range->least_db, range->most_db) : NAN;
}

static double step_db(double from_db, double to_db)
{
    return isnan(to_db) ? 0 : to_db - from_db;
}

double xy_aim_rx_gain(const xy_gain_reading *reading, const xy_gain_range *range, double rx_db,
                      double tx_step_db)
{
    return within(range, rx_db + fmin(AIMED_LEVEL_DBFS - reading->level_dbfs - tx_step_db,
                                      MOST_NOISE_DBFS - reading->noise_dbfs));
}

xy_gains xy_aim_gains(const xy_gain_reading *reading, const xy_gain_ranges *ranges, xy_gains gains,
                      double snr_step_db)
{
    /* A clipped burst reads too low an SNR. */
    const double most_step_db = reading->level_dbfs > CLIPPING_DBFS ? 0 : 2 * TX_RUNG_DB;
    xy_gains next = {.tx_db = within(&ranges->tx, gains.tx_db + fmin(snr_step_db, most_step_db))};
    const double tx_step_db = step_db(gains.tx_db, next.tx_db);
    next.rx_db = xy_aim_rx_gain(reading, &ranges->rx, gains.rx_db, tx_step_db);
    const double level_dbfs = reading->level_dbfs + tx_step_db + step_db(gains.rx_db, next.rx_db),
                 too_loud_db = level_dbfs - (AIMED_LEVEL_DBFS + CLOSE_LEVEL_DB);
    next.tx_db = within(&ranges->tx, next.tx_db - ceil(fmax(too_loud_db, 0)));
    return next;
}

double xy_tx_rung_db(const xy_gain_range *range, size_t rung)
{
    return within(range, range->most_db - TX_RUNG_DB * (double)(XY_TX_RUNGS - 1 - rung));
}

/* The last quarter of a range adds little but noise. */
double xy_rx_rung_db(const xy_gain_range *range, size_t rung)
{
    return within(range, (3 * range->most_db + range->least_db) / 4 - RX_RUNG_DB * (double)rung);
}
