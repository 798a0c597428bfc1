#include "doctor/doctor.h"

#include <stdarg.h>
#include <string.h>

#include "base/text.h"
#include "doctor/visit.h"
#include "radio/radio.h"

void xy_tell(xy_visit *visit, xy_verdict verdict, const char *topic, const char *format, ...)
{
    static const char *const marks[] = {"ok", "warn", "FAIL"};
    visit->verdicts[verdict]++;
    fprintf(visit->out, "%-5s %-13s ", marks[verdict], topic);
    va_list arguments;
    va_start(arguments, format);
    vfprintf(visit->out, format, arguments);
    va_end(arguments);
    fputc('\n', visit->out);
    fflush(visit->out);
}

static double attenuation_needed_db(const xy_config *config, xy_end from, xy_end to)
{
    return config->ends[from].max_output_dbm - config->ends[to].max_input_dbm;
}

/* At full gain, since one slip of a key would give it. */
static bool protects(xy_visit *visit, xy_end from, xy_end to)
{
    const xy_config *config = visit->config;
    const double stated_db = config->link.attenuation_db,
                 needed_db = attenuation_needed_db(config, from, to);
    if (stated_db >= needed_db)
        xy_tell(visit, XY_FINE, "cabling", "%g dB of attenuation protects %s at any gain",
                stated_db, from == to ? "the radio" : "both radios");
    else
        xy_tell(visit, XY_FATAL, "cabling",
                "%s can send %+g dBm, and through %g dB that can damage %s, which tolerates %+g "
                "dBm. Fit at least %g dB in each cable. Nothing was transmitted.",
                xy_end_title(from), config->ends[from].max_output_dbm, stated_db,
                from == to ? "its own input" : xy_end_title(to), config->ends[to].max_input_dbm,
                needed_db);
    return stated_db >= needed_db;
}

static bool cable_is_safe(xy_visit *visit)
{
    const xy_config *config = visit->config;
    const xy_end loud =
        attenuation_needed_db(config, XY_TX, XY_RX) >= attenuation_needed_db(config, XY_RX, XY_TX)
            ? XY_TX
            : XY_RX;
    if (config->link.attenuation_db >= 0)
        return protects(visit, loud, xy_peer_of(loud));
    xy_tell(visit, XY_FINE, "cabling",
            "antennas are assumed, and they need a licence. For cables, state "
            "link.attenuation_db; it must be %g or more.",
            attenuation_needed_db(config, loud, xy_peer_of(loud)));
    return true;
}

static bool loop_is_safe(xy_visit *visit)
{
    if (visit->config->link.attenuation_db >= 0)
        return protects(visit, visit->end, visit->end);
    xy_tell(visit, XY_FATAL, "cabling",
            "a bare cable can damage the radio. Fit at least %g dB between TX/RX and RX2 on each "
            "chain, and state it in link.attenuation_db. Nothing was transmitted.",
            attenuation_needed_db(visit->config, visit->end, visit->end));
    return false;
}

static void tell_settings(xy_visit *visit, const xy_port *port)
{
    const char *facts = port->facts, *warnings = port->warnings;
    for (xy_line line; xy_lines_next(&facts, &line);)
        if (*line.value && strncmp(line.key, "version", strlen("version")) != 0)
            xy_tell(visit, XY_FINE, "radio", "%s: %s", line.key, line.value);
    xy_tell(visit, XY_FINE, "locks", "the reference and the LOs are locked");
    for (; *warnings; warnings += strcspn(warnings, "\n") + 1)
        xy_tell(visit, XY_DOUBTFUL, "radio", "%.*s", (int)strcspn(warnings, "\n"), warnings);
}

/* Each part gets the radio afresh, as a daemon would find it. */
static bool with_radio(xy_visit *visit, bool (*check)(xy_visit *, const xy_port *, xy_error *))
{
    xy_error error;
    xy_radio *radio = xy_radio_open(visit->config, visit->end, &error);
    if (radio && check != xy_check_with_peer)
        tell_settings(visit, xy_radio_port(radio));
    const bool ok = radio && check(visit, xy_radio_port(radio), &error);
    xy_radio_close(radio);
    if (!ok)
        xy_tell(visit, XY_FATAL, "radio", "%s", error.message);
    return ok;
}

static xy_visit begin(const xy_terms *terms, xy_end end, bool (*stop_asked)(void), FILE *out)
{
    return (xy_visit){
        terms,      terms->config, end, xy_end_name(end), xy_end_name(xy_peer_of(end)),
        stop_asked, .out = out};
}

static bool conclude(const xy_visit *visit)
{
    const size_t failures = visit->verdicts[XY_FATAL];
    fprintf(visit->out, "\n%s Failures: %zu. Warnings: %zu.\n",
            failures ? "A run would fail." : "Nothing here would stop a run.", failures,
            visit->verdicts[XY_DOUBTFUL]);
    return !failures;
}

bool xy_doctor(const xy_terms *terms, xy_end end, bool (*stop_asked)(void), FILE *out)
{
    xy_visit visit = begin(terms, end, stop_asked, out);
    xy_check_host(&visit);
    if (cable_is_safe(&visit) && with_radio(&visit, xy_check_alone))
        with_radio(&visit, xy_check_with_peer);
    return conclude(&visit);
}

bool xy_doctor_loopback(xy_config *config, xy_end end, bool (*stop_asked)(void), FILE *out)
{
    xy_link_config *link = &config->link;
    link->nt = link->nr = link->streams = xy_chains_at(config, end);
    link->bits = 4 * link->streams;
    link->schemes = (xy_names){1, {"svd"}};
    config->ends[end].rx_antenna = (xy_names){1, {"RX2"}};
    xy_terms terms;
    xy_error error;
    const bool made = xy_terms_make(config, &terms, &error);
    xy_visit visit = begin(&terms, end, stop_asked, out);
    if (!made)
        xy_tell(&visit, XY_FATAL, "config", "%s", error.message);
    else if (loop_is_safe(&visit))
        with_radio(&visit, xy_check_loopback);
    return conclude(&visit);
}
