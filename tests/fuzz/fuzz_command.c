/* The text of a genuine command. Whatever it holds, TX keeps to its own limits and its own files.
 */
#include "fuzz.h"
#include "run/config/link_params.h"
#include "run/remote/command.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static xy_config own, run;
    static xy_link_params params;
    xy_error error = {0};
    char text[XY_COMMAND_SIZE] = "";
    memcpy(text, bytes, xy_min(size, sizeof text - 1));
    xy_config_start(&own);
    require(xy_settings_assign(&own.settings, "tx.max_gain=40", &error) &&
                xy_settings_assign(&own.settings, "tx.frequencies=2.45e9,915e6", &error) &&
                xy_config_finish(&own, &error),
            error.message);
    if (!told(xy_command_apply(&own, text, &run, &error) &&
                  xy_link_params_make(&run, &params, &error),
              &error))
        return 0;
    const xy_end_config *tx = &run.ends[XY_TX];
    require(run.link.frequency == 2.45e9 || run.link.frequency == 915e6, "another frequency");
    require(run.link.rate <= own.link.rate && run.link.nt <= own.link.nt, "more than its own");
    require(tx->max_gain.count == 1 && tx->max_gain.at[0] == 40, "another limit");
    for (size_t i = 0; i < tx->tx_gain.count; i++)
        require(!(tx->tx_gain.at[i] > 40), "too much gain");
    require(!*run.link.plugins && !*run.link.codebooks && !*run.link.key_file && !*tx->args &&
                !*tx->tun,
            "a path or a device");
    return 0;
}
