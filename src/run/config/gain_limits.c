#include "run/config/gain_limits.h"

#define REFUSE(key, ...)                                                                           \
    xy_settings_refuse(&config->settings, xy_end_key(end, key).text, error, __VA_ARGS__)

static double largest_of(const xy_numbers *list)
{
    double largest = -INFINITY;
    for (size_t i = 0; i < list->count; i++)
        largest = fmax(largest, list->at[i]);
    return largest;
}

bool xy_check_gains(const xy_config *config, xy_end end, xy_error *error)
{
    const xy_end_config *own = &config->ends[end];
    const char *name = xy_end_name(end);
    if (own->max_gain.count > 1)
        return REFUSE("max_gain", "give one value, for all chains.");
    if (xy_is_auto(&own->tx_gain) && !own->max_gain.count)
        return REFUSE("tx_gain",
                      "that needs a limit. Set %s.max_gain to the most that your licence "
                      "allows.",
                      name);
    return !own->max_gain.count || largest_of(&own->tx_gain) <= own->max_gain.at[0] ||
           REFUSE("tx_gain", "that is over %s.max_gain, which is %g. Lower it, or raise that.",
                  name, own->max_gain.at[0]);
}

double xy_attenuation_needed_db(const xy_config *config, xy_end from, xy_end to)
{
    return config->ends[from].max_output_dbm - config->ends[to].max_input_dbm;
}

static double safe_gain_db(const xy_config *config, xy_end end, double full_gain_db)
{
    const double stated_db = config->link.attenuation_db;
    return stated_db < 0
               ? INFINITY
               : full_gain_db + stated_db - xy_attenuation_needed_db(config, end, xy_peer_of(end));
}

static xy_gain_range whole_range(const xy_numbers *gain, double least_db, double most_db)
{
    return xy_is_auto(gain) ? (xy_gain_range){true, ceil(least_db), floor(most_db)}
                            : (xy_gain_range){0};
}

bool xy_limit_gains(const xy_config *config, xy_end end, xy_gain_ranges *ranges, xy_error *error)
{
    const xy_end_config *own = &config->ends[end];
    const xy_gain_range radio = ranges->tx;
    const double safe_db = safe_gain_db(config, end, radio.most_db),
                 allowed_db = own->max_gain.count ? own->max_gain.at[0] : INFINITY;
    ranges->tx =
        whole_range(&own->tx_gain, radio.least_db, fmin(radio.most_db, fmin(safe_db, allowed_db)));
    ranges->rx = whole_range(&own->rx_gain, ranges->rx.least_db, ranges->rx.most_db);
    if (ranges->tx.is_auto && floor(allowed_db) < ranges->tx.least_db)
        return REFUSE("max_gain", "the radio's gain starts at %g dB. Raise it.", radio.least_db);
    const bool is_commanded = config->link.is_remote && end == XY_TX && own->max_gain.count;
    const double needed_db = ranges->tx.is_auto ? ranges->tx.least_db
                             : is_commanded     ? largest_of(&own->tx_gain)
                                                : -INFINITY;
    return needed_db <= safe_db ||
           xy_settings_refuse(&config->settings, "link.attenuation_db", error,
                              "at a gain of %g dB, %s could damage %s. Fit at least %g dB in each "
                              "cable.",
                              needed_db, xy_end_title(end), xy_end_title(xy_peer_of(end)),
                              ceil(config->link.attenuation_db + needed_db - safe_db));
}

static double mean_of(const xy_numbers *list)
{
    double sum = 0;
    for (size_t i = 0; i < list->count; i++)
        sum += list->at[i];
    return sum / (double)list->count;
}

xy_gains xy_fixed_gains(const xy_config *config, xy_end end)
{
    return (xy_gains){mean_of(&config->ends[end].tx_gain), mean_of(&config->ends[end].rx_gain)};
}

/* Each of I and Q is off by a twelfth of a step squared, and 7/8 of that lies in the band. */
double xy_rounding_dbc(const xy_config *config, xy_end end)
{
    const double step = xy_wire_step(&config->ends[end]);
    return xy_to_db(step * step / 6 * 7 / 8 * (double)config->link.nt) - config->link.level_dbfs;
}
