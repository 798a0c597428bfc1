/* Whole files in, and whole files out. */
#ifndef XY_FILES_FORMATS_FILE_H
#define XY_FILES_FORMATS_FILE_H

#include <limits.h>
#include <stdio.h>

#include "lib/base/error.h"

/* The file's bytes with a zero after them, for free(). */
char *xy_file_read(const char *path, size_t most_bytes, size_t *size, xy_error *error);

typedef struct xy_path {
    char text[PATH_MAX];
} xy_path;

/* Empty if it would be too long, so that opening it fails. */
xy_path xy_path_in(const char *folder, const char *name);

/* Add KEY=VALUE to the last name in a path, after a comma unless it is the first. A letter that is
 * not safe in a file's name or a link becomes ~ and its code. False if it does not fit. */
bool xy_append_to_file_name(char *path, size_t size, const char *key, const char *value);

/* A link that leads nowhere exists too. */
/* From the last dot of its file's name; empty if that has none. */
const char *xy_suffix_of(const char *path);
xy_path xy_path_ending_in(const char *path, const char *suffix);

bool xy_exists(const char *path);

/* False unless both exist. */
bool xy_is_same_file(const char *one, const char *other);

/* Make a folder and those above it. */
bool xy_folder_make(const char *folder, xy_error *error);

/* A file that replaces the one at its path only once it is whole. */
typedef struct xy_output {
    FILE *file;
    xy_path path, draft;
} xy_output;

bool xy_output_open(xy_output *output, const char *folder, const char *name, xy_error *error);
bool xy_output_close(xy_output *output, xy_error *error);
void xy_output_discard(xy_output *output);

#endif
