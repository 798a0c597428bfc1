#include "modem/link/gains/ranger.h"

/* In bursts. The noise and the images need a few before they hold. A fade must be met at once, but
 * a peak may pass. */
enum { SETTLING = 8, UNCORRECTED = 2, QUICK_MEMORY = 6, SLOW_MEMORY = 128 };
/* Ends that have just met go for the aim itself. A receive gain moves the noise figure, so that may
 * take several tries. */
enum { CLOSE_TRIES = 3, LEAST_STEP_DB = 2 };
enum { DESCRIPTION_SLOTS = 48 };
/* The second is for a listener that cannot tell an ordinary radio's phase noise from distortion. */
enum { TOLERATED_DBC = -37, TOLERATED_WITH_PHASE_NOISE_DBC = -30 };
enum { TRIAL_READINGS = 40, TRIAL_STEP_DB = 4, LEAST_FALL_DB = 3 };
#define CLOSE_SNR_DB 2.0
/* Over the noise. It costs 0.3 dB, and a trial's readings show it well. */
#define HARMFUL_DISTORTION 0.07

/* For each rung of RX's transmit gain: long enough to learn whether TX hears it. */
static uint32_t reply_dwell(const xy_link_params *params)
{
    return 2 * (uint32_t)xy_divide_up(params->lead_samples, params->layout.slot) + 9;
}

static uint32_t tx_dwell(const xy_link_params *params)
{
    return DESCRIPTION_SLOTS + (XY_TX_RUNGS + 1) * reply_dwell(params);
}

static uint32_t rx_dwell(const xy_link_params *params)
{
    return (XY_TX_RUNGS + 1) * tx_dwell(params);
}

uint32_t xy_search_slots(const xy_link_params *params)
{
    return XY_RX_RUNGS * rx_dwell(params);
}

xy_ranger xy_ranger_start(const xy_link_params *params, xy_end end, const xy_gain_ranges *ranges,
                          bool only_listens, int64_t now)
{
    return (xy_ranger){params,
                       end,
                       *ranges,
                       only_listens,
                       xy_first_gains(ranges),
                       .peer = {{NAN, NAN}, .wanted_db = NAN},
                       .heard_at = now,
                       .answered_at = now,
                       .tx_stepped_at = now,
                       .rx_stepped_at = now,
                       .close_tries = CLOSE_TRIES,
                       .compression = {.tolerated_dbc = end == XY_RX && params->link->correct
                                                            ? TOLERATED_DBC
                                                            : TOLERATED_WITH_PHASE_NOISE_DBC,
                                       .tried_at_dbc = NAN,
                                       .ceiling_db = INFINITY},
                       .wanted = {NAN, NAN}};
}

static bool any_gain_ranges(const xy_ranger *ranger)
{
    return ranger->ranges.tx.is_auto || ranger->ranges.rx.is_auto ||
           !isnan(ranger->peer.gains.tx_db) || !isnan(ranger->peer.gains.rx_db);
}

bool xy_ranger_is_in_step(const xy_ranger *ranger)
{
    return !any_gain_ranges(ranger) || ranger->only_listens ||
           (!ranger->is_setting && ranger->peer.peer_generation == ranger->generation &&
            ranger->followed == ranger->peer.generation);
}

bool xy_ranger_is_settled(const xy_ranger *ranger)
{
    return !any_gain_ranges(ranger) ||
           (xy_ranger_is_in_step(ranger) && ranger->readings >= SETTLING && !ranger->is_due &&
            !ranger->compression.is_in_doubt);
}

bool xy_ranger_is_steady(const xy_ranger *ranger)
{
    return xy_ranger_is_settled(ranger) && (ranger->peer.is_settled || !any_gain_ranges(ranger));
}

static xy_gain_range peer_range(const xy_ranger *ranger)
{
    xy_gain_range range = ranger->peer.tx_range;
    range.most_db = fmin(range.most_db, ranger->compression.ceiling_db);
    return range;
}

double xy_ranger_peer_spare_db(const xy_ranger *ranger)
{
    return fmax(peer_range(ranger).most_db - ranger->peer.gains.tx_db, 0);
}

static double obeyed_tx_db(const xy_ranger *ranger, double wanted_db)
{
    const xy_gain_range *range = &ranger->ranges.tx;
    return range->is_auto && !isnan(wanted_db)
               ? xy_clamp(wanted_db, range->least_db, range->most_db)
               : ranger->gains.tx_db;
}

static void forget(xy_ranger *ranger)
{
    ranger->close_tries -= ranger->is_due && ranger->close_tries;
    ranger->readings = 0;
    ranger->is_due = false;
}

/* RX sets its receive gain for the step that TX has really taken. */
static void plan_to_follow(xy_ranger *ranger, const xy_gain_news *news)
{
    const double step_db = news->gains.tx_db - ranger->peer.gains.tx_db;
    ranger->next = (xy_gains){obeyed_tx_db(ranger, news->wanted_db), ranger->gains.rx_db};
    if (ranger->readings)
        ranger->next.rx_db = xy_aim_rx_gain(&ranger->quick, &ranger->ranges.rx, ranger->gains.rx_db,
                                            isnan(step_db) ? 0 : step_db);
}

