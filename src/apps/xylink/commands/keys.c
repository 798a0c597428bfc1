#include "apps/xylink/commands.h"
#include "emulator/channel/scene.h"

static bool print_keys(const xy_options *options, xy_error *error)
{
    (void)options, (void)error;
    puts("# Keys\n\n"
         "Every key of a config and of a scene; `xylink keys` prints this page. "
         "[Configuration](configuration.md) has the syntax.\n"
         "In a scene, a time of -1 means never.\n\n"
         "*Used by* says which end reads a key. Only those that both use must agree between the "
         "ends.\n"
         "*Changes* says what a key changes of the measurement, and so whether [blocks that differ "
         "in\nit]"
         "(results.md#what-is-pooled) are pooled.");
    xy_schema_print(&xy_config_schema, stdout);
    xy_schema_print(&xy_scene_schema, stdout);
    return true;
}

const xy_command xy_command_keys = {
    "keys",
    "list every key of a config and of a scene",
    &(const xy_usage){"xylink keys", "",
                      .about = "List every key of a config and of a scene, in Markdown."},
    print_keys,
};
