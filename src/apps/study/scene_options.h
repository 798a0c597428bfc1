/* The scene that a command line names. */
#ifndef XY_APPS_STUDY_SCENE_OPTIONS_H
#define XY_APPS_STUDY_SCENE_OPTIONS_H

#include "apps/cli/options.h"
#include "emulator/channel/scene.h"

/* Whether the command line says anything of a scene. */
bool xy_options_name_scene(const xy_options *options);

/* The scene's file, then each -s; then try it, with its files, on this config.
 * `credit` gets what a measured set asks for, and has XY_TEXT_SIZE bytes. */
bool xy_options_scene(const xy_options *options, const xy_config *config, xy_scene *scene,
                      char *credit, xy_error *error);

#endif
