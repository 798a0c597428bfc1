/* The one comparison of two descriptions. The check between the ends, a resume, a merge and --by
 * each go through its differences, and decide by their scope and their effect. */
#ifndef XY_RUN_CONFIG_DIFFERENCES_H
#define XY_RUN_CONFIG_DIFFERENCES_H

#include "run/config/description.h"

/* Starts zeroed. */
typedef struct xy_difference {
    char name[2 * XY_NAME_SIZE]; /* a key; or a phrase, such as "the plug-in mine" */
    const char *key;             /* the key to change; NULL if there is none */
    char values[2][200];         /* both empty where they would mean nothing to a person */
    xy_scope scope;
    xy_effect effect;
    size_t next;
} xy_difference;

/* False once there is no more. What either description does not know is no difference. */
bool xy_next_difference(const xy_description *one, const xy_description *other,
                        xy_difference *difference);

/* Whether scheme `i` of one description behaves as scheme `j` of the other does. */
bool xy_are_one_version(const xy_description *one, size_t i, const xy_description *other, size_t j);

/* The value of a key of the config or of the scene. False if it is unknown. */
bool xy_description_value(const xy_description *description, const char *key, char *value,
                          size_t size);

/* Refuse `ours`, the first of the two, for this difference from `whose`. Returns false. */
bool xy_refuse_difference(const xy_settings *ours, const xy_difference *difference,
                          const char *whose, xy_error *error);

#endif
