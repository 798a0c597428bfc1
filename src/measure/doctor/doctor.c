#include "measure/doctor/doctor.h"

#include <stdarg.h>
#include <string.h>

#include "engine/radio/radio.h"
#include "lib/base/text.h"
#include "measure/doctor/checks.h"
#include "run/config/gain_limits.h"

void xy_tell(xy_checks *checks, xy_verdict verdict, const char *topic, const char *format, ...)
{
    static const char *const marks[] = {"ok", "warn", "FAIL"};
    checks->verdicts[verdict]++;
    fprintf(checks->out, "%-5s %-13s ", marks[verdict], topic);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(checks->out, format, arguments);
    va_end(arguments);
    fputc('\n', checks->out);
    fflush(checks->out);
}

/* At full gain, since one slip of a key would give it. */
static bool protects(xy_checks *checks, xy_end from, xy_end to)
{
    const xy_config *config = checks->config;
    const double stated_db = config->link.attenuation_db,
                 needed_db = xy_attenuation_needed_db(config, from, to);
    if (stated_db >= needed_db)
        xy_tell(checks, XY_FINE, "cabling", "%g dB of attenuation protects %s at any gain",
                stated_db, from == to ? "the radio" : "both radios");
    else
        xy_tell(checks, XY_FATAL, "cabling",
                "%s can send %+g dBm, and through %g dB that can damage %s, which tolerates %+g "
                "dBm. Fit at least %g dB in each cable. Nothing was transmitted.",
                xy_end_title(from), config->ends[from].max_output_dbm, stated_db,
                from == to ? "its own input" : xy_end_title(to), config->ends[to].max_input_dbm,
                needed_db);
    return stated_db >= needed_db;
}

static bool cable_is_safe(xy_checks *checks)
{
    const xy_config *config = checks->config;
    const xy_end loud = xy_attenuation_needed_db(config, XY_TX, XY_RX) >=
                                xy_attenuation_needed_db(config, XY_RX, XY_TX)
                            ? XY_TX
                            : XY_RX;
    if (config->link.attenuation_db >= 0)
        return protects(checks, loud, xy_peer_of(loud));
    xy_tell(checks, XY_FINE, "cabling",
            "antennas are assumed, and they need a licence. For cables, state "
            "link.attenuation_db; it must be %g or more.",
            xy_attenuation_needed_db(config, loud, xy_peer_of(loud)));
    return true;
}

static bool loop_is_safe(xy_checks *checks)
{
    if (checks->config->link.attenuation_db >= 0)
        return protects(checks, checks->end, checks->end);
    xy_tell(checks, XY_FATAL, "cabling",
            "a bare cable can damage the radio. Fit at least %g dB between TX/RX and RX2 on each "
            "chain, and state it in link.attenuation_db. Nothing was transmitted.",
            xy_attenuation_needed_db(checks->config, checks->end, checks->end));
    return false;
}

static void tell_settings(xy_checks *checks, const xy_port *port)
{
    const char *radio_info = port->radio_info, *warnings = port->warnings;
    for (xy_line line; xy_lines_next(&radio_info, &line);)
        if (*line.value && strncmp(line.key, "version", strlen("version")) != 0)
            xy_tell(checks, XY_FINE, "radio", "%s: %s", line.key, line.value);
    xy_tell(checks, XY_FINE, "locks", "the reference and the LOs are locked");
    for (; *warnings; warnings += strcspn(warnings, "\n") + 1)
        xy_tell(checks, XY_DOUBTFUL, "radio", "%.*s", (int)strcspn(warnings, "\n"), warnings);
}

typedef bool radio_check(xy_checks *checks, const xy_port *port, xy_error *error);

/* The second part gets the radio set up afresh, as a daemon would find it. It may be NULL. */
static void with_radio(xy_checks *checks, radio_check *first, radio_check *second)
{
    xy_error error;
    const xy_port *radio = xy_radio_open(checks->config, checks->end, &error);
    if (radio)
        tell_settings(checks, radio);
    const bool ok = radio && first(checks, radio, &error) &&
                    (!second || (radio->configure(radio->radio, checks->config, &error) &&
                                 second(checks, radio, &error)));
    xy_port_close(radio);
    if (!ok)
        xy_tell(checks, XY_FATAL, "radio", "%s", error.message);
}

static xy_checks begin(const xy_link_params *params, xy_end end, bool (*stop_asked)(void),
                       FILE *out)
{
    return (xy_checks){
        params,     params->config, end, xy_end_name(end), xy_end_name(xy_peer_of(end)),
        stop_asked, .out = out};
}

static bool conclude(const xy_checks *checks)
{
    const size_t failures = checks->verdicts[XY_FATAL];
    fprintf(checks->out, "\n%s Failures: %zu. Warnings: %zu.\n",
            failures ? "A run would fail." : "Nothing here would stop a run.", failures,
            checks->verdicts[XY_DOUBTFUL]);
    return !failures;
}

bool xy_doctor(const xy_link_params *params, xy_end end, bool (*stop_asked)(void), FILE *out)
{
    xy_checks checks = begin(params, end, stop_asked, out);
    xy_check_host(&checks);
    if (cable_is_safe(&checks))
        with_radio(&checks, xy_check_alone, xy_check_with_peer);
    return conclude(&checks);
}

bool xy_doctor_loopback(xy_config *config, xy_end end, bool (*stop_asked)(void), FILE *out)
{
    xy_link_config *link = &config->link;
    link->nt = link->nr = link->streams = xy_chains_at(&config->link, end);
    link->bits = 4 * link->streams;
    link->schemes = (xy_names){1, {"svd"}};
    link->code = XY_CODE_NONE;
    config->ends[end].rx_antenna = (xy_names){1, {"RX2"}};
    xy_link_params params;
    xy_error error;
    const bool made = xy_link_params_make(config, &params, &error);
    xy_checks checks = begin(&params, end, stop_asked, out);
    if (!made)
        xy_tell(&checks, XY_FATAL, "config", "%s", error.message);
    else if (loop_is_safe(&checks))
        with_radio(&checks, xy_check_loopback, NULL);
    return conclude(&checks);
}
