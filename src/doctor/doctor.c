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

/* At full gain, since one slip of a key would give it. */
static bool cable_is_safe(xy_visit *visit)
{
    const double stated_db = visit->config->link.attenuation_db;
    const xy_end_config *ends = visit->config->ends;
    const xy_end loud = ends[XY_TX].max_output_dbm - ends[XY_RX].max_input_dbm >=
                                ends[XY_RX].max_output_dbm - ends[XY_TX].max_input_dbm
                            ? XY_TX
                            : XY_RX;
    const double output_dbm = ends[loud].max_output_dbm,
                 input_dbm = ends[xy_peer_of(loud)].max_input_dbm;
    if (stated_db < 0)
        xy_tell(visit, XY_FINE, "cabling",
                "antennas are assumed, and they need a licence. For cables, state "
                "link.attenuation_db; it must be %g or more.",
                output_dbm - input_dbm);
    else if (output_dbm - stated_db <= input_dbm)
        xy_tell(visit, XY_FINE, "cabling", "%g dB of attenuation protects both radios at any gain",
                stated_db);
    else
        xy_tell(visit, XY_FATAL, "cabling",
                "%s can send %+g dBm, and through %g dB that can damage %s, which tolerates %+g "
                "dBm. Fit at least %g dB in each cable. "
                "Nothing was transmitted.",
                xy_end_title(loud), output_dbm, stated_db, xy_end_title(xy_peer_of(loud)),
                input_dbm, output_dbm - input_dbm);
    return stated_db < 0 || output_dbm - stated_db <= input_dbm;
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
    if (radio && check == xy_check_alone)
        tell_settings(visit, xy_radio_port(radio));
    const bool ok = radio && check(visit, xy_radio_port(radio), &error);
    xy_radio_close(radio);
    if (!ok)
        xy_tell(visit, XY_FATAL, "radio", "%s", error.message);
    return ok;
}

bool xy_doctor(const xy_terms *terms, xy_end end, bool (*stop_asked)(void), FILE *out)
{
    xy_visit visit = {
        terms,      terms->config, end, xy_end_name(end), xy_end_name(xy_peer_of(end)),
        stop_asked, .out = out};
    xy_check_host(&visit);
    if (cable_is_safe(&visit) && with_radio(&visit, xy_check_alone))
        with_radio(&visit, xy_check_with_peer);
    const size_t failures = visit.verdicts[XY_FATAL];
    fprintf(out, "\n%s Failures: %zu. Warnings: %zu.\n",
            failures ? "A run would fail." : "Nothing here would stop a run.", failures,
            visit.verdicts[XY_DOUBTFUL]);
    return !failures;
}