bool xy_ranger_hear(xy_ranger *ranger, int64_t now, const xy_gain_news *news)
{
    const bool has_changed = news->generation != ranger->peer.generation,
               is_stale = has_changed || news->peer_generation != ranger->peer.peer_generation;
    if (ranger->end == XY_TX || ranger->only_listens)
        ranger->followed = news->generation;
    else if (has_changed && !ranger->is_setting)
        plan_to_follow(ranger, news);
    if (is_stale) {
        forget(ranger);
        ranger->wanted = (xy_gains){NAN, NAN};
    }
    if (!news->hears)
        ranger->close_tries = CLOSE_TRIES;
    ranger->knows_peer = true;
    ranger->peer = *news;
    ranger->heard_at = now;
    ranger->answered_at = news->hears ? now : ranger->answered_at;
    ranger->rx_rung = XY_RX_RUNGS - 1;
    return is_stale;
}

static void blend(xy_gain_reading *mean, const xy_gain_reading *reading, size_t memory)
{
    mean->snr_db += (reading->snr_db - mean->snr_db) / (double)memory;
    mean->level_dbfs += (reading->level_dbfs - mean->level_dbfs) / (double)memory;
    mean->noise_dbfs += (reading->noise_dbfs - mean->noise_dbfs) / (double)memory;
}

static void try_for_compression(xy_ranger *ranger)
{
    xy_compression_trial *trial = &ranger->compression;
    const double gain_db = ranger->peer.gains.tx_db,
                 dbc = xy_to_db(fmax(trial->distortion, 1e-3)) - ranger->slow.snr_db;
    const bool is_harmful = trial->distortion > HARMFUL_DISTORTION && dbc > trial->tolerated_dbc &&
                            gain_db - TRIAL_STEP_DB >= ranger->peer.tx_range.least_db;
    /* A doubt that comes up once blocks are flowing does not stop them. */
    trial->is_in_doubt = ranger->readings < TRIAL_READINGS &&
                         (ranger->readings == SETTLING ? is_harmful || !isnan(trial->tried_at_dbc)
                                                       : trial->is_in_doubt);
    if (ranger->readings < TRIAL_READINGS || gain_db > trial->ceiling_db)
        return;
    if (dbc > trial->tried_at_dbc - LEAST_FALL_DB) {
        trial->tolerated_dbc = fmax(dbc, trial->tried_at_dbc) + LEAST_FALL_DB;
        trial->tried_at_dbc = NAN;
        trial->ceiling_db = INFINITY;
        ranger->close_tries = 1;
        return;
    }
    trial->tried_at_dbc = is_harmful ? dbc : NAN;
    trial->ceiling_db = is_harmful ? gain_db - TRIAL_STEP_DB : trial->ceiling_db;
}

static void choose(xy_ranger *ranger, const xy_snr_window *window)
{
    const xy_gain_reading *quick = &ranger->quick, *slow = &ranger->slow;
    const xy_gain_ranges ranges = {peer_range(ranger), ranger->ranges.rx};
    const xy_gains gains = {ranger->peer.gains.tx_db, ranger->gains.rx_db};
    const bool closely = ranger->close_tries;
    const double snr_step_db = window->aim_db - quick->snr_db;
    const bool misses_snr = quick->snr_db < window->low_db ||
                            fmin(quick->snr_db, slow->snr_db) > window->high_db ||
                            (closely && fabs(snr_step_db) > CLOSE_SNR_DB),
               misses_level =
                   xy_level_miss_db(quick->level_dbfs, closely) > 0 ||
                   xy_level_miss_db(fmax(quick->level_dbfs, slow->level_dbfs), closely) < 0;
    /* A change costs blocks, so it takes both gains to their aims, whatever has brought it about.
     */
    ranger->wanted = xy_aim_gains(quick, &ranges, gains, snr_step_db);
    const bool moves_tx = fabs(ranger->wanted.tx_db - gains.tx_db) >= LEAST_STEP_DB,
               moves_rx = fabs(ranger->wanted.rx_db - gains.rx_db) >= LEAST_STEP_DB;
    ranger->is_due |= (misses_snr && moves_tx) || (misses_level && (moves_tx || moves_rx)) ||
                      gains.tx_db > ranges.tx.most_db;
}

