/* A config or a scene. What is accepted must print as a file that reads back the same. */
#include "emulator/channel/scene.h"
#include "fuzz.h"
#include "run/config/link_params.h"

/* libconfig 1.5 leaks the text at which it meets a syntax error. */
/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
__attribute__((visibility("default"))) const char *__lsan_default_suppressions(void)
{
    return "leak:libconfig.so";
}

static void read_back(const xy_settings *settings, xy_settings *fresh)
{
    xy_error error;
    FILE *out = fopen("printed.cfg", "w");
    require(out, "printed.cfg");
    xy_settings_print(settings, false, out);
    fclose(out);
    require(xy_settings_read(fresh, "printed.cfg", &error), error.message);
    xy_entry entries[2];
    for (size_t i = 0;
         xy_settings_entry(settings, i, &entries[0]) && xy_settings_entry(fresh, i, &entries[1]);
         i++) {
        char texts[2][XY_TEXT_SIZE];
        for (size_t side = 0; side < 2; side++)
            xy_value_format(entries[side].key, entries[side].value, texts[side], XY_TEXT_SIZE);
        require(!strcmp(texts[0], texts[1]) || !strcmp(texts[0], "-0"), entries[0].name);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static xy_config configs[2];
    static xy_scene scenes[2];
    static xy_link_params params;
    xy_error error = {0};
    const char *path = save("input.cfg", bytes, size);
    for (size_t i = 0; i < 2; i++) {
        xy_config_start(&configs[i]);
        xy_scene_start(&scenes[i]);
    }
    if (told(xy_settings_read(&configs->settings, path, &error) &&
                 xy_config_finish(configs, &error) && xy_link_params_make(configs, &params, &error),
             &error))
        read_back(&configs[0].settings, &configs[1].settings);
    if (told(xy_settings_read(&scenes->settings, path, &error) && xy_scene_finish(scenes, &error),
             &error))
        read_back(&scenes[0].settings, &scenes[1].settings);
    return 0;
}
