/* The list that a folder keeps of the files that xylink wrote into it, each with a checksum. It has
 * one part for each work, such as the report or the export. */
#ifndef XY_FILES_FORMATS_MANIFEST_H
#define XY_FILES_FORMATS_MANIFEST_H

#include <stdbool.h>

#include "files/formats/json.h"

#define XY_MANIFEST_FILE ".xylink-files.json"

/* For json_decref: {work: {"runs": [id], "files": {name: checksum}}}. Empty without the file. */
json_t *xy_manifest_read(const char *folder, xy_error *error);
bool xy_manifest_write(const json_t *manifest, const char *folder, xy_error *error);

/* NULL if the folder holds no such work. */
json_t *xy_manifest_files(const json_t *manifest, const char *work);

/* A JSON string, for json_decref. NULL unless the path is a plain file that can be read. */
json_t *xy_checksum_of(const char *path);

/* Refuse a folder in which a work other than `work` was made from none of these runs. */
bool xy_manifest_check_runs(const json_t *manifest, const char *folder, const char *work,
                            const json_t *runs, xy_error *error);

/* Whether the first lines of this file hold that text, by which a work from before the lists is
 * known. */
bool xy_head_holds(const char *path, const char *text);

#endif
