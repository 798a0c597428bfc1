#include "apps/study/launch.h"
#include "apps/study/scene_options.h"
#include "apps/xylink/commands.h"

typedef struct doctor_options {
    const char *end;
    bool loopback;
} doctor_options;

static bool examine(const xy_options *options, xy_error *error)
{
    doctor_options own = {0};
    if (!xy_options_read(options, &own, error))
        return false;
    const char *name = own.loopback && !own.end ? "tx" : own.end;
    if (!name || (strcmp(name, "tx") != 0 && strcmp(name, "rx") != 0))
        return xy_refuse(error, "say which radio to check, with --end tx or --end rx.");
    const xy_end end = strcmp(name, "tx") == 0 ? XY_TX : XY_RX;
    xy_config config;
    xy_launch launch;
    if (!xy_options_config(options, true, &config, error) ||
        !xy_launch_begin(&launch, end, options, &config, error))
        return false;
    xy_launch_add(&launch, own.loopback ? "--loopback" : "--doctor", NULL);
    if (!xy_options_name_scene(options))
        return xy_launch_exec(&launch, error);
    xy_scene scene;
    xy_shared_file scene_file;
    char credit[XY_TEXT_SIZE];
    if (!xy_options_scene(options, &config, &scene, credit, error) ||
        !xy_shared_file_make(&scene_file, &scene.settings, error))
        return false;
    xy_launch_virtual(&launch, end, &scene_file, NULL);
    return xy_launch_exec(&launch, error);
}

const xy_command xy_command_doctor = {
    "doctor",
    "check one end's radio and host, and the paths from its peer",
    &(const xy_usage){
        "xylink doctor", "-c FILE --end tx|rx [--loopback] [--scene FILE] [-s KEY=VALUE]...",
        "Check one end: its host, its radio's settings and locks, streaming, the shortest safe "
        "lead\n"
        "time, and noise, DC and interference on each chain. If the other end's daemon is "
        "running,\n"
        "it also checks each antenna path and the clock offset, and proposes gains. It transmits.\n"
        "The exit status is 1 if a run would fail.\n"
        "\n"
        "The loopback measures the tail that the radio cuts from a burst, its settling time, its\n"
        "distortion floor and the loss. Cable TX/RX to RX2 on each chain through an attenuator, "
        "and\n"
        "state that in link.attenuation_db.",
        .options =
            {
                XY_CONFIG_OPTIONS("the config"),
                {"--end", "tx|rx", "the radio to check; the loopback takes tx by default",
                 XY_INTO(doctor_options, end)},
                {"--loopback", NULL, "run the loopback instead", XY_INTO(doctor_options, loopback)},
                {"--scene", "FILE",
                 "rehearse on a lone virtual USRP, in place of the radio in args",
                 XY_COMMON(scene)},
            }},
    examine,
};
