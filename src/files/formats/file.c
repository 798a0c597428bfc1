#include "files/formats/file.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/base/text.h"

static char *read_all(FILE *file, size_t most_bytes, size_t *size)
{
    char *bytes = NULL;
    *size = 0;
    for (size_t room = 4096;; room *= 2) {
        char *larger = realloc(bytes, room + 1);
        if (!larger)
            break;
        bytes = larger;
        *size += fread(bytes + *size, 1, room - *size, file);
        if (ferror(file))
            break;
        if (*size > most_bytes) {
            errno = EFBIG;
            break;
        }
        if (*size < room) {
            bytes[*size] = '\0';
            return bytes;
        }
    }
    free(bytes);
    return NULL;
}

char *xy_file_read(const char *path, size_t most_bytes, size_t *size, xy_error *error)
{
    char *bytes = NULL;
    FILE *file = fopen(path, "rbe");
    struct stat status;
    if (file && fstat(fileno(file), &status) == 0 && (size_t)status.st_size > most_bytes)
        errno = EFBIG;
    else if (file)
        bytes = read_all(file, most_bytes, size);
    if (!bytes && errno == EFBIG)
        xy_error_set(error, XY_BAD_INPUT,
                     "%s is over the limit of %zu bytes. Check the path, or shorten it.", path,
                     most_bytes);
    else if (!bytes)
        xy_error_set(error, XY_BAD_INPUT, "%s: %s. Check the path.", path, strerror(errno));
    if (file)
        fclose(file);
    return bytes;
}

xy_path xy_path_in(const char *folder, const char *name)
{
    xy_path path;
    const bool slashed = *folder && folder[strlen(folder) - 1] == '/';
    if (!xy_format(path.text, sizeof path.text, "%s%s%s", folder, slashed ? "" : "/", name))
        path.text[0] = '\0';
    return path;
}

bool xy_append_to_file_name(char *path, size_t size, const char *key, const char *value)
{
    bool fits =
        xy_append(path, size, "%s%s=", *path && path[strlen(path) - 1] != '/' ? "," : "", key);
    for (const unsigned char *at = (const unsigned char *)value; *at; at++)
        fits &= xy_append(
            path, size, (*at < 0x80 && isalnum(*at)) || strchr("._+-", *at) ? "%c" : "~%02x", *at);
    return fits;
}

const char *xy_suffix_of(const char *path)
{
    const char *dot = strrchr(path, '.');
    return dot && !strchr(dot, '/') ? dot : path + strlen(path);
}

xy_path xy_path_ending_in(const char *path, const char *suffix)
{
    xy_path other;
    xy_format(other.text, sizeof other.text, "%.*s%s", (int)(xy_suffix_of(path) - path), path,
              suffix);
    return other;
}

bool xy_exists(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0;
}

bool xy_is_same_file(const char *one, const char *other)
{
    struct stat first, second;
    return stat(one, &first) == 0 && stat(other, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

bool xy_folder_make(const char *folder, xy_error *error)
{
    xy_path path = xy_path_in(folder, "");
    if (!*folder || !*path.text)
        return xy_refuse(error, "\"%s\" cannot be a folder's name. Give another.", folder);
    for (char *slash = strchr(path.text + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        struct stat found;
        if (mkdir(path.text, 0777) != 0 && errno != EEXIST)
            return xy_refuse(error, "%s: %s. Give another folder.", path.text, strerror(errno));
        if (stat(path.text, &found) != 0 || !S_ISDIR(found.st_mode))
            return xy_refuse(error, "%s is not a folder. Give another.", path.text);
        *slash = '/';
    }
    return true;
}

bool xy_output_open(xy_output *output, const char *folder, const char *name, xy_error *error)
{
    output->path = xy_path_in(folder, name);
    xy_format(output->draft.text, sizeof output->draft.text, "%s.%d.part", output->path.text,
              (int)getpid());
    output->file = fopen(output->draft.text, "we");
    return output->file ||
           xy_fail(error, "cannot write %s: %s.", output->path.text, strerror(errno));
}

bool xy_output_close(xy_output *output, xy_error *error)
{
    const bool written = !ferror(output->file);
    if (fclose(output->file) == 0 && written && rename(output->draft.text, output->path.text) == 0)
        return true;
    xy_error_set(error, XY_FAILED, "cannot write %s: %s.", output->path.text, strerror(errno));
    unlink(output->draft.text);
    return false;
}

void xy_output_discard(xy_output *output)
{
    fclose(output->file);
    unlink(output->draft.text);
}
