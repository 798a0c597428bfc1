/* What a stretch of a run was measured with, as each end really had it. It travels as lines of
 * key=value: from TX to RX over the air, and into the store and the recordings. */
#ifndef XY_RUN_CONFIG_DESCRIPTION_H
#define XY_RUN_CONFIG_DESCRIPTION_H

#include <string.h>

#include "lib/precode/probe.h"
#include "run/config/config.h"

/* A run keeps a codebook file under this and its scheme's name. */
#define XY_CODEBOOK_KEY "codebook."

/* What tells one version of a user's scheme from another. */
typedef struct xy_scheme_identity {
    enum { XY_BUILT_IN, XY_FROM_CODEBOOKS, XY_FROM_PLUGIN } source;
    char digest[24];                  /* of a codebook file's numbers */
    bool has_theory, has_fingerprint; /* of a plug-in; before 0.4, none was taken */
    xy_fingerprint fingerprint;
} xy_scheme_identity;

typedef struct xy_radio_identity {
    char model[64], xylink_version[32]; /* empty if unknown */
    char hardware[128];                 /* of its first chain, with the daughterboard */
} xy_radio_identity;

xy_radio_identity xy_radio_identity_of(const char *lines);

static inline bool xy_is_b2xx(const char *model)
{
    return strcasestr(model, "b20") || strcasestr(model, "b21");
}

/* A scene names its files by path, which says nothing of what they hold. So its text ends in a
 * comment for each, with a checksum. */
#define XY_SCENE_FILE_MARK "# contents of "
enum { XY_SCENE_FILES_SIZE = 400 };
void xy_describe_scene_files(const xy_settings *scene, char *text, size_t size);

/* It points into itself, so it must not be copied. */
typedef struct xy_description {
    /* Each key has the value of the end that uses it, and counts as given if that is known. The
     * gains are those that the radios gave. */
    xy_config config;
    bool implied[XY_MAX_KEYS]; /* the key is newer than the run, and has its `when_absent` */
    xy_scheme_identity schemes[XY_LIST_SIZE]; /* in the order of link.schemes */
    bool carries_packets, emulated;
    xy_radio_identity radios[2];
    double slot_s, sounding_error;
    const xy_settings *scene;              /* of a virtual run, if it is known; or NULL */
    char scene_files[XY_SCENE_FILES_SIZE]; /* as from xy_describe_scene_files; empty before 0.4 */

    /* In a store: where the stretch starts, and its blocks. */
    uint32_t first_connection;
    uint64_t blocks;
    bool holds_snr; /* in every one of them */
} xy_description;

/* Of this process's config, with the user's schemes loaded. */
void xy_description_of(const xy_config *config, xy_description *description);

void xy_description_copy(const xy_description *from, xy_description *to);

/* To read one: start it, take its keys from each of its sources, finish it, and take the rest. */
void xy_description_start(xy_description *description);

/* Of the keys in these lines, those whose scope is in the set `scopes`. */
bool xy_description_take_keys(xy_description *description, const char *lines, unsigned scopes,
                              xy_error *error);

/* The link's keys that no source had are newer than the source, and get the value that held then.
 */
void xy_description_finish(xy_description *description);

/* What the lines say besides keys: the traffic, the users' schemes and the slot. */
void xy_description_take_settings(xy_description *description, const char *lines);

/* What they say of this end's radio. */
void xy_description_take_radio(xy_description *description, xy_end end, const char *lines);

/* TX's own lines have the last word on its keys and its radio. This finishes the description. */
bool xy_description_take_tx(xy_description *description, const char *lines, xy_error *error);

/* Add the lines that tell of this end, but for its radio's. */
void xy_description_write(const xy_description *description, xy_end end, char *text, size_t size);

#endif
