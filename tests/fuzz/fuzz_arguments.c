/* The command line of `xylink sim`, an argument on each line: options, keys, steps and schemes. */
#include "apps/xylink/sim/sim_options.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static char *arguments[2 * XY_MOST_ARGUMENTS] = {"sim"};
    static xy_options options;
    static xy_sim_request request;
    char *text = strndup((const char *)bytes, size), *rest = text;
    const bool exits = !text || strstr(text, "-h") || strstr(text, "--v");
    int count = 1;
    while (rest && count <= XY_MOST_ARGUMENTS)
        arguments[count++] = strsep(&rest, "\n");
    arguments[count] = NULL;
    xy_error error = {0};
    /* A config has a fuzzer of its own, and might name a file that never ends. */
    if (!exits)
        told(xy_options_parse(&xy_sim_usage, count, arguments, &options, &error) &&
                 (options.config ||
                  xy_sim_request_read(&options, xy_sim_case_count(&options) - 1, &request, &error)),
             &error);
    free(text);
    return 0;
}
