/* Each daemon alone, on samples that come from memory by the wall clock.
 *
 * usage: paced SIZE TRIES DELAY_S KEY=VALUE...
 *
 * Each split for the loss budget takes DELAY_S longer. TX has an IQ image, so that each is a
 * search. It prints a line of CSV for each try. */
#include <stdio.h>
#include <stdlib.h>

#include "../memory_air/ends.h"
#include "diagnosis/budget/splitter.h"
#include "lib/base/arena.h"
#include "lib/base/clock.h"

static double delay_s;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's own names. */
bool __real_xy_splitter_execute(xy_splitter *splitter, const xy_known_payload *known,
                                xy_error_parts *parts);

bool __wrap_xy_splitter_execute(xy_splitter *splitter, const xy_known_payload *known,
                                xy_error_parts *parts)
{
    xy_sleep(delay_s);
    return __real_xy_splitter_execute(splitter, known, parts);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static bool run(memory_ends *both, char **arguments, xy_error *error)
{
    xy_config_start(&both->config);
    for (char **key = arguments + 3; *key; key++)
        if (!xy_settings_assign(&both->config.settings, *key, error))
            return false;
    if (!memory_configure(strtoul(arguments[0], NULL, 10), &both->config, &both->params, error) ||
        !memory_ends_link(both, 0.02F, error))
        return false;
    delay_s = strtod(arguments[2], NULL);
    memory_radio_pace(&both->radios[XY_TX]);
    memory_radio_pace(&both->radios[XY_RX]);
    puts("sent,late,scored,lost,busy,split,ber");
    for (size_t left = strtoul(arguments[1], NULL, 10); left; left--) {
        if (!memory_ends_run(both, XY_TX, error) || !memory_ends_run(both, XY_RX, error))
            return false;
        const struct memory_stored *rx = &both->stored;
        printf("%.0f,%u,%zu,%zu,%zu,%zu,%g\n", (double)both->tx.sent,
               both->tx.faults[XY_TX].late_bursts, rx->scored, rx->lost, rx->busy, rx->split,
               rx->errors / rx->bits);
    }
    return true;
}

int main(int count, char **arguments)
{
    xy_error error = {XY_BAD_INPUT, "usage: paced SIZE TRIES DELAY_S KEY=VALUE..."};
    memory_ends *both = count > 3 ? xy_new(sizeof *both, &error) : NULL;
    const bool ok = both && run(both, arguments + 1, &error);
    if (both)
        memory_ends_free(both);
    if (!ok)
        fprintf(stderr, "%s\n", error.message);
    return !ok;
}