void xy_ranger_measure(xy_ranger *ranger, const xy_gain_reading *reading, double distortion,
                       const xy_snr_window *window)
{
    xy_compression_trial *trial = &ranger->compression;
    if (!any_gain_ranges(ranger) || !xy_ranger_is_in_step(ranger))
        return;
    const size_t count = ++ranger->readings;
    blend(&ranger->quick, reading, xy_min(count, QUICK_MEMORY));
    blend(&ranger->slow, reading, xy_min(count, SLOW_MEMORY));
    if (count <= UNCORRECTED)
        trial->distortion = 0;
    else if (!isnan(distortion) && xy_level_miss_db(reading->level_dbfs, false) <= 0)
        trial->distortion +=
            (distortion - trial->distortion) / (double)xy_min(count - UNCORRECTED, SLOW_MEMORY);
    if (count < SETTLING || ranger->only_listens)
        return;
    try_for_compression(ranger);
    choose(ranger, window);
    if (xy_ranger_is_steady(ranger))
        ranger->close_tries = 0;
}

static bool has_passed(const xy_ranger *ranger, int64_t now, int64_t since, uint32_t slots)
{
    return now - since > (int64_t)(slots * ranger->params->layout.slot);
}

static bool hears(const xy_ranger *ranger, int64_t now)
{
    return ranger->knows_peer &&
           !has_passed(ranger, now, ranger->heard_at, ranger->params->silence_slots);
}

static double next_tx_rung_db(const xy_ranger *ranger)
{
    size_t rung = 0;
    while (rung < XY_TX_RUNGS && xy_tx_rung_db(&ranger->ranges.tx, rung) <= ranger->gains.tx_db)
        rung++;
    return xy_tx_rung_db(&ranger->ranges.tx, rung % XY_TX_RUNGS);
}

/* TX is unheard while no reply comes, and RX while TX says so. */
static bool search(xy_ranger *ranger, int64_t now, bool is_free)
{
    const xy_link_params *params = ranger->params;
    const bool is_tx = ranger->end == XY_TX;
    if (!is_free || (!is_tx && !hears(ranger, now)))
        ranger->tx_stepped_at = now;
    const bool is_unheard = ranger->ranges.tx.is_auto &&
                            has_passed(ranger, now,
                                       xy_later(is_tx ? ranger->heard_at : ranger->answered_at,
                                                ranger->tx_stepped_at),
                                       is_tx ? tx_dwell(params) : reply_dwell(params)),
               is_deaf = ranger->ranges.rx.is_auto && (is_free || !is_tx) &&
                         has_passed(ranger, now, xy_later(ranger->heard_at, ranger->rx_stepped_at),
                                    rx_dwell(params));
    if (!is_unheard && !is_deaf)
        return false;
    ranger->next = ranger->gains;
    if (is_unheard)
        ranger->next.tx_db = next_tx_rung_db(ranger);
    if (is_deaf) {
        ranger->rx_rung = (ranger->rx_rung + 1) % XY_RX_RUNGS;
        ranger->next.rx_db = xy_rx_rung_db(&ranger->ranges.rx, ranger->rx_rung);
        ranger->rx_stepped_at = now;
    }
    forget(ranger);
    ranger->wanted = (xy_gains){NAN, NAN};
    ranger->close_tries = CLOSE_TRIES;
    return true;
}

/* TX waits until both ends have made up their minds, so that one change serves both. */
static bool leads_a_change(xy_ranger *ranger, bool is_free)
{
    const xy_gain_news *peer = &ranger->peer;
    if (!is_free || !xy_ranger_is_in_step(ranger) || ranger->readings < SETTLING ||
        !(peer->asks_change || (ranger->is_due && peer->is_settled)))
        return false;
    ranger->next = (xy_gains){obeyed_tx_db(ranger, peer->wanted_db), ranger->wanted.rx_db};
    return true;
}

bool xy_ranger_step(xy_ranger *ranger, int64_t now, bool is_free)
{
    if (ranger->is_setting || ranger->only_listens || !any_gain_ranges(ranger))
        return false;
    const bool follows = ranger->followed != ranger->peer.generation;
    ranger->followed = ranger->peer.generation;
    ranger->is_setting = follows || (ranger->end == XY_TX && leads_a_change(ranger, is_free)) ||
                         search(ranger, now, is_free);
    return ranger->is_setting;
}

void xy_ranger_has_set(xy_ranger *ranger, int64_t now)
{
    ranger->gains = ranger->next;
    ranger->generation = (ranger->generation + 1) % XY_GAIN_GENERATIONS;
    ranger->is_setting = false;
    ranger->tx_stepped_at = now;
    forget(ranger);
}

xy_gain_news xy_ranger_news(const xy_ranger *ranger, int64_t now)
{
    /* RX owns up to TX's generation only once it has followed it. */
    const bool lags =
        ranger->end == XY_RX && (ranger->is_setting || ranger->followed != ranger->peer.generation);
    return (xy_gain_news){ranger->gains,
                          ranger->ranges.tx,
                          ranger->wanted.tx_db,
                          ranger->generation,
                          (ranger->peer.generation + XY_GAIN_GENERATIONS - lags) %
                              XY_GAIN_GENERATIONS,
                          hears(ranger, now),
                          ranger->is_due,
                          xy_ranger_is_settled(ranger)};
}
